"""What the Snakefile and `tensorid run` do before the first job, and say after the last."""

import json
import os
import shlex
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from tensorid.errors import BAD_INPUT, InputError, describe
from tensorid.pipeline.settings import Settings
from tensorid.pipeline.sweep.sweeps import SWEEPS
from tensorid.support import SCRATCH_SUFFIX, lock, printable

_RESULTS, _REPORTS = Path("results"), Path("reports")
_held = ExitStack()


@contextmanager
def refusing() -> Iterator[None]:
    """Bad input ends the process with one line and status 2, where Snakemake would give a traceback and 1."""
    try:
        yield
    except (InputError, OSError) as error:
        with suppress(OSError):
            print(f"tensorid: {printable(describe(error))}", file=sys.__stderr__, flush=True)
        os._exit(BAD_INPUT)


@contextmanager
def reading_config(file: Path | str = "") -> Iterator[None]:
    """Turn what `configfile` and `validate` raise into one line that names the file, or the key."""
    from jsonschema import ValidationError
    from snakemake.exceptions import WorkflowError

    try:
        yield
    except (RecursionError, UnicodeError, WorkflowError) as error:
        if isinstance(error.__context__, ValidationError):
            raise InputError(_bad_key(error.__context__)) from None
        mark = getattr(error.__context__, "problem_mark", None)
        place = f"{file}:{mark.line + 1}" if mark else file
        raise InputError(
            f"{place}: a config file must be YAML in UTF-8, with lines such as 'max_size: 1000'"
        ) from None


def has_keys(file: Path) -> bool:
    """Snakemake refuses a config file that has only comments."""
    return file.is_file() and any(
        line.strip()[:1] not in (b"", b"#") for line in file.read_bytes().split(b"\n")
    )


def _bad_key(error: Any) -> str:
    if error.validator == "additionalProperties":
        key = next(str(key) for key in error.instance if key not in Settings._fields)
        guesses = get_close_matches(key, Settings._fields, n=1)
        hint = f"did you mean {guesses[0]}?" if guesses else f"the keys are {', '.join(Settings._fields)}"
        return f"unknown config key {key!r:.40}: {hint}"
    context = " with method dense" if "then" in error.schema_path else ""
    return f"bad config key {error.path[0]}: {error.message:.200}{context}"


def name_python_plainly() -> None:
    """Snakemake starts a script by the path of this Python, unquoted. If that needs quotes, use the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def take_over() -> None:
    """Keep other runs out of the working directory until this process ends, and tidy up after killed ones."""
    try:
        _held.enter_context(lock(_RESULTS / ".status" / "run.lock", wait=False))
    except TimeoutError:
        raise InputError(f"another run is already working in {Path.cwd()}") from None
    for path in (*_RESULTS.rglob(f".*{SCRATCH_SUFFIX}"), *_REPORTS.rglob(f".*{SCRATCH_SUFFIX}")):
        path.unlink(missing_ok=True)
    if disk_is_full():
        raise InputError(f"{_RESULTS.absolute()}: No space left on device (less than 1 MB)")


def disk_is_full() -> bool:
    """Whether results/ has less than 1 MB free, so that a job might not even say why it fails."""
    return _RESULTS.exists() and shutil.disk_usage(_RESULTS).free < 2**20


def result_lines(targets: Collection[str]) -> list[str]:
    """What these targets have found. The summaries of other sweeps may be left from other settings."""
    return [
        sweep.sentence.format(**json.loads((_RESULTS / sweep.summary).read_bytes()))
        for sweep in SWEEPS.values()
        if (not targets or "all" in targets or sweep.name in targets) and (_RESULTS / sweep.summary).exists()
    ]
