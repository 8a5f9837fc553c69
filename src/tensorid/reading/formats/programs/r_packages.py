"""R's packages for PARAFAC."""

from dataclasses import replace

from tensorid.reading.decomposition.stored import Axis, Stated
from tensorid.reading.formats.programs.entry import Program, percent
from tensorid.reading.formats.tree import (
    Entry,
    Record,
    Tree,
    is_matrix,
    items_of,
    numbers_in,
    stacked,
    texts_in,
    with_axes,
)


def _eems(entry: Entry) -> Tree:
    """A list of records, each with a sample's name, its matrix `x`, and the wavelengths `em` and `ex`."""
    items = items_of(entry.node) or [child.node for child in entry.children()]
    eems = [i.fields for i in items if isinstance(i, Record) and {"em", "ex"} <= set(i.fields)]
    if not eems or len(eems) < len(items) or not all(is_matrix(eem.get("x")) for eem in eems):
        return None
    layers = [with_axes(eem["x"], [Axis(name, texts_in(eem[name])) for name in ("em", "ex")]) for eem in eems]
    return stacked(
        layers, Axis("sample", tuple(name for eem in eems for name in texts_in(eem.get("sample"))))
    )


def _normalised(record: Record) -> Stated:
    """staRdom divides each sample by its standard deviation, and keeps those with the fit."""
    scales = numbers_in(record.attributes.get("norm_factors"))
    return Stated(samples=0, sample_scales=scales) if scales else Stated()


_MULTIWAY = Program(
    "multiway or staRdom",
    classes="parafac",
    factors="A B C D?",
    explained={"Rsq": float},
    squares="SSE",
    constraints="const",
    nonnegative="non|mosmno|smpeno|unpeno|unsmno|unsmpn",
    stated=_normalised,
    beside="models|control|edf|fixed|struc",
    data=_eems,
)
PROGRAMS = (
    _MULTIWAY,
    replace(_MULTIWAY, name="multiway", classes="cpd", factors="A", data=None),
    replace(
        _MULTIWAY,
        name="multiway",
        classes="indscal",
        factors="B B C",
        modes=("B", "B again", "C"),
        constraints="",
        stated=lambda record: Stated(samples=2),
        data=None,
        note="an INDSCAL fit is the model B, B, C, and is compared with all others, symmetric or not",
    ),
    Program(
        "ThreeWay",
        marks="tripcos",
        factors="A B C",
        explained={"fp": percent, "fit": percent},
        beside="[ABC](full|s?[12]|int)|fit[ABC]|tripcos|ftiter|FITint|Xprep",
    ),
    Program(
        "rTensor",
        marks="lambdas norm_percent",
        factors="U",
        weights="lambdas",
        explained={"norm_percent": lambda fit: 1 - (1 - fit / 100) ** 2},
        beside="est|all_resids",
    ),
    Program(
        "parafac4microbiome",
        marks="varExp|SSE",
        factors="Fac",
        explained={"varExp": percent},
        squares="SSE",
        beside="init|Xhat|fs|par",
    ),
)
