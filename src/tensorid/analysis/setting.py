"""What the user asks of `check` or `fit`, and the `Setting` that it comes to for one array.

Users count modes and samples from 1, or call them by name. A `Setting` counts from 0.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import TypeGuard

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.varieties.parsing import Symmetry
from tensorid.reading import Labels, Stated, as_groups

STARTS = 10
MAX_FIT_RANK = 100
MAX_REPEATS = 1000
"""The most starts, and the most splits."""
MAX_SEED = 2**64 - 1
MAX_NOISE = 1000

_SAMPLE_NAME = re.compile(
    r"(?<![a-z])(sample|subject|patient|participant|individual|donor|specimen|person|respondent)s?(?![a-z])"
)
# Names such as "sample time" are those of another mode.
_OTHER_NAME = re.compile(r"(?<![a-z])(time|date|day|rate|type|site)s?(?![a-z])")
_RANKS = re.compile(r"\s*([0-9]{1,9})\s*(?:(?:[-–:]|\.\.)\s*([0-9]{1,9})\s*)?")


@dataclass(frozen=True)
class Setting:
    """How an array was prepared and fitted, and how to fit it again."""

    samples: int | None = None
    """The mode whose slices are independent, if one is known."""
    is_white: bool = False
    """The user has said that no mode holds samples, and that the noise is white."""
    groups: tuple[str, ...] | None = None
    """A label for each sample. Samples with one label stay together in every refit."""
    nonnegative: tuple[int, ...] = ()
    center: int | None = None
    scale: int | None = None
    starts: int = STARTS
    splits: int | None = None
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Asked:
    """The arguments of `check` and `fit` that are not about reading, as the user gave them."""

    samples: object = None
    groups: object = None
    nonnegative: object = None
    center: object = None
    scale: object = None
    seed: object = 0
    noise: object = None
    refit: object = None
    symmetric: Symmetry = None
    starts: object = STARTS
    splits: object = None
    exclude: object = None

    def setting(self, shape: Sequence[int], labels: Labels, stated: Stated) -> Setting:
        """Validate the arguments for an array. Where they are silent, what its files state holds."""
        names = labels.modes or ()

        def mode(option: str, default: int | None) -> int | None:
            given = getattr(self, option)
            if given is None:
                return default
            return None if _is_word(given, "none") else _mode(given, len(shape), names, option, "none")

        samples = mode("samples", _named_samples(names) if stated.samples is None else stated.samples)
        groups = stated.groups if samples is not None and samples == stated.samples else None
        if self.groups is not None:
            if samples is None:
                raise InputError("--groups has a label for each sample: name their mode with --samples")
            groups = as_groups(self.groups, shape[samples], labels.axes[samples])
        return Setting(
            samples=samples,
            is_white=_is_word(self.samples, "none"),
            groups=groups or None,
            nonnegative=_nonnegative_modes(self.nonnegative, len(shape), names),
            center=mode("center", stated.center),
            scale=mode("scale", stated.scale),
            starts=_count(self.starts, "starts", 1, MAX_REPEATS),
            splits=None if self.splits is None else _count(self.splits, "splits", 0, MAX_REPEATS),
            seed=_count(self.seed, "seed", 0, MAX_SEED),
        )


def noise_level(given: object) -> float:
    """‖data − model‖/‖model‖, from a number such as 0.01, or text such as "0.01" or "1%"."""
    level = float("nan")
    with suppress(ValueError, OverflowError):
        if isinstance(given, str):
            text = given.strip()
            level = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        elif isinstance(given, Real | Decimal) and not isinstance(given, bool):
            level = float(given)
    if not 0 <= level <= MAX_NOISE:
        shown = _shown(given) if isinstance(given, str | float) else f"this {type(given).__name__}"
        raise InputError(f"the noise level must be from 0 to {MAX_NOISE}, such as 0.01 or 1%, not {shown}")
    return abs(level)


def ranks_of(given: object) -> list[int]:
    """The ranks in order, from a number, several numbers, or text such as "2-6" or "2,4"."""
    wrong = InputError(f"rank must be a number from 1, or several such as 2-6 or 2,4, not {_shown(given)}")
    ranks: set[int] = set()
    for item in _items(given):
        if isinstance(item, str) and (found := _RANKS.fullmatch(item)):
            low, high = int(found[1]), int(found[2] or found[1])
        elif _is_whole(item):
            low = high = int(item)
        else:
            raise wrong
        if not 1 <= low <= high:
            raise wrong
        if high > MAX_FIT_RANK:
            raise InputError(f"rank {high} is past the limit of {MAX_FIT_RANK} terms for a fit")
        ranks.update(range(low, high + 1))
    if not ranks:
        raise wrong
    return sorted(ranks)


def sample_places(given: object, count: int, labels: Sequence[str]) -> list[int]:
    """Where the samples stand that `exclude` names.

    An integer is a sample's number, and so is text such as "#3". Other text is taken for a label if it is
    one, and else for a number.
    """
    places: set[int] = set()
    for item in [given] if isinstance(given, str) and given in labels else _items(given):
        text = item.strip() if isinstance(item, str) else None
        named = [place for place, label in enumerate(labels) if label.strip() == text]
        if len(named) > 1:
            raise InputError(
                f"{len(named)} samples have the label {_shown(text)}: give their numbers, as "
                f"'#{named[0] + 1}'"
            )
        number = int(text.lstrip("#")) if text and re.fullmatch("#?[0-9]{1,9}", text) else item
        if not named and not (_is_whole(number) and 1 <= int(number) <= count):
            either = "labels of samples, or their numbers" if labels else "numbers of samples"
            raise InputError(f"exclude takes {either} from 1 to {count}, not {_shown(item)}")
        places.update(named or [int(number) - 1])
    return sorted(places)


def sample_handles(places: Iterable[int], labels: Sequence[str]) -> list[int | str]:
    """What `exclude` takes for these samples: the label where that will do, and else the number."""
    texts = [label.strip() for label in labels]
    usable = {text for text, count in Counter(texts).items() if count == 1 and text and "," not in text}
    return [texts[place] if texts and texts[place] in usable else place + 1 for place in places]


def _named_samples(names: Sequence[str]) -> int | None:
    """The mode with a name like "sample" or "subject", if there is just one."""
    words = [re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower() for name in names]
    modes = [k for k, name in enumerate(words) if _SAMPLE_NAME.search(name) and not _OTHER_NAME.search(name)]
    return modes[0] if len(modes) == 1 else None


def _nonnegative_modes(given: object, count: int, names: Sequence[str]) -> tuple[int, ...]:
    """The modes that are kept non-negative, from True, False, "all", "none", modes, or text such as "1,3"."""
    if given is None or isinstance(given, bool | np.bool_):
        return tuple(range(count)) if given else ()
    if _is_word(given, "all", "true", "none", "false"):
        return tuple(range(count)) if _is_word(given, "all", "true") else ()
    items = [given] if isinstance(given, str) and given in names else _items(given)
    return tuple(sorted({_mode(item, count, names, "nonnegative", "all or none") for item in items}))


def _mode(given: object, count: int, names: Sequence[str], option: str, words: str) -> int:
    """A mode by its number or its name. The refusal lists the other `words` that the option takes."""
    text = given.strip() if isinstance(given, str) else None
    if text is not None and re.fullmatch("[0-9]{1,9}", text):
        given = int(text)
    if _is_whole(given) and 1 <= int(given) <= count:
        return int(given) - 1
    for same in str, str.casefold:
        found = [mode for mode, name in enumerate(names) if text and same(name.strip()) == same(text)]
        if len(found) == 1:
            return found[0]
    known = f" or a name ({', '.join(f'{name!r:.30}' for name in names[:8])})" if names else ""
    raise InputError(f"{option} takes a mode from 1 to {count}{known}, or {words}, not {_shown(given)}")


def _count(given: object, name: str, least: int, most: int) -> int:
    if not _is_whole(given) or not least <= int(given) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {_shown(given)}")
    return int(given)


def _items(given: object) -> Iterable:
    if isinstance(given, str):
        return given.split(",")
    if isinstance(given, np.ndarray):
        return given.ravel().tolist()
    return given if isinstance(given, Iterable) and not isinstance(given, bytes) else [given]


def _is_word(given: object, *words: str) -> bool:
    return isinstance(given, str) and given.strip().lower() in words


def _is_whole(given: object) -> TypeGuard[Integral]:
    return isinstance(given, Integral) and not isinstance(given, bool)


def _shown(given: object) -> str:
    return " ".join(f"{given!r:.40}".split())
