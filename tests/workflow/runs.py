"""Running the workflow as a user does, and looking at what it leaves."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tensorid.pipeline.certificates.cache import CacheFile
from tensorid.pipeline.certificates.format import parse

ROOT = Path(__file__).parents[2]
TENSORID = [sys.executable, "-m", "tensorid"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
SMALL = 130
"""The bound of most runs here. It takes in 4x4x4, which is an exception, and 5x5x5, which is not."""

_PATIENCE = 900
# Without a slurm.conf, the Slurm plugin has its tools search the network for one whenever Snakemake starts.
os.environ.setdefault("SLURM_CONF", os.devnull)


def theorem(*options, max_size=SMALL, **config):
    """The arguments of `tensorid` that run the theorem target."""
    pairs = [f"{key}={value}" for key, value in {"max_size": max_size, **config}.items()]
    return ["run", "theorem", "--cores", "2", *options, "--config", *pairs]


def execute(command, directory, status=0, env=None):
    """All the output of a command, which must end with this status."""
    done = subprocess.run(
        command,
        cwd=directory,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=_PATIENCE,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def run(directory, *options, status=0, **config):
    directory.mkdir(exist_ok=True)
    return execute([*TENSORID, *theorem(*options, **config)], directory, status)


@contextmanager
def started(command, directory, log, env=None):
    """A command in a process group of its own, all of which is killed at the end."""
    with log.open("wb") as stream:
        process = subprocess.Popen(
            command,
            cwd=directory,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        kill_group(process)


def kill_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def complaints(output):
    """The distinct error messages of tensorid in the output, which must hold no traceback."""
    assert "Traceback" not in output, output
    return sorted({line for line in output.splitlines() if line.startswith("tensorid: ")})


def cases(directory):
    return (directory / "results/cases.csv").read_bytes()


def caches(directory):
    """The contents of every cache file, by its path under results/."""
    results = directory / "results"
    paths = [*results.glob("certificates/*.jsonl"), *results.glob("failures/*.jsonl")]
    return {path.relative_to(results): path.read_bytes() for path in paths}


def only_cache(directory, kind="certificates"):
    (path,) = (directory / "results" / kind).glob("*.jsonl")
    return path


def snapshot(directory):
    """The time and contents of every result and report."""
    paths = [*directory.glob("results/**/*"), *directory.glob("reports/**/*")]
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in paths if path.is_file()}


def move_outcome(directory, shape, source, target, change):
    """Plant a wrong outcome for a shape at its highest rank, sealed as if a job had computed it."""
    source, target = only_cache(directory, source), only_cache(directory, target)
    lines = source.read_bytes().splitlines(keepends=True)
    line = next(line for line in lines if parse(line).shape == shape)
    source.write_bytes(b"".join(other for other in lines if other != line))
    with CacheFile(target, (1, SMALL), passed=target.parent.name == "certificates") as cache:
        cache.add([change(parse(line))])
