"""Reading one line of a certificate file. docs/certificates.md is the specification."""

import json
import re
from math import comb, prod
from typing import Any

from tensorid.errors import InputError
from tensorid.proofs.certificates import FORMAT, Certificate, points_of, skew_points_of
from tensorid.proofs.field.primes import MAX_PRIME, is_prime
from tensorid.proofs.flattenings.choice import Cost
from tensorid.proofs.general.by_flattenings import cost_of
from tensorid.proofs.general.orbit.grading import FAMILIES, MODULUS
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.general.skew import orbits as skew_orbits
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.parsing import MAX_MODES
from tensorid.proofs.varieties.shapes import Shape

MAX_LINE = 1000
MAX_SIZE = 10**10
MAX_FURTHER_POINTS = {2: 4, 3: 100, 4: 100}
"""By format."""

_COUNTS = ("rank", "seed", "attempt", "prime", "base_points", "orbit_length")
_FOUND = ("kernel_dim", "hessian_rank")
_FIELDS = {1: {"format", "shape", "method", *_COUNTS, *_FOUND}}
_FIELDS[2] = {*_FIELDS[1], "grading", "further_kernel_dims", "twins"}
_FIELDS[3] = {*_FIELDS[2], "degrees", "flattenings", "conormal_dim", "confined_dim"}
_FIELDS[4] = {*_FIELDS[3], "variety"}
_TOO_LARGE = f"the shape has more than the limit of {MAX_SIZE} entries"
_GRADING = re.compile(f"(?:{'|'.join(FAMILIES)}) ([1-9][0-9]{{0,9}})")


class Malformed(ValueError):
    """The line describes no valid run of the test."""


class Oversized(Malformed):
    """The line asks for more than the limits allow."""


class NewerFormat(InputError):
    """The line may be fine, but only a later release can tell."""


def parse(line: bytes) -> Certificate:
    """The certificate on a line. Its points are checked to exist; its ranks are not checked at all."""
    fields = _fields(line)
    for name in _COUNTS + _FOUND:
        value = fields[name]
        if not ((type(value) is int and 0 <= value < 2**53) or (value is None and name in _FOUND)):
            raise Malformed(f"{name} must be a whole number below 2^53, not {value!r:.40}")
    if fields["method"] not in ("orbit", "dense"):
        raise Malformed(f"the method must be orbit or dense, not {fields['method']!r:.40}")
    version = fields.pop("format")
    if fields.get("variety") is not None:
        return _skew_certificate(fields)
    shape = _shape(fields["shape"], fields.get("degrees"))
    if version >= 2:
        _check_additions(fields, version)
        fields["further_kernel_dims"] = tuple(fields["further_kernel_dims"])
    if version >= 3:
        _check_flattenings(fields, shape)
        fields.update(degrees=shape.degrees, flattenings=tuple(fields["flattenings"]))
    fields["shape"] = shape.dims
    certificate = Certificate(**fields)
    _check_points(certificate, shape)
    if certificate.flattenings and not _flattenings_cost(certificate).affordable:
        raise Oversized(f"the flattenings of {shape} need more work or memory than the limits allow")
    return certificate


def replay_memory(certificate: Certificate, method: str) -> int:
    """The bytes that a replay by this method needs. Raises Oversized if that is past the limit."""
    for_flattenings = _flattenings_cost(certificate).memory if certificate.flattenings else 0
    if certificate.flattenings and not certificate.twins:
        return for_flattenings
    shape = certificate.full_shape
    if certificate.variety:
        needed = skew_orbits.memory(skew_points_of(certificate), method)
    else:
        needed = memory_of(points_of(certificate), method)
    if needed > MEMORY_LIMIT:
        raise Oversized(
            f"replaying {shape} by the {method} method needs more than the limit of 4 GB of memory"
        )
    return max(needed, for_flattenings)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=without_repeats)


def _fields(line: bytes) -> dict[str, Any]:
    if len(line) > MAX_LINE:
        raise Malformed(f"the line is longer than {MAX_LINE} bytes")
    try:
        fields = _DECODER.decode(line.decode().removeprefix("\ufeff"))
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise Malformed("the line is not a complete JSON object with distinct keys")
    version = fields.get("format")
    if type(version) is int and version > FORMAT:
        raise NewerFormat(
            f"format {version} is newer than format {FORMAT}, which this reads: upgrade tensorid"
        )
    if type(version) is not int or version not in _FIELDS:
        raise Malformed(f"the format must be from 1 to {FORMAT}, not {version!r:.40}")
    if fields.keys() != _FIELDS[version]:
        name = min(fields.keys() ^ _FIELDS[version])
        raise Malformed(f"the field {name!r:.40} is {'missing' if name in _FIELDS[version] else 'unknown'}")
    return fields


def _shape(dims: Any, degrees: Any) -> Shape:
    fewest = 3 if degrees is None else 1
    if not (isinstance(dims, list) and len(dims) >= fewest and all(type(n) is int and n >= 2 for n in dims)):
        raise Malformed("the shape must list three or more whole numbers, each at least 2")
    if degrees is None and dims != sorted(dims, reverse=True):
        raise Malformed("the shape must be in decreasing order")
    if prod(dims) > MAX_SIZE:
        raise Oversized(_TOO_LARGE)
    if degrees is None:
        return Shape(tuple(dims))
    if not (
        isinstance(degrees, list)
        and len(degrees) == len(dims)
        and all(type(degree) is int and degree >= 1 for degree in degrees)
        and 3 <= sum(degrees) <= MAX_MODES
    ):
        raise Malformed(
            f"the degrees must be whole numbers, one for each size, with a sum from 3 to {MAX_MODES}"
        )
    shape = Shape.of(dims, degrees)
    if (list(shape.dims), list(shape.degrees)) != (dims, degrees):
        raise Malformed("the degrees must rise to 2 or more, and the sizes of one degree must fall")
    if shape.size > MAX_SIZE:
        raise Oversized(_TOO_LARGE)
    return shape


def _check_flattenings(fields: dict[str, Any], shape: Shape) -> None:
    names, found = fields["flattenings"], [fields["conormal_dim"], fields["confined_dim"]]
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise Malformed("flattenings must be a list of names")
    if found.count(None) != (1 if names else 2):
        raise Malformed("flattenings need one of conormal_dim and confined_dim, and those need flattenings")
    if not all(dim is None or (type(dim) is int and 0 <= dim <= shape.size) for dim in found):
        raise Malformed(f"conormal_dim and confined_dim must be null, or from 0 to {shape.size}")
    if fields["twins"] is not None and fields["confined_dim"] is not None:
        raise Malformed("twins have no confined_dim")
    if fields["twins"] is not None or not names:
        return
    plain = {"method": "dense", "base_points": fields["rank"], "orbit_length": 1, "further_kernel_dims": ()}
    for name, value in (plain | dict.fromkeys((*_FOUND, "grading"))).items():
        if fields[name] != value:
            raise Malformed(f"with flattenings, {name} must be {json.dumps(value)}")


def _flattenings_cost(certificate: Certificate) -> Cost:
    try:
        return cost_of(certificate)
    except ValueError as error:
        raise Malformed(str(error)) from None


def _check_additions(fields: dict[str, Any], version: int) -> None:
    grading, further, twins = fields["grading"], fields["further_kernel_dims"], fields["twins"]
    match = _GRADING.fullmatch(grading) if isinstance(grading, str) else None
    if grading is not None and not (match and int(match[1]) < MODULUS):
        raise Malformed(f'the grading must be null, or a name such as "strides 3", not {grading!r:.40}')
    if version < 4 and str(grading).startswith("mirror"):
        raise Malformed("the grading mirror needs format 4")
    _check_further(further, MAX_FURTHER_POINTS[version])
    if not (twins is None or isinstance(twins, str)):
        raise Malformed(f'twins must be null, or a name such as "exchange 0 3 3", not {twins!r:.40}')
    if twins == "" or (twins and (further or fields["hessian_rank"] is not None)):
        raise Malformed("twins need a name, and have no Hessian and no further points")
    if version < 3 and str(twins).startswith("planted"):
        raise Malformed("planted twins need format 3")
    if version < 4 and str(twins).startswith("weighted"):
        raise Malformed("weighted twins need format 4")


def _room_for_orbits(certificate: Certificate, shape: Shape, name: str) -> int:
    try:
        twins = Construction.parse(name)
    except ValueError as error:
        raise Malformed(str(error)) from None
    if len(twins.degrees) > len(shape.dims):
        raise Malformed(f"the twins {name!r:.40} have more degrees than the shape has modes")
    if not twins.fits(shape):
        raise Malformed(f"the twins {name!r:.40} do not fit the degrees of {shape}")
    kernel_dim = shape.kernel_dim(certificate.rank)
    if kernel_dim < 0 or (kernel_dim > 0 and not twins.weighted):
        relation = "≤" if twins.weighted else "="
        raise Malformed(f"these twins need r(Σ+1) {relation} Π, which fails at rank {certificate.rank}")
    if kernel_dim == 0 and certificate.flattenings:
        raise Malformed("twins at the perfect rank have no flattenings")
    drawn = certificate.rank - certificate.base_points * (certificate.orbit_length - 1)
    if twins.planted and drawn < twins.terms:
        raise Malformed(f"the twins {name!r:.40} need {twins.terms} base and free points to be planted in")
    return certificate.rank - twins.added_terms


def _check_points(certificate: Certificate, shape: Shape) -> None:
    prime, length = certificate.prime, certificate.orbit_length
    highest = shape.size if certificate.flattenings else shape.subgeneric_rank
    if certificate.twins:
        fewest, most = 0, _room_for_orbits(certificate, shape, certificate.twins)
    elif 1 <= certificate.rank <= highest:
        fewest, most = 1, certificate.rank
    else:
        raise Malformed(f"the rank must be from 1 to {highest} in this shape, not {certificate.rank}")
    if not (fewest <= certificate.base_points * length <= most and 1 <= length <= certificate.rank):
        raise Malformed(f"{certificate.base_points} orbits of {length} do not fit in rank {certificate.rank}")
    _check_prime(prime, length)
    if shape.degrees and length > 1 and certificate.grading is None:
        raise Malformed("orbits in a symmetric shape need a grading")
    if not shape.degrees and str(certificate.grading).startswith("loose"):
        raise Malformed("the grading loose is for symmetric shapes only")
    if shape.degrees and str(certificate.grading).startswith("mirror"):
        raise Malformed("the grading mirror is for ordinary shapes only")


def _check_prime(prime: int, length: int) -> None:
    if not (prime < MAX_PRIME and is_prime(prime)):
        raise Malformed(f"the modulus {prime} is not a prime below {MAX_PRIME}")
    if (prime - 1) % length:
        raise Malformed(f"the prime {prime} is not 1 modulo the orbit length {length}")


def _check_further(dims: Any, most: int) -> None:
    if not (
        isinstance(dims, list) and len(dims) <= most and all(type(d) is int and 0 <= d < 2**53 for d in dims)
    ):
        raise Malformed(f"further_kernel_dims must list at most {most} whole numbers")


def _skew_certificate(fields: dict[str, Any]) -> Certificate:
    if fields["variety"] != "skew":
        raise Malformed(f'the variety must be null or "skew", not {fields["variety"]!r:.40}')
    match fields["shape"], fields["degrees"]:
        case [n], [k] if type(n) is int and type(k) is int and 3 <= k <= n // 2:
            if k > MAX_MODES or comb(n, k) > MAX_SIZE:
                raise Oversized(_TOO_LARGE)
        case _:
            raise Malformed("a skew shape must be [n], with the degrees [k], for 3 ≤ k ≤ n/2")
    unused: dict[str, Any] = {"twins": None, "flattenings": [], "conormal_dim": None, "confined_dim": None}
    if any(fields[name] != empty for name, empty in unused.items()):
        raise Malformed("a skew shape has no twins and no flattenings")
    _check_further(fields["further_kernel_dims"], MAX_FURTHER_POINTS[FORMAT])
    for name in ("shape", "degrees", "further_kernel_dims", "flattenings"):
        fields[name] = tuple(fields[name])
    certificate = Certificate(**fields)
    try:
        points = skew_points_of(certificate)
    except ValueError as error:
        raise Malformed(str(error)) from None
    (bases, length), (_, short_length), (free, _) = points.stages
    if not 1 <= points.rank <= points.shape.subgeneric_rank:
        raise Malformed(f"the rank must be from 1 to {points.shape.subgeneric_rank}, not {points.rank}")
    if min(bases, length, short_length) < 1 or length % short_length or free < 0:
        raise Malformed(
            f"{bases} orbits of {length}, with {points.grading}, do not fit in rank {points.rank}"
        )
    _check_prime(points.prime, length)
    return certificate
