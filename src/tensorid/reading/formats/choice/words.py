"""What the names in a file say about the things that bear them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from tensorid.reading.decomposition.stored import WEIGHT_NAMES

_FACTOR = re.compile(
    r"fa[ck]t?(or)?s?|load(ing)?s?|scores?|modes?|components?|probs|model|fit|arr|[uf]|cpd?|parafac|ktensor"
)
_DATA = re.compile(r"[xy]|data(set)?s?|raw|tensors?|slices?|slabs?|eems?|samples?|images?|frames?|xhat|cube")
_ASIDE = re.compile(
    r"init\w*|start(s|ing)?|guess\w*|const(r\w*)?|struc|fixed|masks?|includ\w*|ax[ie]s\w*|ticks|leverages?|"
    r"resid(u\w*|s)?|ssq\w*|tsqs?|grad(ients?|s)?|duals?|aux\w*|se|sd|std\w*|errors?|summary|stat(istic)?s?|"
    r"variance|meta(data)?|notes?|metrics|idx|ind|index|indices|folds?"
)
_SCRATCH = re.compile(
    r"scratch|te?mp|copy|old|backup|test|check|calc\w*|sheet|tabelle|misc|extra|other|draft|fit|quality|info|"
    r"diagnostics?|results?|validation|bootstrap|lower|upper|ci|explained"
)
# Two modes that run through the same things, each in its own role.
_ROLE = re.compile(
    r"(sender|receiver|source|target|origin|destination|dest|from|to|row|col|column|left|right|head|tail|"
    r"pre|post|in|out|input|output|exporter|importer|pickup|dropoff|home|away|ligand|receptor)s?"
)
_MODE = re.compile(r"(time|trial|condition|subject|session|day|channel|freq\w*|site|dose|task|factor|mode)s?")
_LONGEST = 100

RANK_NAMES = re.compile(
    r"(cp|tensor)?rank|(n|num|no|numberof)(of)?(fac|factors?|comps?|components?|terms|classes|multiplications)"
)
# Each class or model type that is not CP, and what to call it.
OTHER_KINDS = {
    re.compile(r"ttensor|n?n?tucker\w*|hosvd|hooi|t3"): "a Tucker model",
    re.compile(r"tt|tttensor|ttmatrix|tensortrain|tensorring"): "a tensor train",
    re.compile(r"parafac2\w*|sca"): "a PARAFAC2 model",
    re.compile(r"indscal|symktensor"): "a symmetric model, which stores a repeated factor once",
    re.compile(r"octave"): "in Octave's HDF5 format, which is not read (use save -v7)",
    re.compile(r"dataset|(sp)?tensor|eem(list)?"): "data, not a model",
}


def words(name: str) -> list[str]:
    """The words and numbers in a name: `run2_initFactors` has run, 2, init and factors."""
    return [
        word.lower() for word in re.findall(r"[0-9]+|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+", name[:_LONGEST])
    ]


def says_factors(name: str) -> bool:
    """Whether this is a usual name for factors."""
    return any(map(_FACTOR.fullmatch, words(name)))


def says_data(name: str) -> bool:
    """Whether this is a usual name for measurements."""
    return any(map(_DATA.fullmatch, words(name))) and not says_factors(name)


def says_aside(name: str) -> bool:
    """Whether this is a usual name for starting values, constraints or diagnostics."""
    return any(map(_ASIDE.fullmatch, words(name)))


def says_scratch(name: str) -> bool:
    """Whether this is a usual name for a copy, for rough work or for diagnostics."""
    return any(map(_SCRATCH.fullmatch, words(name)))


def says_copy(name: str, others: Sequence[str]) -> bool:
    """Whether this is another name and a number, as `Em (2)` is for a copy of the sheet `Em`."""
    own = words(name)
    return len(own) > 1 and own[-1].isdecimal() and own[:-1] in map(words, others)


def says_role(name: str) -> bool:
    """Whether this names one of two modes that rightly share their labels, as senders and receivers do."""
    return any(map(_ROLE.fullmatch, words(name)))


def says_mode(name: str) -> bool:
    """Whether this is a usual name for a further mode, or for its factor."""
    return any(map(_MODE.fullmatch, words(name))) and not says_aside(name)


def repeat(heights: list[int]) -> bool:
    """Whether the sizes of some modes are those of two models, one after the other."""
    return len(heights) > 5 and heights == heights[: len(heights) // 2] * 2 and len(set(heights)) > 1


def weights_suffix(name: str) -> list[str] | None:
    """The other words in a name such as `lambda2` or `cp_weights`, or None if it is not one for weights."""
    parts = words(name)
    rest = [word for word in parts if word not in WEIGHT_NAMES]
    return rest if len(rest) < len(parts) else None


def may_be_weights(name: str) -> bool:
    """Whether people give this name to weights, and to other things too."""
    return any(
        re.fullmatch(r"w|lam|coef\w*|sigmas?|scales?|amplitudes?|norms?", word) for word in words(name)
    )


def find_series(names: Sequence[str]) -> list[list[str]]:
    """The names that differ in one place only, where they run A, B, C or U, V, W, or through numbers.

    Each series is in its own order. Those of letters come first.
    """
    by_letter: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    by_number: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for name in (name for name in names if len(name) <= _LONGEST):
        for found in re.finditer("[a-zA-Z]", name):
            by_letter[name[: found.start()], name[found.end() :]][found[0]] = name
        for found in re.finditer("[0-9]+", name):
            by_number[name[: found.start()], name[found.end() :]][int(found[0])] = name
    series = []
    for letters in (letters for letters in by_letter.values() if len(letters) > 1):
        for first in "AaUu":
            run: list[str] = []
            while (letter := chr(ord(first) + len(run))) in letters:
                run.append(letters[letter])
            series.append(run)
    series += [[numbers[n] for n in sorted(numbers)] for numbers in by_number.values() if min(numbers) < 2]
    return [run for run in series if len(run) > 1]


def counts_up(series: Sequence[str]) -> bool:
    """Whether no number is left out of a series."""
    numbers = [[int(number) for number in re.findall("[0-9]+", name)] for name in (series[0], series[-1])]
    return sum(numbers[1]) - sum(numbers[0]) in (0, len(series) - 1)
