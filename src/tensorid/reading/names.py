"""What the names and labels in a file say. Every word that the readers know by its meaning is here."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath

WEIGHT_NAMES = ("weights", "lambda", "weight", "lambdas", "lmbda")
_LONGEST = 100
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")

# Each of these is matched against a whole name, by `means`.
TERM = r"(latent|cp|parafac)?(comp|component[ei]?|komp|komponente|composante|fa[ck]t?(or|eur)?|term|class|"
TERM += r"rank|fmax|pc|lv|cmp)(s|n|es|_?id|no|nr|number|index|idx)?"
VALUE = r"(factor)?(val(ue)?|loading|signal|score|weight|freq|amount|estimate|coef\w*|fmax)s?"
MEASUREMENT = r"(val(ue)?|signal|intensity|count|abundance|measurement|fluorescence|response|read)s?"
MODE_COLUMN = r"mode(name)?|way|dim(ension)?|axis|matrix|factor(matrix)?"
MELTED = r"variable|var2|name|key|ind|column|level1|rank|r"
RUN = r"(run|model|fit|init|start|seed|split|fold|method)(id)?|rank|nfac|n(um)?comp\w*"
LABEL = r"(sample|subject|row|item|feature)?(id|name|label|index|no|nr|number)?|unnamed\d+|"
LABEL += r"wave(length|number)?s?|nm|time|day|e[mx]|emission|excitation|e[mx][/\\]e[mx]"
RANK = r"(cp|tensor)?rank|(n|num|no|numberof)(of)?"
RANK += r"(fac|factors?|comps?|components?|terms|classes|multiplications)"
TOTAL = r"(grand)?totals?|sum(me)?|gesamt|mean|average|mittelwert"
EXPLAINED = r".*(explained|varian[cz]).*|%?var(exp|%)?"
STATISTIC = r"sd|se|std\w*|stdev|median|min|max|norm|r[2²]|rsq|percent|%"

# Each of these is matched against the words of a name, by `mentions`.
FACTOR = (
    r"fa[ck]t?(or)?s?|load(ing)?s?|scores?|modes?|components?|probs|model|fit|arr|[uf]|cpd?|parafac|ktensor"
)
DATA = r"[xy]|data(set)?s?|raw|tensors?|slices?|slabs?|eems?|samples?|images?|frames?|xhat|cube"
ERROR = r"se|sem|sd|std\w*|err(ors?)?|uncertainty|lower|upper|ci"
ASIDE = (
    r"init\w*|start(s|ing)?|guess\w*|const(r\w*)?|struc|fixed|masks?|includ\w*|ax[ie]s\w*|ticks|leverages?|"
    r"resid(u\w*|s)?|ssq\w*|tsqs?|grad(ients?|s)?|duals?|aux\w*|summary|stat(istic)?s?|variance|explained|"
    r"meta(data)?|notes?|readme|info|settings|metrics|idx|ind|index|indices|folds?|covariates?|design|history|"
    rf"correlations?|congruence|raw|data|{ERROR}"
)
COPY = r"scratch|te?mp|copy|old|backup|test|check|calc\w*|misc|extra|other|draft|bootstrap|validation"
DERIVED = r"x?hat|est(imated?)?|fit(ted)?|model|resid(uals?)?|recon\w*|pred\w*|weights"
MASK = r"mask|missing|observed|measured|valid|w"
PERHAPS_WEIGHTS = r"[dgsw]|lam|coef\w*|sigmas?|scales?|amplitudes?|norms?"
# Two modes that run through the same things, each in its own role.
ROLE = (
    r"(sender|receiver|source|target|origin|destination|dest|from|to|row|col|column|left|right|head|tail|"
    r"pre|post|in|out|input|output|exporter|importer|pickup|dropoff|home|away|ligand|receptor)s?"
)

# What R, pandas, MATLAB and spreadsheets call something that has no name.
_AUTOMATIC = ("", "v", "x", "var", "col", "column", "unnamed", "sheet", "tabelle", "arr")


def plain(name: str) -> str:
    """A name without case, spaces or dots, which R puts in place of spaces."""
    folded = name.strip().casefold()
    return re.sub(r"[\s._:]+", "", folded) if re.search(r"[^\W\d]", folded) else folded


def words(name: str) -> list[str]:
    """The words and numbers in a name: `run2_initFactors` has run, 2, init and factors."""
    found = re.findall(r"[0-9]+|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+", name[:_LONGEST])
    return [word.lower() for word in found]


def means(name: str, pattern: str) -> bool:
    """Whether the name as a whole, less a unit in brackets, is one of these."""
    bare = re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", plain(name[:_LONGEST]))
    return bool(bare and re.fullmatch(pattern, bare))


def mentions(name: str, pattern: str) -> bool:
    """Whether a word of the name is one of these."""
    return any(re.fullmatch(pattern, word) for word in words(name))


def is_summary(label: str) -> bool:
    """Whether a row or a column of this name sums up the others."""
    return means(label, f"{TOTAL}|{EXPLAINED}|{STATISTIC}")


def is_weights_name(name: str) -> bool:
    """Whether this is a name such as `weights`, `lambda2` or `cp_weights`."""
    return any(word in WEIGHT_NAMES for word in words(name))


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and the number of a name such as `Comp 3` or `Factor 2 (12%)`."""
    found = re.fullmatch(r"(\D*)([0-9]{1,9})(\(.*\)|\D*)", plain(name))
    return (found[1].strip("[,(-#"), int(found[2])) if found else None


def stem_of(names: Sequence[str]) -> str | None:
    """The stem, if the names are all of one numbered series."""
    stems = {parts[0] if parts else None for parts in map(numbered, names)}
    return stems.pop() if len(stems) == 1 else None


def numbers_of(names: Sequence[str]) -> list[int]:
    """The number in each name, or nothing unless each has a number of its own."""
    numbers = [parts[1] for parts in map(numbered, names) if parts]
    return numbers if len(set(numbers)) == len(names) else []


def name_terms(names: Sequence[str]) -> bool:
    """Whether the names say that they are those of terms, as Comp 1, Comp 2 do."""
    return means(stem_of(names) or "", TERM)


def are_automatic(names: Sequence[str]) -> bool:
    """Whether the names only count, as 0, 1, 2 and V1, V2, V3 do, or there are none."""
    if not names:
        return True
    if stem_of(names[:1]) not in _AUTOMATIC or stem_of(names) is None:
        return False
    return numbers_of(names) in (list(range(len(names))), list(range(1, len(names) + 1)))


def label_text(label: object) -> str:
    """A label as people write it: 250 for 250.0, and the levels of a nested index side by side."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    is_whole = isinstance(label, float) and label.is_integer() and abs(label) < 1e16
    return str(label).removesuffix(".0") if is_whole else str(label)


def clean_label(cell: object) -> str:
    """A cell as a label, in one spelling: 300.0 and 3.00E+02 are 300, but 1.10 is not 1.1."""
    text = " ".join(unicodedata.normalize("NFC", label_text(cell)).translate(_WIDE_DIGITS).split())
    if re.fullmatch(r"-?\d{1,15}[.,]0|-?\d(\.\d+)?[eE][+-]\d\d", text):
        return label_text(float(text.replace(",", ".")))
    return text


def comparable(label: str) -> str:
    """A label in the form in which two files agree on it. R puts an X before a name that is a number."""
    label = clean_label(label)
    if re.fullmatch(r"X?-?\d{1,15}[.,]\d+", label):
        return label_text(float(f"{float(label.removeprefix('X').replace(',', '.')):.7g}"))
    return label[1:] if re.fullmatch(r"X\d+", label) else label


def natural(name: str) -> str:
    """A key that sorts s2 before s10."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), name)


def bare_path(path: PurePath) -> PurePath:
    """A file's path without the suffix of its compression."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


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
