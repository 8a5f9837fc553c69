import pytest

from tensorid.errors import InputError
from tensorid.pipeline.paper.evidence import Experiment, Recorder, Sampling
from tensorid.pipeline.paper.journal import Journal


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path / "cache" / "journal.jsonl")
    for key in "ab":
        journal.fetch([key], lambda: {"rank": 12})
    return tmp_path / "cache" / "journal.jsonl"


def fetch_both(path):
    journal = Journal(path)
    return [journal.fetch([key], lambda: {"rank": 99})["rank"] for key in "ab"]


def test_a_kill_at_any_byte_keeps_each_finished_line_and_nothing_else(path):
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        finished = whole[:length].count(b"\n")
        assert fetch_both(path) == [12] * finished + [99] * (2 - finished)
        assert path.read_bytes().count(b"\n") == 2


@pytest.mark.parametrize(
    ("old", "new"), [(b": 12", b": 13"), (b"{", b"\xff"), (b'"format": 1', b'"format": "1"')]
)
def test_a_damaged_line_is_reported_once_and_computed_again(path, capsys, old, new):
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    assert fetch_both(path) == fetch_both(path) == [99, 12]
    assert capsys.readouterr().err == f"{path}:1: damaged line, which will be computed again\n"


def test_a_newer_format_is_refused_and_left_alone(path):
    newer = path.read_bytes().replace(b'"format": 1', b'"format": 2')
    path.write_bytes(newer)
    with pytest.raises(InputError, match=r"journal\.jsonl:1: format 2 is from a newer"):
        Journal(path)
    assert path.read_bytes() == newer


def test_another_seed_or_method_is_not_answered_from_the_cache(path):
    echo = Experiment("echo", lambda _, settings: settings._asdict(), None)
    for settings in (Sampling(0, "auto"), Sampling(1, "auto"), Sampling(1, "dense")):
        assert Recorder(Journal(path), settings)(echo, {}) == settings._asdict()
