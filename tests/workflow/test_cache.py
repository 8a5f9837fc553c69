"""Faults in the cache, met by the job that proves a shard."""

import resource
import shutil
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace

import pytest
from workflow.in_process import falsify, one_at_a_time, swept
from workflow.runs import caches, only_cache

from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.cache import CacheFile
from tensorid.pipeline.certificates.format import NewerFormat
from tensorid.pipeline.sweep.prove import prove_shard, read_shapes
from tensorid.pipeline.sweep.shards import shards
from tensorid.pipeline.sweep.sweeps import RANKS, SWEEPS, THEOREM
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.general import search
from tensorid.support import write_atomically

SETTINGS = {"sweep": "theorem", "method": "auto", "seed": 0, "max_size": 64}


class Sweep:
    """Runs a first shard, and notes which cases it computes."""

    def __init__(self, directory, monkeypatch):
        self.directory, self.computed, self.stop_after = directory, [], None
        prove = search.prove

        def spy(shape, rank, *rest, **options):
            if len(self.computed) == self.stop_after:
                raise KeyboardInterrupt
            self.computed.append((shape, rank))
            return prove(shape, rank, *rest, **options)

        monkeypatch.setattr(search, "prove", spy)
        one_at_a_time(monkeypatch)

    def __call__(self, **change):
        self.computed.clear()
        (shard,) = shards(**SETTINGS | change)
        return prove_shard(shard, THEOREM.shapes(shard.last), self.directory / "results").rows


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    return Sweep(tmp_path, monkeypatch)


@contextmanager
def file_size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_second_job_computes_and_replays_nothing(sweep, monkeypatch):
    first = sweep()
    monkeypatch.setattr(replay, "mismatch", lambda *_: pytest.fail("a sealed line was replayed"))
    assert sweep() == first
    assert sweep.computed == []


def test_a_higher_bound_computes_only_new_shapes_and_a_lower_one_none(sweep):
    first = sweep()
    sweep(max_size=100)
    sizes = [shape.size for shape, _ in sweep.computed]
    assert (min(sizes), max(sizes)) == (72, 100)
    assert sweep() == first
    assert sweep.computed == []


@pytest.mark.parametrize("change", [{"seed": 1}, {"method": "dense"}])
def test_other_settings_share_nothing_and_lose_nothing(sweep, change):
    first, everything = sweep(), list(sweep.computed)
    assert sweep(**change) != first
    assert Counter(sweep.computed) == Counter(everything)
    assert sweep() == first
    assert sweep.computed == []


def test_an_interrupted_job_keeps_every_finished_case(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr("tensorid.pipeline.sweep.sweeps._MOST_TOGETHER", 1)
    expected, everything = sweep(), list(sweep.computed)
    shutil.rmtree(tmp_path / "results")
    sweep.stop_after = 7
    with pytest.raises(KeyboardInterrupt):
        sweep()
    sweep.stop_after = None
    assert sweep() == expected
    assert sweep.computed == everything[7:]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda line: line[:40], id="torn"),
        pytest.param(lambda line: b"\0" * len(line), id="zeroed"),
        pytest.param(lambda line: b"\xff" + line, id="not-utf-8"),
        pytest.param(lambda line: line.replace(b'"kernel_dim":', b'"kernel_dim":1'), id="wrong-rank"),
        pytest.param(lambda line: line.replace(b'"prime":', b'"prime":999'), id="wrong-prime"),
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_a_damaged_line_is_reported_set_aside_and_recomputed(sweep, tmp_path, capsys, damage, last):
    expected, path = sweep(), only_cache(tmp_path)
    lines = path.read_bytes().splitlines()
    index = len(lines) - 1 if last else 4
    path.write_bytes(b"\n".join([*lines[:index], damage(lines[index]), *lines[index + 1 :]]))
    assert sweep() == expected
    assert len(sweep.computed) == 1
    assert f"{path}:{index + 1}: damaged" in capsys.readouterr().err
    assert sorted(path.read_bytes().splitlines()) == sorted(lines)
    assert path.with_suffix(".rejected").read_bytes() == damage(lines[index]) + b"\n"


def test_a_deleted_line_is_reported_and_recomputed(sweep, tmp_path, capsys):
    expected, path = sweep(), only_cache(tmp_path)
    path.write_bytes(path.read_bytes().partition(b"\n")[2])
    assert sweep() == expected
    assert len(sweep.computed) == 1
    assert f"{path} has changed" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["certificates", "failures"])
def test_a_deleted_file_is_reported_and_recomputed(sweep, tmp_path, capsys, kind):
    expected, before, path = sweep(), caches(tmp_path), only_cache(tmp_path, kind)
    shutil.rmtree(path.parent)
    assert sweep() == expected
    assert caches(tmp_path) == before
    assert f"{path} is missing" in capsys.readouterr().err


def test_a_cache_without_seals_is_replayed_and_not_trusted(sweep, tmp_path):
    expected, path = sweep(), only_cache(tmp_path)
    shutil.rmtree(tmp_path / "results/.status")
    path.write_bytes(path.read_bytes().replace(b'"kernel_dim":', b'"kernel_dim":1', 1))
    assert sweep() == expected
    assert len(sweep.computed) == 1


def test_a_newer_format_is_refused_and_left_alone(sweep, tmp_path):
    sweep()
    path = only_cache(tmp_path)
    path.write_bytes(b'{"format":99,"shape":"new"}\ndamaged\n' + path.read_bytes())
    before = caches(tmp_path)
    with pytest.raises(NewerFormat, match=rf"{path.name}:1: format 99 .* upgrade tensorid"):
        sweep()
    assert caches(tmp_path) == before


def test_a_failed_write_names_the_file_and_leaves_whole_lines(sweep, tmp_path):
    expected, whole = sweep(), only_cache(tmp_path).read_bytes()
    shutil.rmtree(tmp_path / "results")
    with file_size_limit(1000), pytest.raises(OSError, match=r"File too large: .*\.jsonl"):
        sweep()
    assert only_cache(tmp_path).read_bytes() == whole[: whole.rindex(b"\n", 0, 1000) + 1]
    assert sweep() == expected


TRUE = Certificate((8, 3, 3, 2), 11, "orbit", 0, 0, 8191, 5, 2, 1, 10)
FORGED = Certificate((4, 4, 4), 6, "orbit", 0, 0, 8191, 3, 2, 4, 9)
TOO_LARGE = Certificate((2000,) * 3, 9, "dense", 0, 0, 8191, 9, 1, 2000**3 - 9 * 5998, 5997)
TOO_SMALL = Certificate((3, 3, 3), 3, "dense", 0, 0, 8191, 3, 1, 6, 6)


@pytest.mark.parametrize(
    ("line", "why"),
    [(FORGED, "Hessian rank 8"), (TRUE, "repeats"), (TOO_LARGE, "limit"), (TOO_SMALL, "does not belong")],
)
def test_a_line_from_elsewhere_is_believed_only_after_a_replay(tmp_path, capsys, line, why):
    assert line.passed
    path = tmp_path / "certificates" / "copied.jsonl"
    write_atomically(path, f"{TRUE.to_json()}\n{line.to_json()}\n")
    with CacheFile(path, (30, 10**10), passed=True) as cache:
        assert cache.certificates == [TRUE]
    assert path.with_suffix(".rejected").read_text() == line.to_json() + "\n"
    assert why in capsys.readouterr().err


def test_twins_that_were_not_found_are_tried_again_and_their_failure_is_kept_once(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        falsify(patch, search, "prove_twins", "6x4x4", lambda found: replace(found, kernel_dim=1))
        for _ in range(2):
            assert swept(RANKS, tmp_path, 96)[0]["6x4x4"]["status"] == "unexplained"
    assert swept(RANKS, tmp_path, 96)[0]["6x4x4"]["next_rank"] == "twins"
    (failures,) = tmp_path.glob("failures/ranks-*.jsonl")
    assert failures.read_text().count('"shape":[6,4,4]') == 1


def test_a_failed_atomic_write_keeps_the_old_contents_and_nothing_else(tmp_path):
    write_atomically(tmp_path / "cases.csv", "old")
    with file_size_limit(1000), pytest.raises(OSError, match=r"/cases\.csv"):
        write_atomically(tmp_path / "cases.csv", "new" * 1000)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"cases.csv": "old"}


def test_a_list_of_shapes_is_read_back_as_it_was_written(tmp_path):
    shapes = [shape for sweep in SWEEPS.values() for shape in sweep.shapes(700)]
    (tmp_path / "shapes.txt").write_text("".join(f"{shape}\n" for shape in shapes))
    assert read_shapes(tmp_path / "shapes.txt") == shapes
