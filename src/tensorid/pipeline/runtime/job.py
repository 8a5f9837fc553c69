"""Usage: python -m tensorid.pipeline.runtime.job CODE LOG REPLACES [FILE...] -- SCRIPT [ARGUMENT...]

Runs a script as a job of the current run, in the directory that holds results/logs/LOG.

CODE is the digest of the script's code. All that the script prints goes to LOG. REPLACES, unless empty, is
an output whose name says what it is made from. Its directory holds only such editions, and is emptied first.
If there are other FILEs, REPLACES is a stamp, and gets their digests once the script has succeeded.
"""

import faulthandler
import os
import runpy
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

from tensorid.pipeline.runtime import digests, logs, ownership, progress
from tensorid.pipeline.runtime.guard import exit_with, guarded


def main() -> int:
    code, log_name, *arguments = sys.argv[1:]
    # A workflow that imports this one may put a prefix before every path.
    prefix = log_name.removesuffix(str(logs.DIRECTORY / Path(log_name).name))
    os.chdir(prefix or ".")
    replaces, *words = (argument.removeprefix(prefix) for argument in arguments)
    end = words.index("--")
    files, sys.argv = [name for name in words[:end] if name != replaces], words[end + 1 :]
    log = Path(log_name.removeprefix(prefix))

    ownership.join()
    Thread(target=ownership.exit_when_superseded, daemon=True).start()
    terminal = os.dup(sys.stderr.fileno())
    logs.begin(log, f"code {code}: {shlex.join(sys.argv)}")
    faulthandler.enable()
    progress.report_to(logs.progress_file(log))

    echo = None if logs.QUIET_VARIABLE in os.environ else logs.Echo(log, terminal)
    status = guarded(lambda: _run(replaces, files))
    with suppress(OSError):
        logs.end(status)
    if echo:
        echo.finish()
        with suppress(OSError):
            logs.progress_file(log).unlink(missing_ok=True)
    return status


def _run(replaces: str, files: list[str]) -> int:
    for outdated in Path(replaces).parent.glob("*") if replaces else []:
        outdated.unlink()
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            return int(stop.code)
    if files:
        digests.record(Path(replaces), files)
    return 0


if __name__ == "__main__":
    exit_with(main)
