"""The tables of keys in docs/certificates.md: which lines are well formed, and what they must record."""

import json
import re
from functools import lru_cache
from typing import NamedTuple

from flint import fmpz
from geometry import Shape, Skew

MAX_LINE = 1000
MAX_ENTRIES = 3 * 10**8
LABELLED = ("rank", "prime", "base_points", "orbit_length", "seed", "attempt")
ADDED_IN_2 = {"grading": None, "further_kernel_dims": [], "twins": None}
ADDED_IN_3 = {"degrees": None, "flattenings": [], "conormal_dim": None, "confined_dim": None}
ADDED_IN_4 = {"variety": None}
ADDED = ADDED_IN_2 | ADDED_IN_3 | ADDED_IN_4
KEYS = {1: {"format", "shape", "method", "kernel_dim", "hessian_rank", *LABELLED}}
KEYS[2] = {*KEYS[1], *ADDED_IN_2}
KEYS[3] = {*KEYS[2], *ADDED_IN_3}
KEYS[4] = {*KEYS[3], *ADDED_IN_4}

_DECODER = json.JSONDecoder(object_pairs_hook=tuple)
_GRADING = [re.compile(f"(?:strides|steps|{third}) ([1-9][0-9]*)") for third in ("mirror", "loose")]
_TWINS = {"exchange": (2, 64), "halves": (2, 64), "planted": (3, 64), "weighted": (4, 1000)}
"""For each construction, the first format that has it, and its largest D."""


class Construction(NamedTuple):
    """The first word of the twins' name, the degree eₖ of the curve in each group, and t."""

    word: str
    e: list[int]
    t: int


class Rejected(Exception):
    """Why a line proves nothing."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def afford(*entries: int) -> None:
    require(max(entries) <= MAX_ENTRIES, f"not checked, as it needs over {MAX_ENTRIES:,} numbers at once")


def whole(values: object) -> bool:
    return type(values) is list and all(type(value) is int and 0 <= value < 2**53 for value in values)


def shape_of(certificate: dict) -> Shape | Skew:
    if certificate["variety"] == "skew":
        return Skew(*certificate["shape"], *certificate["degrees"])
    return Shape.of(certificate["shape"], certificate["degrees"])


def kind(certificate: dict) -> str:
    """What a line sets out to prove: `hessian`, `twins`, `defect` or `confinement`."""
    if certificate["twins"] is not None:
        return "twins"
    if certificate["flattenings"]:
        return "confinement" if certificate["conormal_dim"] is None else "defect"
    return "hessian"


def statement(certificate: dict) -> str:
    """What a line proves, if it holds."""
    verdict = "identifiable" if kind(certificate) in ("hessian", "confinement") else "not identifiable"
    return f"{shape_of(certificate)} is {verdict} at rank {certificate['rank']}"


def parse(line: bytes) -> dict:
    """A line that is well formed, and records the ranks that a proof needs, with all keys of format 4."""
    certificate = ADDED | _keys(line)
    require(certificate["variety"] in (None, "skew"), "an unknown variety")
    shape, further, grading = _shape(certificate), certificate["further_kernel_dims"], certificate["grading"]
    r, q, m, g, _, _ = numbers = [certificate[name] for name in LABELLED]
    require(whole(numbers) and whole(further), "a number is not whole, or too large")
    require(certificate["method"] in ("orbit", "dense"), "an unknown method")
    require(1 <= g <= r, "the orbit length is not from 1 to r")
    require(q < 2**23 and _is_prime(q) and (q - 1) % g == 0, "not a prime below 2^23, and 1 modulo g")
    if certificate["variety"]:
        _check_skew(certificate, shape)
        return certificate
    if grading is None:
        require(g == 1 or not shape.symmetric, "orbits in a symmetric shape need a grading")
    else:
        named = type(grading) is str and _GRADING[shape.symmetric].fullmatch(grading)
        require(named and int(named[1]) < 2**31 - 1, "an unknown grading")
        require(certificate["format"] >= 4 or not grading.startswith("mirror"), "a mirror needs format 4")

    names = certificate["flattenings"]
    require(type(names) is list and all(type(name) is str for name in names), "not a list of flattenings")
    require(names or certificate["conormal_dim"] is certificate["confined_dim"] is None, "no flattening")
    if kind(certificate) == "twins":
        _check_twins(certificate, shape)
    elif kind(certificate) == "hessian":
        most = 100 if certificate["format"] >= 3 else 4
        require(1 <= m * g <= r and len(further) <= most, "too many or too few points")
        recorded = [certificate["kernel_dim"], certificate["hessian_rank"]]
        require(whole(recorded) and recorded == required(shape, r), "it records no proof")
    else:
        _check_flattenings(certificate, shape)
    return certificate


def required(shape: Shape, r: int) -> list[int]:
    """The dimension of K and the rank of the Hessian that a proof needs."""
    height, n = shape.parameters, shape.slices
    ell, rest = shape.size - r * height, height - n
    require(ell >= 1, "the rank leaves no kernel")
    s7a = n - 1 > ell * rest and ell <= height and n <= shape.boundary
    return [ell, (ell + 1) * rest if s7a else height - 1]


def free_points(certificate: dict) -> int:
    shared = certificate["rank"]
    if kind(certificate) == "twins" and (twins := construction(certificate)).word != "planted":
        shared -= twins.t
    return shared - certificate["base_points"] * certificate["orbit_length"]


def construction(certificate: dict) -> Construction:
    name, (dims, degrees) = certificate["twins"], shape_of(certificate)
    known = type(name) is str and re.fullmatch(f"({'|'.join(_TWINS)})( 0| [1-9][0-9]*)+", name)
    require(known, "unknown twins")
    word, numbers = known[1], [int(number) for number in name.split()[1:]]
    exchange, total, (since, most) = word in ("exchange", "planted"), sum(numbers), _TWINS[word]
    require(certificate["format"] >= since, f"{word} twins are not in this format")
    require(len(numbers) <= len(dims) and 2 <= total <= most, "the degrees are out of range")
    require(numbers[0] == 0 if exchange else total % 2 == 0, "the degrees do not suit the construction")
    e, left = zip(*map(divmod, numbers + [0] * len(dims), degrees), strict=True)
    require(1 not in e and not any(left), "the degrees do not suit the shape")
    require(degrees[0] == 1 or word == "weighted", "only weighted twins suit a shape with no plain mode")
    return Construction(word, list(e), total - 1 if exchange else total // 2)


def _keys(line: bytes) -> dict:
    require(len(line) <= MAX_LINE, f"longer than {MAX_LINE} bytes")
    try:
        pairs = _DECODER.decode(line.decode().removeprefix("\ufeff"))
    except (ValueError, RecursionError):
        pairs = None
    require(type(pairs) is tuple, "not a JSON object in UTF-8")
    stated = dict(pairs)
    require(type(stated.get("format")) is int and stated["format"] in KEYS, "not in format 1, 2, 3 or 4")
    require(stated.keys() == KEYS[stated["format"]], "a key is missing or unknown")
    require(len(stated) == len(pairs), "a key is repeated")
    return stated


def _shape(certificate: dict) -> Shape | Skew:
    dims, degrees = certificate["shape"], certificate["degrees"]
    require(whole(dims) and min(dims, default=0) >= 2, "not a shape")
    if certificate["variety"]:
        is_skew = (
            whole(degrees) and len(dims) == len(degrees) == 1 and 3 <= degrees[0] <= min(dims[0] // 2, 1000)
        )
        require(is_skew, "not a skew shape")
    elif degrees is None:
        require(len(dims) >= 3 and dims == sorted(dims, reverse=True), "not a shape")
    else:
        require(whole(degrees) and len(degrees) == len(dims), "not one degree for each size")
        groups = [(degree, -n) for n, degree in zip(dims, degrees, strict=True)]
        require(groups == sorted(groups), "the groups are out of order")
        require(degrees[0] >= 1 and degrees[-1] >= 2 and 3 <= sum(degrees) <= 1000, "not a symmetric shape")
    return shape_of(certificate)


def nesting(certificate: dict) -> list[int]:
    """For a skew shape: the number p of short orbits, their length h, and the number of the weights."""
    name = certificate["grading"]
    require(type(name) is str and re.fullmatch("nested( 0| [1-9][0-9]{0,8}){3}", name), "an unknown grading")
    return [int(number) for number in name.split()[1:]]


def _check_skew(certificate: dict, shape: Skew) -> None:
    r, m, g = (certificate[key] for key in ("rank", "base_points", "orbit_length"))
    (p, h, _), ell = nesting(certificate), shape.size - r * shape.parameters
    require(m >= 1 and h >= 1 and g % h == 0 and m * g + p * h <= r, "the orbits do not fit")
    require(len(certificate["further_kernel_dims"]) <= 100, "too many points")
    unused = [certificate[key] for key in ("twins", "flattenings", "conormal_dim", "confined_dim")]
    require(unused == [None, [], None, None], "a skew shape has no twins and no flattenings")
    recorded = [certificate["kernel_dim"], certificate["hessian_rank"]]
    require(ell >= 1 and whole(recorded) and recorded == [ell, shape.parameters - 1], "it records no proof")


def _check_twins(certificate: dict, shape: Shape) -> None:
    twins, free = construction(certificate), free_points(certificate)
    ell = shape.size - certificate["rank"] * shape.parameters
    require(ell == 0 or (ell > 0 and twins.word == "weighted"), "the rank does not suit these twins")
    require(free >= 0, "too many shared terms")
    if twins.word == "planted":
        require(certificate["base_points"] + free >= twins.t, "too few points to plant the twins in")
    ranks = [
        certificate[key] for key in ("kernel_dim", "hessian_rank", "further_kernel_dims", "confined_dim")
    ]
    require(whole(ranks[:1]) and ranks == [ell, None, [], None], "it records no twins")
    if ell == 0:
        require(not certificate["flattenings"], "twins at the perfect rank have no flattenings")
    else:
        conormal_dim = certificate["conormal_dim"]
        require(whole([conormal_dim]) and conormal_dim == ell, f"these twins need conormal dimension {ell}")


def _check_flattenings(certificate: dict, shape: Shape) -> None:
    """The names themselves are read when the line is replayed."""
    r = certificate["rank"]
    plain = {"method": "dense", "base_points": r, "orbit_length": 1, "kernel_dim": None, "hessian_rank": None}
    require(all(certificate[key] == value for key, value in (plain | ADDED_IN_2).items()), "not plain points")
    conormal_dim, confined_dim = certificate["conormal_dim"], certificate["confined_dim"]
    if conormal_dim is None:
        require(whole([confined_dim]) and confined_dim == r, "it records no confinement")
    else:
        expected = max(0, shape.size - r * shape.parameters)
        is_defect = confined_dim is None and whole([conormal_dim]) and conormal_dim > expected
        require(is_defect, "it records no defect")


@lru_cache(maxsize=4096)
def _is_prime(q: int) -> bool:
    return bool(fmpz(q).is_prime())
