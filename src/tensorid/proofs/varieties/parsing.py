"""Shapes and ranks as people type them."""

import re
from collections.abc import Iterable
from numbers import Integral

from tensorid.errors import InputError
from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew

MAX_MODES = 1000
MAX_DIGITS = 18
"""Limits on a shape that a user gives: its number of modes, and the digits of one mode size or rank."""

Symmetry = str | Iterable[Iterable[int]] | None
"""Which modes share their vector: "all", or groups of modes that count from 1, such as [(1, 2)]."""


def parse_shape(shape: str | Iterable[int], symmetric: Symmetry = None) -> Shape:
    """A shape as people type it, or from its mode sizes.

    >>> str(parse_shape("(3, 8, 1, 3×2)")), str(parse_shape("3 x 2^3"))
    ('8x3x3x2', '3x2x2x2')
    >>> parse_shape("5 x S2(10)") == parse_shape([10, 10, 5], symmetric=[(1, 2)])
    True
    """
    return Shape.of_groups(parse_groups(shape, symmetric))


def parse_skew(shape: object) -> Skew | None:
    """The skew shape that a text names, with k ≤ n/2. None if it is some other kind of shape.

    >>> str(parse_skew("A7(10)")), str(parse_skew("Λ³(10)")), parse_skew("S3(10)")
    ('A3(10)', 'A3(10)', None)
    """
    match = _SKEW.search("".join(shape.split()).translate(_TO_DIGITS)) if isinstance(shape, str) else None
    if not match:
        return None
    if match[0] != match.string:
        raise InputError(f"cannot read the shape {shape!r:.60}: a skew shape stands alone, as in A3(10)")
    k, n = (int(digits.lstrip("0")[: MAX_DIGITS + 1] or 0) for digits in match.groups())
    if whole_number(k, "the number of modes") > whole_number(n, "a mode size"):
        raise InputError(f"Ak(n) needs k ≤ n: every skew tensor with {k} modes of size {n} is zero")
    if min(k, n - k) > MAX_MODES:
        raise InputError(f"a shape has from 1 to {MAX_MODES} modes")
    return Skew.of(n, k)


def parse_groups(shape: str | Iterable[int], symmetric: Symmetry = None) -> list[Group]:
    """The groups in the order given, with those of size 1."""
    if isinstance(shape, str):
        groups = _parse_text(shape)
    elif isinstance(shape, Iterable) and not isinstance(shape, bytes):
        sizes = zip(shape, range(MAX_MODES + 1), strict=False)
        groups = [Group(whole_number(size, "a mode size")) for size, _ in sizes]
    else:
        raise InputError(f"a shape is text like '5x5x5' or a list of mode sizes, not {type(shape).__name__}")
    if not 1 <= sum(group.degree for group in groups) <= MAX_MODES:
        raise InputError(f"a shape has from 1 to {MAX_MODES} modes")
    return groups if symmetric is None else _joined(groups, symmetric)


def _joined(modes: list[Group], symmetric: Symmetry) -> list[Group]:
    """Each set of modes becomes one group, in the place of its first mode."""
    if isinstance(symmetric, str) and symmetric == "all":
        symmetric = [range(1, len(modes) + 1)]
    sets = list(symmetric) if isinstance(symmetric, Iterable) else [None]
    if isinstance(symmetric, str) or not all(isinstance(each, Iterable) for each in sets):
        raise InputError(f'symmetric must be "all" or groups of modes, as in [(1, 2)], not {symmetric!r:.40}')
    if sets and any(mode.degree > 1 for mode in modes):
        raise InputError(
            "state the symmetry once: in the shape, as in S2(10)x5, or by its modes, but not both"
        )
    groups, taken = dict(enumerate(modes, 1)), set[int]()
    for given in sets:
        places = sorted(whole_number(place, "a symmetric mode") for place in given or ())
        if len(places) < 2:
            raise InputError("a symmetric group needs two or more modes, such as 1,2")
        for place in places:
            if place > len(modes) or place in taken:
                fault = "is named twice" if place in taken else f"does not exist, as there are {len(modes)}"
                raise InputError(f"the symmetric mode {place} {fault}")
            taken.add(place)
        if len(sizes := {groups.pop(place).size for place in places}) > 1:
            raise InputError(f"symmetric modes must have one size, not {min(sizes)} and {max(sizes)}")
        groups[places[0]] = Group(sizes.pop(), len(places))
    return [groups[place] for place in sorted(groups)]


def whole_number(value: object, name: str) -> int:
    """A mode size or rank from a user, checked."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r:.40}")
    if abs(int(value)) >= 10**MAX_DIGITS:
        raise InputError(f"{name} may have at most {MAX_DIGITS} digits")
    if int(value) < 1:
        raise InputError(f"{name} must be at least 1, not {value}")
    return int(value)


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TO_DIGITS = str.maketrans(_SUPERSCRIPTS, "0123456789")
_SKEW = re.compile(r"(?:a|alt|[Λ∧⋀])\^?([0-9]+)\(([0-9]+)\)", re.IGNORECASE)
_PART = re.compile(r"(?:([0-9]+)|s(?:ym)?\^?([0-9]+)\(([0-9]+)\))(?:\^([0-9]+))?", re.IGNORECASE | re.ASCII)


def _parse_text(text: str) -> list[Group]:
    body = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: "^" + power[0].translate(_TO_DIGITS), text.strip())
    if body[:1] + body[-1:] in ("()", "[]"):
        body = body[1:-1].strip().removesuffix(",").strip()
    body = re.sub(r" ?(\^|\*\*) ?", "^", " ".join(body.split()))
    groups: list[Group] = []
    for part in re.split(r" ?[xX×*,;] ?| ", re.sub(r" ?\( ?([0-9]+) ?\)", r"(\1)", body)):
        match = _PART.fullmatch(part)
        if not match:
            raise InputError(
                f"cannot read the shape {text!r:.60}: write it like 5x5x5, 2^13, S2(10)x5 or A3(10)"
            )
        plain, degree, size, repeats = (int(d.lstrip("0")[: MAX_DIGITS + 1] or 0) for d in match.groups("1"))
        group = Group(whole_number(plain * size, "a mode size"), whole_number(degree, "a degree"))
        groups += [group] * min(whole_number(repeats, "a power"), MAX_MODES + 1)
        if len(groups) > MAX_MODES:
            break
    return groups


def parse_modes(shape: str | Iterable[int]) -> list[int]:
    """The mode sizes in the order given, with those of size 1."""
    return [size for size, degree in parse_groups(shape) for _ in range(degree)]
