"""A line that the cache did not write itself is believed only after a replay."""

import pytest

from tensorid.pipeline.certificates.cache import Cache
from tensorid.proofs.certificates import Certificate

TRUE = Certificate((8, 3, 3, 2), 11, "orbit", 0, 0, 8191, 5, 2, 1, 10)
FORGED = Certificate((4, 4, 4), 6, "orbit", 0, 0, 8191, 3, 2, 4, 9)
TOO_LARGE = Certificate((2000,) * 3, 9, "dense", 0, 0, 8191, 9, 1, 2000**3 - 9 * 5998, 5997)


@pytest.mark.parametrize(
    ("line", "why"),
    [(FORGED, "Hessian rank 8"), (TRUE, "does not belong"), (TOO_LARGE, "limit")],
    ids=["forged", "repeated", "too large"],
)
def test_a_line_that_records_a_proof_is_set_aside(tmp_path, capsys, line, why):
    assert line.passed
    path = tmp_path / "certificates" / "copied.jsonl"
    path.parent.mkdir()
    path.write_text(f"{TRUE.to_json()}\n{line.to_json()}\n")
    with Cache(path, lambda _: True) as cache:
        assert list(cache.entries.values()) == [TRUE]
    assert path.with_suffix(".rejected").read_text() == line.to_json() + "\n"
    assert why in capsys.readouterr().err
