"""The choices that a user makes about a fit: its noise level, its sample mode and its constraints.

Users count modes from 1, or call them by name. What is returned here counts from 0.
"""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from tensorid.errors import InputError

MAX_LEVEL = 1000
_SAMPLE_NAME = re.compile(
    r"(?<![a-z])(sample|subject|patient|participant|individual|donor|specimen|person|respondent)s?(?![a-z])"
)
# Names such as "sample time" are those of another mode.
_OTHER_NAME = re.compile(r"(?<![a-z])(time|date|day|rate|type|site)s?(?![a-z])")

Names = Sequence[str] | None


def noise_level(value: object) -> float:
    """‖data − model‖/‖model‖, from a number such as 0.01, or text such as "0.01" or "1%"."""
    level = float("nan")
    try:
        if isinstance(value, str):
            text = value.strip()
            level = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            level = float(value)
    except (ValueError, OverflowError):
        pass
    if not 0 <= level <= MAX_LEVEL:
        shown = f"{value!r:.40}" if isinstance(value, str | float) else f"this {type(value).__name__}"
        raise InputError(f"the noise level must be from 0 to {MAX_LEVEL}, such as 0.01 or 1%, not {shown}")
    return abs(level)


def sample_mode(samples: object, shape: Sequence[int], mode_names: Names = None) -> int | None:
    """The mode whose slices are independent, or None for "none".

    By default it is the first mode with a name like "sample" or "subject", and else the first of all.
    """
    if samples is None:
        for mode, name in enumerate(mode_names or ()):
            words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
            if _SAMPLE_NAME.search(words) and not _OTHER_NAME.search(words):
                return mode
        return 0
    if _is_word(samples, "none"):
        return None
    return _mode(samples, shape, mode_names, "samples", "none")


def nonnegative_modes(nonnegative: object, shape: Sequence[int], mode_names: Names = None) -> tuple[int, ...]:
    """The modes that are kept non-negative, from True, False, "all", "none", modes, or text such as "1,3"."""
    if nonnegative is None or isinstance(nonnegative, bool | np.bool_):
        return tuple(range(len(shape))) if nonnegative else ()
    if _is_word(nonnegative, "all", "true", "none", "false"):
        return nonnegative_modes(_is_word(nonnegative, "all", "true"), shape)
    if isinstance(nonnegative, str) and nonnegative not in (mode_names or ()):
        nonnegative = nonnegative.split(",")
    if isinstance(nonnegative, np.ndarray):
        nonnegative = nonnegative.tolist()
    items = (
        nonnegative
        if isinstance(nonnegative, Iterable) and not isinstance(nonnegative, str)
        else [nonnegative]
    )
    return tuple(sorted({_mode(item, shape, mode_names, "nonnegative", "all or none") for item in items}))


def _is_word(value: object, *words: str) -> bool:
    return isinstance(value, str) and value.strip().lower() in words


def _mode(value: object, shape: Sequence[int], names: Names, option: str, words: str) -> int:
    text = value.strip() if isinstance(value, str) else None
    if text is not None and re.fullmatch("[0-9]{1,9}", text):
        value = int(text)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and 1 <= int(value) <= len(shape):
        return int(value) - 1
    for same in str, str.casefold:
        found = [mode for mode, name in enumerate(names or ()) if text and same(name.strip()) == same(text)]
        if len(found) == 1:
            return found[0]
    known = f" or a name ({', '.join(f'{name!r:.30}' for name in names[:8])})" if names else ""
    shown = " ".join(f"{value!r:.40}".split())
    raise InputError(f"{option} takes a mode from 1 to {len(shape)}{known}, or {words}, not {shown}")
