"""What `generic` and the survey say about symmetric shapes, against the literature and against FLINT."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from oracle import flint_matrix

import tensorid
from tensorid.cli import main
from tensorid.pipeline.sweep.sweeps import SYMMETRIC
from tensorid.proofs import algorithm
from tensorid.proofs.general import bounds, reasons, search
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.survey import Finder, survey
from tensorid.proofs.varieties.enumeration import enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

YES, NO, OPEN = "identifiable", "not_identifiable", "inconclusive"
PRIME = 1048573
WITH_SIZE_TWO = [
    parse_shape(name)
    for name in [
        "S3(2)",
        "S4(2)",
        "S7(2)",
        "S2(2)x2",
        "S2(2)x5",
        "S4(2)x3",
        "S3(2)x7",
        "S2(2)^2",
        "S2(2)^3",
        "S4(2)xS2(2)",
        "S4(2)xS2(4)",
        "S2(2)x2x2",
        "S2(2)x3x3",
        "S2(3)xS2(2)",
        "S3(2)x2x4",
        "S6(2)xS2(3)",
        "S2(2)x2x9",
        "S2(5)",
    ]
]


def surveyed(shape):
    return [each for each in survey(shape, Finder()) if each.passed]


def summarise(shape, certificates):
    """The shape's row of symmetric.csv."""
    (row,) = SYMMETRIC.tabulate([shape], certificates).rows["symmetric.csv"]
    return SimpleNamespace(**dict(zip(SYMMETRIC.tables[0].columns, row.split(","), strict=True)))


def dense_dimensions(shape, ranks):
    """The span of the first 1, 2, … tangent spaces."""
    factors = [np.random.default_rng(k).integers(1, PRIME, (n, ranks)) for k, n in enumerate(shape.dims)]
    tangents = tangent_matrix(factors, PRIME, degrees=shape.degrees)
    echelon, total = flint_matrix(tangents, PRIME).rref()
    columns = iter(range(tangents.shape[1]))
    pivots = [next(column for column in columns if echelon[row, column] != 0) for row in range(total)]
    return np.searchsorted(pivots, shape.parameters * np.arange(1, ranks + 1)).tolist()


@pytest.mark.parametrize(
    ("shape", "rank", "verdict", "basis", "dimension"),
    [
        ("S2(10)x5", 19, YES, "computed", 266),
        ("S2(10)x5", 4, YES, "computed", 56),
        ("S2(10)x5", 20, NO, "counted", 275),
        ("S2(4)x5", 6, NO, "computed", 47),
        ("S3(5)", 7, NO, "computed", 34),
        ("S3(6)", 9, NO, "computed", 54),
        ("S5(3)", 7, YES, None, 21),
        ("S7(3)", 12, NO, "cited", 36),
        ("S2(7)x3", 9, NO, "computed", 81),
        ("S2(1001)x3", 1499, YES, "derived", 1499 * 1003),
        ("S2(1001)x3", 1500, NO, "derived", 1500 * 1003),
        ("S2(2000)x2x2", 3998, NO, "derived", 3998 * 2002),
        ("S2(2000)xS2(3)", 5997, NO, "derived", 5997 * 2002),
        ("S2(5)x2x2", 8, NO, "computed", 56),
        ("S2(5)x2x2", 9, NO, "counted", 59),
        ("S2(3)x9", 4, YES, "derived", 44),
        ("S2(3)x20", 5, NO, "derived", 105),
        ("S2(4)x30", 6, YES, "computed", 198),
        ("S2(4)x30", 7, NO, "derived", 231),
        ("S2(6)", 2, NO, "counted", 11),
        ("S2(3)^12", 50, YES, "computed", 1250),
        ("S2(1000)x1000", 240_000, YES, "derived", 479_760_000),
        ("S2(1000)x1000", 250_000, OPEN, None, None),
        ("S9(1000)", 10**17, YES, "cited", 10**20),
        ("S3(100)xS3(100)", 10**8, YES, "cited", 199 * 10**8),
    ],
)
def test_verdicts(shape, rank, verdict, basis, dimension):
    result = tensorid.generic(shape, rank)
    assert (result.verdict, result.secant_dimension) == (verdict, dimension)
    assert basis in (None, result.basis)
    assert (result.certificate is not None) == (result.basis == "computed")
    assert result.defect is None or result.defect.conormal_dim == parse_shape(shape).size - dimension


def test_every_rank_of_every_small_shape_agrees_with_dense_ranks():
    for shape in enumerate_symmetric_shapes(36) + WITH_SIZE_TWO:
        generic_rank = tensorid.generic_rank(str(shape)).generic_rank
        dense = dense_dimensions(shape, generic_rank + 1)
        assert dense.index(shape.size) + 1 == generic_rank, shape
        results = [
            tensorid.generic(str(shape), rank) for rank in range(max(1, generic_rank - 2), generic_rank + 2)
        ]
        for result in results:
            assert result.secant_dimension == dense[result.rank - 1], (shape, result)
            assert (result.verdict == YES) == (result.rank <= results[0].highest_identifiable_rank)
            assert result.verdict == NO or dense[result.rank - 1] == result.rank * shape.parameters


def test_single_groups_fail_just_where_the_literature_says():
    defects, low_hessians = {}, {}
    for shape in (shape for shape in enumerate_symmetric_shapes(300) if len(shape.dims) == 1):
        row = summarise(shape, surveyed(shape))
        defects |= dict.fromkeys([str(shape)] if row.defective_ranks else [], row.defective_ranks)
        low_hessians |= dict.fromkeys([str(shape)] if row.low_hessian_ranks else [], row.low_hessian_ranks)
    assert defects == {"S4(3)": "5", "S4(4)": "9", "S4(5)": "14", "S3(5)": "7"}
    assert low_hessians == {"S3(6)": "9", "S4(4)": "8", "S6(3)": "9"}


def test_no_theorem_claims_more_than_the_survey_finds():
    for shape in enumerate_symmetric_shapes(130, balanced_only=True) + WITH_SIZE_TWO[:-1]:
        if shape.unbalanced:
            continue
        cited, found = Knowledge.cited(shape), surveyed(shape)
        (test,) = (each for each in found if each.kind == "hessian")
        spans = [rank * shape.parameters for rank in range(test.rank + 1)]
        spans += [shape.size - kernel_dim for kernel_dim in test.further_kernel_dims]
        assert all(cited.secant_dimension(rank) in (None, span) for rank, span in enumerate(spans)), shape
        assert cited.identifiable_to <= test.rank + shape.perfect, shape
        assert test.rank < cited.not_identifiable_from, shape
        assert shape in WITH_SIZE_TWO or summarise(shape, found).status != "unexplained", shape


def test_the_varieties_of_minimal_degree_are_those_whose_degree_is_least():
    for numbers in np.ndindex(5, 5, 3, 4, 3, 2):
        shape = Shape.of(*np.reshape(numbers, (2, 3)) + 1)
        if shape.order >= 2:
            least = reasons.variety_degree(shape) == shape.size - shape.dimension
            assert bounds.has_minimal_degree(shape) == least, shape


def test_a_row_is_unexplained_without_each_of_its_certificates_or_outside_its_family(monkeypatch):
    shape = parse_shape("S2(4)xS2(3)")
    found = surveyed(shape)
    row = summarise(shape, found)
    assert (row.status, row.highest_identifiable_rank, row.next_rank, row.generic_rank) == (
        "exception",
        "8",
        "twins",
        "12",
    )
    assert (row.defective_ranks, row.low_hessian_ranks, len(found)) == ("10 11", "9", 4)
    for place, each in enumerate(found):
        others = found[:place] + found[place + 1 :]
        without = summarise(shape, others)
        assert (without.next_rank == "open") if each.twins else (without.status == "unexplained")
        if each.kind == "defect":
            for change in (-1, 1):
                wrong = replace(each, conormal_dim=each.conormal_dim + change)
                assert summarise(shape, [*others, wrong]).status == "unexplained"
    monkeypatch.setattr("tensorid.pipeline.sweep.tables.family_of", lambda shape: None)
    assert summarise(shape, found).status == "unexplained"


@pytest.mark.parametrize(
    ("name", "highest", "next_rank"),
    [
        ("S2(10)x5", 19, "counted"),
        ("S2(4)x5", 5, "defective"),
        ("S4(3)", 4, "defective"),
        ("S2(4)x7", 6, "boundary"),
        ("S3(6)", 8, "twins"),
        ("S7(3)", 11, "exception"),
        ("S2(7)x3", 8, "twins"),
    ],
)
def test_a_row_says_why_the_next_rank_is_not_identifiable(name, highest, next_rank):
    row = summarise(parse_shape(name), surveyed(parse_shape(name)))
    assert (row.highest_identifiable_rank, row.next_rank, row.complete) == (
        str(highest),
        next_rank,
        "true",
    )


def test_further_points_make_up_for_tests_that_fail(monkeypatch):
    prove = search.prove

    def unlucky(shape, rank, *args, **kwargs):
        found = prove(shape, rank, *args, **kwargs)
        return found if rank < 8 else replace(found, kernel_dim=None, hessian_rank=None)

    monkeypatch.setattr(search, "prove", unlucky)
    results = [tensorid.generic("S2(6)x4", rank) for rank in (8, 9)]
    assert [(result.verdict, result.basis) for result in results] == [(YES, "cited"), (OPEN, None)]


def test_a_failed_test_is_never_taken_for_a_defect(monkeypatch):
    shape = parse_shape("S2(6)x4")
    failure = replace(search.prove(shape, shape.subgeneric_rank), kernel_dim=None, hessian_rank=None)
    monkeypatch.setattr(search, "prove", lambda *args, **kwargs: failure)
    result = tensorid.generic(str(shape))
    assert (result.verdict, result.defect, result.secant_dimension) == (OPEN, None, None)


def test_the_flag_and_the_notation_ask_the_same_question(capsys):
    assert main(["generic", "10x10x5", "--symmetric", "1,2"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith(
        "S2(10)x5: unique up to rank 19; not unique from 20; a general tensor has rank 20."
    )
    assert (main(["generic", "S2(10)x5"]), capsys.readouterr().out) == (0, printed)
    assert main(["generic-rank", "3x3x3x3", "--symmetric", "all", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == tensorid.generic_rank("S4(3)").to_dict()
    assert main(["generic-rank", "4x3x4x3", "--symmetric", "1,3", "--symmetric", "2,4"]) == 0
    assert capsys.readouterr().out.startswith("S2(4)xS2(3): a general complex tensor has rank 12 (computed)")


@pytest.mark.parametrize("rank", [3, 9])
def test_saved_points_pass_the_literal_algorithm(rank, tmp_path):
    assert main(["generic", "S2(6)x4", "--rank", str(rank), "--points", str(tmp_path / "p.npz")]) == 0
    saved = np.load(tmp_path / "p.npz")
    factors = [saved["factor0"], saved["factor1"]]
    assert ([factor.shape for factor in factors], saved["degrees"].tolist()) == (
        [(4, rank), (6, rank)],
        [1, 2],
    )
    assert algorithm.run_at(Shape(tuple(map(len, factors)), (1, 2)), factors, int(saved["prime"])).passed


def test_a_multilinear_rank_keeps_the_symmetry():
    assert tensorid.generic("9x9x9", 6, symmetric=[(1, 2)], multilinear_rank="4x4x5").verdict == NO
    with pytest.raises(tensorid.InputError, match="same symmetric groups"):
        tensorid.generic("S2(9)x9", 6, multilinear_rank="4x4x5")


@pytest.mark.parametrize("flags", [["1;2"], ["all", "--symmetric", "1,2"], ["1,3"], ["3"], ["all"]])
def test_a_bad_flag_gets_one_line(flags, capsys):
    assert main(["generic", "10x10x5", "--symmetric", *flags]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
