"""The reach of `confinement` beside Table 2, and its evidence."""

import csv
import json

import pytest
from paper.saving import save

from tensorid.errors import InputError
from tensorid.pipeline.paper.evidence import Replayer, Sampling
from tensorid.pipeline.paper.tables import CONFINEMENT


def test_the_reach_is_computed_and_replays(tmp_path):
    save(tmp_path, CONFINEMENT.compute(Sampling()))
    text = (tmp_path / "confinement.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    cubes = {int(row["n"]): int(row["confinement"]) for row in rows if row["n"]}
    others = [int(row["confinement"]) for row in rows if not row["n"]]
    assert cubes == {4: 5, 5: 8, 6: 9, 7: 12, 8: 13, 9: 16}
    assert others == [16, 24, 7, 13, 21, 13, 15, 31]
    replayer = Replayer(tmp_path / CONFINEMENT.evidence)
    assert (CONFINEMENT.build(replayer), replayer.problems, replayer.unused()) == ((text,), [], [])


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"rank": 6}, "do not prove 4x4x4 unique at rank 6"),
        ({"rank": 10**9}, "rank must be"),
        ({"flattenings": []}, "do not prove"),
        ({"flattenings": [], "rank": 4, "modes": [1]}, "do not prove"),
        ({"flattenings": ["a/b/c:16:8"]}, "not the name of a flattening"),
        ({"flattenings": "ab/c"}, "must be a list"),
        ({"modes": [1]}, "do not prove"),
        ({"modes": [0]}, "a mode must be"),
        ({"flattenings": [], "modes": [1, 2, 3] * 60}, "over budget"),
        ({"prime": 127}, "prime must be"),
    ],
)
def test_forged_evidence_is_refused(tmp_path, monkeypatch, fields, complaint):
    monkeypatch.setattr("tensorid.pipeline.paper.tables.SIZES", [4])
    monkeypatch.setattr("tensorid.pipeline.paper.confinement.OTHER_SHAPES", [])
    monkeypatch.setattr("tensorid.pipeline.paper.confinement._BUDGET", 5e8)
    save(tmp_path, CONFINEMENT.compute(Sampling()))
    path = tmp_path / CONFINEMENT.evidence
    entry = json.loads(path.read_text())
    path.write_text(json.dumps(entry | {"answer": entry["answer"] | fields}))
    with pytest.raises(InputError, match=complaint):
        CONFINEMENT.build(Replayer(path))
