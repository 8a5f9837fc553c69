"""A table that is damaged or really ambiguous stops with its place, and with the flag that settles it."""

from fractions import Fraction

import pytest
from reading.sample import assert_holds, refusal, write_each

from tensorid import read
from tensorid.reading.tables import cells

OTHER = "5,0,2\n0,1,7\n3,3,1\n1,0,4\n"
DAMAGED = [
    ("0.5,NaN,2\n1,2,3\n", "line 1, column 2: 'NaN' is not a finite number"),
    ("NA,NA,NA\n4,2,3\n1,1,1\n", "line 1, column 1: 'NA' is not a finite number"),
    (",0.5,2\n4,2,3\n1,1,1\n", "line 1, column 1: the cell is empty"),
    ("about 1,0.5,2\n4,2,3\n1,1,1\n", "line 1, column 1: 'about 1' is not a number"),
    ("n,a,b,c\nx,,,\ny,4,2,3\n", "line 2, column 2: the cell is empty"),
    ("a,b,c\n1,2,\n4,2,\n", "line 2, column 3: the cell is empty"),
    ("a,b,c\n\n1,2,3\n4,#DIV/0!,3\n", "line 4, column 2: '#DIV/0!' is not a finite number"),
    ("4,2,3\n1,2\n1,1,1\n", "line 2: 2 cells, where other lines have 3"),
    ("4,2\n4,2,3\n1,1,1\n", "line 1: 2 cells, where other lines have 3"),
    ("4,2,3\n1,234.5,2,3\n1,1,1\n", "line 2: 4 cells, where other lines have 3"),
    ("a,b,c\n4,2,3\na,b,c\n1,1,1\n", "line 3, column 2: 'b' is not a number"),
    ("(4),2,3,1\n(1),1,1,2\n", "line 1, column 1: '(4)' is not a number"),
    ("4,2,3,0.5\n1,1,1,n.d.\n2,1,1,n.d.\n", "line 2, column 4: 'n.d.' is not a number"),
    ("0.5;2;3\n1,5;1;1\n", "line 2, column 1: '1,5' is not a number with a decimal point"),
    ("x,4,2,3\ny,1,1,1\nTotal,5,3,4\n", "line 3: 'Total' marks a row of totals"),
    ("a,b,Sum\n4,2,6\n", "'Sum' may be a column of totals"),
    ('4,2,3\n"1,1,1\n', "line 2: a quotation mark is out of place"),
    ("4,2,3\n1,\x1b[31m,1\n3,1,1\n", "line 2, column 2: '\\x1b[31m' is not a number"),
    ("4,2,3\n1,1e400000,1\n", "line 2, column 2: the exponent of '1e400000' is past the limit"),
]


@pytest.mark.parametrize(("text", "cause"), DAMAGED, ids=[cause for _, cause in DAMAGED])
def test_damage_is_placed(text, cause):
    assert refusal(write_each(text, OTHER)).startswith((f"A.csv, {cause}", f"A.csv: {cause}"))


def test_sizes_that_do_not_fit():
    assert "B.csv has 3 columns, but A.csv has 2" in refusal(write_each("4,2\n1,1\n", OTHER))
    assert "A.csv: has no numbers" in refusal(write_each("a,b,c\n", OTHER))
    assert "has no numbers" in refusal(write_each(OTHER, OTHER), header=[9])
    assert "has no numbers after column 3" in refusal(write_each(OTHER, OTHER), labels=[3])
    assert "one for each of the 2 tables" in refusal(write_each(OTHER, OTHER), labels=[0, 0, 1, 1])


def test_too_many_cells(monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 11)
    assert "limit of 11 cells" in refusal(write_each(OTHER.replace(",", " "), OTHER))


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [
        ("1,234\t2\n5\t3\n", Fraction(1234), Fraction(1234, 1000)),
        ('"1,234",2\n5,3\n', Fraction(1234), Fraction(1234, 1000)),
        ("1.234;2\n5;3\n", Fraction(1234, 1000), Fraction(1234)),
    ],
)
def test_a_mark_that_could_be_either(text, as_point, as_comma):
    paths = write_each(text, "7;1\n2;2\n4;0\n")
    assert "A.csv, line 1, column 1: '1" in refusal(paths)
    assert "--decimal point or --decimal comma" in refusal(paths)
    assert read(paths, decimal="point").decomposition.factors[0][0, 0] == as_point
    assert read(paths, decimal="comma").decomposition.factors[0][0, 0] == as_comma


def test_another_cell_settles_the_mark():
    assert read(write_each("1,234\t0,5\n", "7,1\n")).decomposition.factors[0][0, 0] == Fraction(1234, 1000)
    assert read(write_each("1,234\t0.5\n", "7,1\n")).decomposition.factors[0][0, 0] == 1234


def test_one_column_with_decimal_commas():
    paths = write_each("0,5\n1,0625\n", "2,5\n-0,25\n3\n")
    assert "--decimal comma" in refusal(paths[:1] * 2)
    assert_holds(read(paths, decimal="comma"), [[[0.5], [1.0625]], [[2.5], [-0.25], [3]]])


def test_a_first_row_that_counts_in_tables_of_integers():
    rows = [[5, 0, 2], [0, 1, 7], [3, 3, 1], [1, 0, 4]]
    paths = write_each("0,1,2\n" + OTHER, "0,1,2\n" + OTHER)
    assert refusal(paths) == "A.csv, line 1 may be a header or data; pass --header 1 or --header 0"
    assert_holds(read(paths, header=[1]), [rows, rows])
    assert_holds(read(paths, header=[0, 1]), [[[0, 1, 2], *rows], rows])

    alone = read(write_each("1,2,3\n" + OTHER, OTHER))
    assert_holds(alone, [[[1, 2, 3], *rows], rows])


@pytest.mark.parametrize("first", [[1, 2, 3, 4, 5, 6], [0.25, 0.5, 1, 2, 4, 8]])
def test_a_first_column_in_order_in_every_table(first):
    rows = [[label, 7 * index % 5, index**2 % 3] for index, label in enumerate(first)]
    paths = write_each(*["".join(",".join(map(str, row)) + "\n" for row in rows)] * 2)
    assert "A.csv, column 1 may be row labels or data; pass --labels 1 or --labels 0" in refusal(paths)
    assert_holds(read(paths, labels=[0]), [rows, rows])
    assert_holds(read(paths, labels=[1]), [[row[1:] for row in rows]] * 2)


def test_a_column_that_looks_like_labels_is_data_if_the_other_tables_need_it():
    reading = read(write_each("1,0.5,0.25\n2,1.5,0.75\n3,2.5,0.5\n", OTHER))
    assert reading.decomposition.rank == 3
