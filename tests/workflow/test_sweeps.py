"""A sweep of two shards gives the same files on one core, through twenty kills, and on a cluster."""

import os
import random
import shutil
import signal
import time
from contextlib import ExitStack

import pytest
from workflow.runs import (
    ROOT,
    TENSORID,
    caches,
    cases,
    complaints,
    execute,
    kill_group,
    run,
    started,
    theorem,
    wait_until,
)

from tensorid.pipeline.sweep.shards import shards
from tensorid.support import SCRATCH_SUFFIX

pytestmark = pytest.mark.slow
BOUND = shards("theorem", "auto", 0, 15000)[1].first + 500
STAGES = ["", "Proving", "Collecting", "(Rule: collect_theorem)", "(Rule: render_sweep)", "Checking that"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    directory = tmp_path_factory.mktemp("undisturbed")
    run(directory, "--cores", "1", max_size=BOUND)
    return directory


def cached_bytes(directory):
    return sum(path.stat().st_size for path in directory.glob("results/certificates/*.jsonl"))


def moments(rng):
    """Twenty moments to kill at: a stage, a share of the cache to be written, and seconds after both.

    They follow the run's progress and not the clock, so that they cover every stage on any machine.
    """
    # The first jobs spend these seconds compiling.
    yield from ((stage, 0, rng.uniform(0, 3)) for stage in ("", "Proving", "Proving"))
    yield from (("Proving", share, 0) for share in sorted(rng.random() for _ in range(13)))
    yield from (("Collecting", 0, rng.uniform(0, 0.3)) for _ in range(2))
    yield from (("(Rule: collect_theorem)", 0, rng.uniform(0, 0.2)) for _ in range(2))


def reached(stage, log):
    return any(later in log.read_text(errors="replace") for later in STAGES[STAGES.index(stage) :])


def wait_for_moment(process, log, directory, stage, size, seconds):
    """Return early rather than let the run finish."""
    wait_until(
        lambda: process.poll() is not None or (reached(stage, log) and cached_bytes(directory) >= size)
    )
    due = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > due or reached("(Rule: render_sweep)", log))
    assert process.poll() is None, log.read_text()


def test_twenty_kills_lose_no_finished_case(undisturbed, tmp_path):
    directory = tmp_path / "sweep"
    directory.mkdir()
    command = [*TENSORID, *theorem("--verbose", max_size=BOUND)]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    expected, kept, kills = caches(undisturbed), {}, 0

    with ExitStack() as orphans:
        for stage, share, seconds in moments(random.Random(0)):
            log = tmp_path / f"log-{kills}"
            process = orphans.enter_context(started(command, directory, log, cold))
            wait_for_moment(process, log, directory, stage, share * cached_bytes(undisturbed), seconds)
            # Snakemake alone leaves orphans. Few such kills, because orphans use up the sweep.
            if kills in (2, 4, 7, 17):
                process.kill()
                process.wait()
            else:
                kill_group(process)
            kills += 1
            for name, contents in caches(directory).items():
                finished = contents[: contents.rfind(b"\n") + 1]
                assert finished.startswith(kept.get(name, b""))
                assert expected[name].startswith(finished)
                kept[name] = finished
            assert "has changed" not in log.read_text()
        output = execute(command, directory, env=cold)

    assert kills == 20
    assert "Proving" not in output
    assert caches(directory) == expected
    assert cases(directory) == cases(undisturbed)
    assert not list(directory.rglob(f"*{SCRATCH_SUFFIX}"))


def test_a_run_is_not_disturbed_by_a_refused_one(undisturbed, tmp_path):
    command = [*TENSORID, *theorem(max_size=BOUND)]
    with started(command, tmp_path, tmp_path / "log") as first:
        wait_until(lambda: cached_bytes(tmp_path))
        first.send_signal(signal.SIGSTOP)  # It cannot finish before the other has tried.
        (complaint,) = complaints(run(tmp_path, status=2, seed=1))
        first.send_signal(signal.SIGCONT)
        assert "another run is already working" in complaint
        assert first.wait() == 0
    assert (cases(tmp_path), caches(tmp_path)) == (cases(undisturbed), caches(undisturbed))


def test_the_cluster_run_and_the_local_run_agree(undisturbed, tmp_path):
    directory = tmp_path / "grappe de calcul é"
    directory.mkdir()
    # The whole paper, so that Slurm holds every rule to the memory that it asks for.
    options = ["--verbose", "--profile", "profiles/slurm", "--slurm-status-command", "squeue"]
    command = [*TENSORID, "run", *options, "--config", f"max_size={BOUND}"]
    output = execute([ROOT / ".ci/with-slurm", *command], directory)
    # At least two shards, collecting, two tables and the examples.
    assert output.count("has been submitted with SLURM jobid") >= 7

    local = shutil.copytree(undisturbed, tmp_path / "local")
    execute([*TENSORID, "run", "ranks", "--config", f"max_size={BOUND}"], local)
    assert (cases(directory), caches(directory)) == (cases(local), caches(local))
    assert (directory / "results/ranks.csv").read_bytes() == (local / "results/ranks.csv").read_bytes()
