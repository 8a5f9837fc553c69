"""Tables 1 and 2 at full size, against the paper and against values recomputed elsewhere."""

from tensorid.pipeline.paper.compound import fits
from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.records import read_csv
from tensorid.pipeline.paper.tables import table1_row


def cells(directory):
    return {(int(row["m"]), int(row["n"])): row for row in read_csv(directory / "table1.csv")}


def test_table1_differs_from_print_in_exactly_the_three_exceptions(computed, config):
    ours, printed = cells(computed), cells(config / "printed")
    assert list(ours) == list(printed)
    assert len(ours) == 192
    different = {cell: row for cell, row in ours.items() if not printed[cell].items() <= row.items()}
    assert {cell: row["hessian"] for cell, row in different.items()} == {
        (3, 4): "4",
        (4, 4): "5",
        (3, 6): "7",
    }
    assert {row["hessian_basis"] for row in different.values()} == {"exception"}
    assert all(row["ddl"] == printed[cell]["ddl"] for cell, row in ours.items())


def test_counting_rows_would_overstate_five_cells(computed):
    def counted(m, n):
        modes = [(m, (n, n)), (n, (m, n))]
        return max(r for r in range(2, 40) for size, rows in modes if fits(rows, r - min(size, r) + 2, r))

    overstated = {cell for cell, row in cells(computed).items() if counted(*cell) > int(row["ddl"])}
    assert overstated == {(5, 6), (5, 7), (7, 7), (8, 6), (8, 9)}


def test_marks_and_bases_at_the_boundary(computed):
    columns = ("hessian", "hessian_mark", "upper_bound", "hessian_basis", "implied_by")
    found = {cell: [row[column] for column in columns] for cell, row in cells(computed).items()}
    assert found[6, 4] == ["7", "perfect", "8", "computed", ""]
    assert found[10, 4] == ["9", "optimal", "9", "computed", ""]
    assert found[33, 4] == ["9", "optimal", "9", "implied", "10x4x4"]


def test_a_failure_at_a_shape_that_is_no_exception_lowers_the_cell_and_loses_its_mark():
    def ask(experiment, question):
        answer = experiment.run(question, Sampling())
        return answer | {"hessian_rank": 11} if question["rank"] == 9 else answer

    row = table1_row(ask, 5, 5, ddl=6)
    assert (row["hessian"], row["hessian_mark"], row["hessian_basis"]) == (8, None, "unexplained")


def test_table2(computed):
    assert (computed / "table2.csv").read_text().split() == [
        "n,proposed,kruskal,ddl,combined",
        *("4,4,5,5,5", "5,7,6,6,7", "6,8,8,8,8", "7,11,9,9,11", "8,12,11,11,12", "9,15,12,13,16"),
    ]


def test_the_conormal_images_behind_table2(computed):
    columns = ("flattening_rank", "image_1", "image_2", "image_3", "kernel_dim", "flattenings_needed")
    runs = {
        (int(run["n"]), int(run["rank"])): [run[column] for column in columns]
        for run in read_csv(computed / "flattenings.csv")
    }
    assert runs[4, 5] == ["15", "9", "14", "", "14", "2"]
    assert runs[4, 6] == ["16", "", "", "", "4", ""]
    assert runs[5, 8] == ["48", "4", "8", "12", "21", ""]
    assert runs[7, 12] == ["240", "25", "50", "75", "115", ""]
    assert runs[9, 15] == ["1050", "354", "", "", "354", "1"]
    assert runs[9, 16] == ["1120", "196", "329", "", "329", "2"]
