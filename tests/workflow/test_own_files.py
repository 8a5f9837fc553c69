"""A run never replaces or deletes a file that tensorid did not write, and knows those that it did."""

import shutil
import tarfile

import pytest
from workflow.runs import ROOT, SMALL, SNAKEMAKE, caches, complaints, execute, run, snapshot

from tensorid.errors import InputError
from tensorid.pipeline.ownership import OwnFiles
from tensorid.support import write_atomically


@pytest.fixture
def released(tmp_path):
    """The results of the first release."""
    with tarfile.open(ROOT / "tests/released/run.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_a_users_summary_stops_tensorid_run(tmp_path):
    write_atomically(tmp_path / "results/summary.json", '{"max_size": 3, "shapes": 2}')
    before = snapshot(tmp_path)
    assert complaints(run(tmp_path, status=2)) == [
        "tensorid: results/summary.json is not tensorid's, and a run would replace it: move or delete it"
    ]
    assert snapshot(tmp_path) == before


def test_a_users_page_stops_plain_snakemake_even_in_the_folder_of_a_release(released):
    write_atomically(released / "reports/index.html", "<h1>Notes on tensorid</h1>")
    before = snapshot(released)
    command = [*SNAKEMAKE, "--forceall", "--no-hooks", "--config", f"max_size={SMALL}"]
    (complaint,) = complaints(execute(command, released, status=2))
    assert "reports/index.html is not tensorid's" in complaint
    assert snapshot(released) == before


def test_a_releases_folder_is_taken_over_with_its_certificates_and_other_files_stay(released):
    others = [".draft.2024.tmp", "logs/report.log", "logs/collect.log", "shards/mine.csv", "notes.txt"]
    others = [released / "results" / name for name in (*others, "../reports/tables/mine.tex")]
    for path in others:
        write_atomically(path, "mine")
    table, before = released / "results/cases.csv", caches(released)
    rows = table.read_text().splitlines()[1:]
    table.write_text(table.read_text().replace("4x4x4,64,5,exception", "4x4x4,64,6,proved"))
    (released / "results/table1.csv").unlink()  # So the report is of the theorem alone, which is quick.
    (released / "results/claims.json").unlink()
    run(released)
    assert caches(released) == before
    assert all(new.startswith(old) for old, new in zip(rows, table.read_text().splitlines()[1:], strict=True))
    assert {path.read_text() for path in others} == {"mine"}


def test_every_result_is_known_with_or_without_the_records(released, finished):
    OwnFiles(released).check([*released.glob("results/*.[cj]s*"), released / "results/evidence"])
    for _ in range(2):
        OwnFiles(finished).check([*finished.glob("results/*.[cj]s*"), finished / "reports"])
        shutil.rmtree(finished / "results/.status", ignore_errors=True)


@pytest.mark.parametrize(
    "name", ["reports/report.pdf", "reports/tables/claims.tex", "results/evidence/examples/mine.txt"]
)
def test_a_users_file_among_those_of_a_run_is_neither_written_nor_removed(finished, name):
    path, files = finished / name, OwnFiles(finished)
    write_atomically(path, "mine")
    for action in (
        files.remove,
        lambda path: files.write(path, "new"),
        lambda path: files.check([path.parent]),
    ):
        with pytest.raises(InputError, match=f"{path.name} is not tensorid's"):
            action(path)
    assert path.read_text() == "mine"


def test_two_writers_and_a_writer_that_stops_leave_a_whole_file_that_is_known(tmp_path):
    path, files = tmp_path / "results/cases.csv", OwnFiles(tmp_path)
    with files.writing(path) as first:
        first.write(b"first")
        files.write(path, "second")
        files.check([path])
    with pytest.raises(KeyboardInterrupt), files.writing(path):
        raise KeyboardInterrupt
    files.check([path])
    assert path.read_text() == "first"
