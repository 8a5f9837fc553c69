"""The tables of keys in docs/certificates.md: which lines are well formed, and what they must record."""

import json
import re
from functools import lru_cache

from flint import fmpz
from geometry import Shape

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
_GRADING = [re.compile(f"(?:{names}) ([1-9][0-9]*)") for names in ("strides|steps", "strides|steps|loose")]


class Rejected(Exception):
    """Why a line proves nothing."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def afford(*entries: int) -> None:
    require(max(entries) <= MAX_ENTRIES, f"not checked, as it needs over {MAX_ENTRIES:,} numbers at once")


def whole(values: object) -> bool:
    return type(values) is list and all(type(value) is int and 0 <= value < 2**53 for value in values)


def shape_of(certificate: dict) -> Shape:
    return Shape.of(certificate["shape"], certificate["degrees"])


def kind(certificate: dict) -> str:
    """What a line sets out to prove: `hessian`, `twins`, `defect` or `confinement`."""
    if certificate["flattenings"]:
        return "confinement" if certificate["conormal_dim"] is None else "defect"
    return "hessian" if certificate["twins"] is None else "twins"


def parse(line: bytes) -> dict:
    """A line that is well formed, and records the ranks that a proof needs, with all keys of format 4."""
    certificate = ADDED | _keys(line)
    require(certificate["variety"] is None, "an unknown variety")
    shape, further, grading = _shape(certificate), certificate["further_kernel_dims"], certificate["grading"]
    r, q, m, g, _, _ = numbers = [certificate[name] for name in LABELLED]
    require(whole(numbers) and whole(further), "a number is not whole, or too large")
    require(certificate["method"] in ("orbit", "dense"), "an unknown method")
    require(1 <= g <= r, "the orbit length is not from 1 to r")
    require(q < 2**23 and _is_prime(q) and (q - 1) % g == 0, "not a prime below 2^23, and 1 modulo g")
    if grading is None:
        require(g == 1 or not shape.symmetric, "orbits in a symmetric shape need a grading")
    else:
        named = type(grading) is str and _GRADING[shape.symmetric].fullmatch(grading)
        require(named and int(named[1]) < 2**31 - 1, "an unknown grading")

    if certificate["flattenings"] != []:
        _check_flattenings(certificate, shape)
        return certificate
    require(certificate["conormal_dim"] is certificate["confined_dim"] is None, "it names no flattening")
    kernel_dim, hessian_rank = recorded = [certificate["kernel_dim"], certificate["hessian_rank"]]
    if certificate["twins"] is None:
        most = 100 if certificate["format"] >= 3 else 4
        require(1 <= m * g <= r and len(further) <= most, "too many or too few points")
        require(whole(recorded) and recorded == required(shape, r), "it records no proof")
    else:
        require(r * shape.parameters == shape.size, "the rank is not Π/(Σ+1)")
        require(free_points(certificate) >= 0, "too many shared terms")
        if planted(certificate):
            hosts = m + free_points(certificate)
            require(certificate["format"] >= 3, "planted twins are not in this format")
            require(hosts >= construction(certificate)[2], "too few points to plant the twins in")
        no_ranks = whole([kernel_dim]) and (kernel_dim, hessian_rank, further) == (0, None, [])
        require(no_ranks, "it records no twins")
    return certificate


def required(shape: Shape, r: int) -> list[int]:
    """The dimension of K and the rank of the Hessian that a proof needs."""
    height, n = shape.parameters, shape.slices
    ell, rest = shape.size - r * height, height - n
    require(ell >= 1, "the rank leaves no kernel")
    s7a = n - 1 > ell * rest and ell <= height and n <= shape.boundary
    return [ell, (ell + 1) * rest if s7a else height - 1]


def planted(certificate: dict) -> bool:
    return str(certificate["twins"]).startswith("planted")


def free_points(certificate: dict) -> int:
    added = 0 if certificate["twins"] is None or planted(certificate) else construction(certificate)[2]
    return certificate["rank"] - certificate["base_points"] * certificate["orbit_length"] - added


def construction(certificate: dict) -> tuple[bool, list[int], int]:
    """Whether the twins are an exchange, planted or not; the degree eₖ of the curve in each group; and t."""
    name, (dims, degrees) = certificate["twins"], shape_of(certificate)
    known = type(name) is str and re.fullmatch("(exchange|planted|halves)( 0| [1-9][0-9]*)+", name)
    require(known, "unknown twins")
    exchange, numbers = not name.startswith("halves"), [int(word) for word in name.split()[1:]]
    total = sum(numbers)
    require(len(numbers) <= len(dims) and 2 <= total <= 64, "the degrees are out of range")
    require(numbers[0] == 0 if exchange else total % 2 == 0, "the degrees do not suit the construction")
    e, left = zip(*map(divmod, numbers + [0] * len(dims), degrees), strict=True)
    require(degrees[0] == 1 and 1 not in e and not any(left), "the degrees do not suit the shape")
    return exchange, list(e), total - 1 if exchange else total // 2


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


def _shape(certificate: dict) -> Shape:
    dims, degrees = certificate["shape"], certificate["degrees"]
    require(whole(dims) and min(dims, default=0) >= 2, "not a shape")
    if degrees is None:
        require(len(dims) >= 3 and dims == sorted(dims, reverse=True), "not a shape")
    else:
        require(whole(degrees) and len(degrees) == len(dims), "not one degree for each size")
        groups = [(degree, -n) for n, degree in zip(dims, degrees, strict=True)]
        require(groups == sorted(groups), "the groups are out of order")
        require(degrees[0] >= 1 and degrees[-1] >= 2 and 3 <= sum(degrees) <= 1000, "not a symmetric shape")
    return Shape.of(dims, degrees)


def _check_flattenings(certificate: dict, shape: Shape) -> None:
    """The names themselves are read when the line is replayed."""
    names, r = certificate["flattenings"], certificate["rank"]
    require(type(names) is list and all(type(name) is str for name in names), "not a list of flattenings")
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
