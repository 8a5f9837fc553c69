"""MATLAB's toolboxes for PARAFAC, SPLATT, tensorid itself, and fits that only say that they are fits."""

from tensorid.reading.decomposition import MAX_MODES
from tensorid.reading.decomposition.stored import Axis, Stated
from tensorid.reading.formats.programs.entry import Program, percent
from tensorid.reading.formats.tree import Entry, Record, Tree, numbers_in, shape_of, texts_in, with_axes

_DREEM_LABELS, _DREEM_MODES = ("filelist", "Em", "Ex"), ("sample", "Em", "Ex")


def _dreem_data(entry: Entry) -> Tree:
    fields = entry.parent.node.fields if entry.parent and isinstance(entry.parent.node, Record) else {}
    if entry.name != "X" or not {"Em", "Ex"} <= set(fields) or len(shape_of(entry.node)) != 3:
        return None
    labels = [texts_in(fields.get(name)) for name in _DREEM_LABELS]
    is_in_order = shape_of(entry.node)[1:] == tuple(map(len, labels[1:]))
    return with_axes(entry.node, list(map(Axis, _DREEM_MODES, labels))) if is_in_order else None


def _own_fit(record: Record) -> Stated:
    names = ("relative_residual", "nonnegative", "samples")
    noise, nonnegative, samples = (numbers_in(record.fields.get(name)) for name in names)
    modes = tuple(int(mode) - 1 for mode in nonnegative)
    center, scale = (numbers_in(record.fields.get(name)) for name in ("center", "scale"))
    first, across, within = (int(mode[0]) - 1 if mode else None for mode in (samples, center, scale))
    groups = tuple(texts_in(record.fields.get("groups")))
    return Stated(next(iter(noise), None), names[0], modes, first, center=across, scale=within, groups=groups)


PROGRAMS = (
    Program(
        "drEEM",
        marks=r"Em|Model\d+(percentexpl|err)",
        factors=r"Model\d+",
        modes=_DREEM_MODES,
        labels=_DREEM_LABELS,
        explained={"{}percentexpl": percent},
        squares="{}err",
        constraints="{}constraints",
        nonnegative="nonneg",
        stated=lambda record: Stated(samples=0),
        beside=r"Split\w*|Val_\w+|Model\d+\D\w*|X\w*|i",
        data=_dreem_data,
    ),
    Program("the N-way toolbox", marks="err it|corcondia", factors="Factors", squares="err"),
    Program("SPLATT", files=r"(.*\.)?(mode\d+|lambda)\.mat"),
    Program(
        "tensorid fit",
        marks="tensorid_fit",
        factors=r"factor\d+",
        weights="weights",
        modes="mode_names",
        labels=tuple(f"labels{mode}" for mode in range(MAX_MODES)),
        stated=_own_fit,
        reads="tensorid_fit relative_residual nonnegative samples center scale groups",
    ),
    # PLS_Toolbox, albatross and others name the model, and some state the residual as multiway does.
    Program(
        "its program",
        classes="ktensor|parafac|cpd?|candecomp|feemparafac|polca",
        marks="SSE|Rsq|fp|varExp",
        explained={"Rsq": float, "fp": percent, "varExp": percent},
        squares="SSE",
    ),
)
