"""What the Snakefile asks while it is parsed, which changes nothing, and what it does before any job."""

import logging
import os
import sys
from collections.abc import Callable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from tensorid.errors import InputError
from tensorid.pipeline.certificates.seal import is_intact
from tensorid.pipeline.runtime import digests, logs, ownership
from tensorid.pipeline.runtime.guard import guarded
from tensorid.pipeline.runtime.settings import Settings, load_settings, read_config
from tensorid.pipeline.sweep.part import sealed_body
from tensorid.pipeline.sweep.shards import Shard
from tensorid.pipeline.sweep.stores import check_foundation
from tensorid.pipeline.sweep.sweeps import Sweep
from tensorid.support import remove_scratch_files

_Value = TypeVar("_Value")
_CONFIG = Path("config", "config.yaml")
_RESULTS, _REPORTS = Path("results"), Path("reports")


def or_refuse(action: Callable[..., _Value], *arguments: Any) -> _Value:
    """A refusal ends the process with one line and status 2, where Snakemake would give a traceback and 1."""
    values: list[_Value] = []
    if status := guarded(lambda: values.append(action(*arguments))):
        sys.stderr.flush()
        os._exit(status)
    return values[0]


def configure(given: Mapping[str, Any], root: Path, imported: bool) -> Settings:
    """The defaults under `root`, then the working directory's config file, then the keys `given`.

    A workflow that imports this one has that file, and any other keys, for itself.
    """
    config = read_config(root / _CONFIG)
    if imported:
        given = {key: value for key, value in given.items() if key in Settings._fields}
    elif _CONFIG.is_file():
        config |= read_config(_CONFIG)
    settings = load_settings({**config, **given}, root / "config" / "schema.yaml")
    if settings.build_on:
        check_foundation(Path(settings.build_on), settings.method, settings.seed)
    return settings


def settings_digest(settings: Settings) -> str:
    """For a file's name. It changes with each key that a run records."""
    return sha256(ascii(settings.recorded).encode()).hexdigest()[:12]


def shard_output(sweep: Sweep, shard: Shard, code: str, home: Path, inspect: bool) -> str:
    """The output of the shard's job. With `inspect`, it gets a new name if it or the cache has changed.

    Asking for a new name makes Snakemake run a job again, with nothing deleted while it plans.
    """
    stem = f"results/shards/{sweep.name}-{shard.start}/{shard.last:06}-{code}-"
    edition = _latest(home / stem, ".csv")
    if edition is None:
        return f"{stem}0.csv"
    caches = [
        path for sizes in shard.ranges for path in shard.cache_files(home / _RESULTS, sweep.name, sizes)
    ]
    damaged = inspect and not (all(map(is_intact, caches)) and sealed_body(home / f"{stem}{edition}.csv"))
    return f"{stem}{edition + damaged}.csv"


def damage_notices(stamp: str, home: Path, inspect: bool) -> list[str]:
    """An input for the job that writes the stamp: a new one each time that its files are found changed.

    The job's own outputs keep their names, because a cluster's node must arrive at the same ones.
    """
    stem = f"results/.status/damage/{Path(stamp).parent.name}/notice-"
    edition = _latest(home / stem)
    if inspect and digests.changed(home / stamp, home):
        edition = (edition or 0) + 1
    return [] if edition is None else [f"{stem}{edition}"]


def _latest(stem: Path, suffix: str = "") -> int | None:
    """The highest number that follows the stem in the name of a file."""
    names = [path.name for path in stem.parent.glob(f"{stem.name}*{suffix}")]
    numbers = [name.removeprefix(stem.name).removesuffix(suffix) for name in names]
    return max((int(number) for number in numbers if number.isdecimal()), default=None)


def take_over(planned_at: int | None) -> None:
    """Own the working directory, and see that the jobs can write to it."""
    # On a full disk, each line that Snakemake fails to log would bury the cause under a traceback.
    logging.raiseExceptions = False
    check_writable()
    ownership.take_over(planned_at)
    for top in (_RESULTS, _REPORTS):
        remove_scratch_files(top)
    if logs.disk_is_full():
        raise InputError(f"{_RESULTS.absolute()}: No space left on device (less than 1 MB)")


def check_writable() -> None:
    """Snakemake deletes a job's old outputs first, so a job that cannot write must not start."""
    for top in (_RESULTS, _REPORTS, Path(".snakemake")):
        for directory in [Path(name) for name, _, _ in os.walk(top)] or [Path.cwd()]:
            if not os.access(directory, os.W_OK) and not directory.is_relative_to(_RESULTS / "published"):
                raise InputError(f"{directory.absolute()} is read-only, and the run must write there")
