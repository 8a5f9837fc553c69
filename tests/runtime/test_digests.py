from pathlib import Path

import pytest

from tensorid.pipeline.runtime import digests
from tensorid.support import write_atomically


@pytest.mark.parametrize(
    ("written", "changed"),
    [
        ("table.csv", ["table.csv"]),
        ("absent", ["absent"]),
        ("copies/1/model", ["copies"]),
        ("copies/2", ["copies"]),
        ("stamp", ["stamp"]),
        ("copies/.snakemake_timestamp", []),
    ],
)
def test_a_stamp_tells_which_of_its_files_have_changed(tmp_path, monkeypatch, written, changed):
    monkeypatch.chdir(tmp_path)
    for name in "table.csv", "copies/1/model":
        write_atomically(Path(name), "whole")
    digests.record(Path("stamp"), ["table.csv", "copies", "absent"])
    assert digests.changed(Path("stamp"), tmp_path) == []
    write_atomically(Path(written), "cut")
    assert digests.changed(Path("stamp"), tmp_path) == changed
