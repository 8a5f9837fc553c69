"""`tensorid run`: Snakemake on the packaged workflow, writing into the current directory."""

import argparse
import io
import logging
import os
import signal
import sys
from contextlib import nullcontext, redirect_stderr, suppress
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten
from threading import Event, Thread
from typing import Any

from tensorid.errors import BAD_INPUT, CRASHED, INTERRUPTED, OUT_OF_MEMORY, InputError
from tensorid.pipeline import startup
from tensorid.pipeline.job import QUIET_VARIABLE, read_log
from tensorid.pipeline.sweep.sweeps import SWEEPS
from tensorid.support import printable, workflow_root

_DEFAULT_PROFILE, _SLURM_PROFILE = Path("profiles", "default"), Path("profiles", "slurm")
_ABOUT_OUTPUT = ("dryrun", "touch", "verbose", "logger", "printshellcmds", "debug_dag", "show_failed_logs")
_QUESTIONS = ("lint", "dag", "rulegraph", "filegraph", "summary", "detailed_summary", "report", "unlock")
"""With any of these options, the user wants Snakemake's own output."""

_MOST_NOTES, _MOST_FAILURES, _WIDTH = 6, 3, 200

_HELP = """\
usage: tensorid run [TARGET ...] [--verbose] [SNAKEMAKE OPTION ...] [--config KEY=VALUE ...]

Recompute the paper into results/ and reports/ in the current directory.

  TARGET     all (the default), theorem, ranks, symmetric, skew, tables, examples or audit;
             for the published certificates, publish, publish_symmetric, publish_skew or merge
  --config   max_size=15000, symmetric_max_size=3000, skew_max_size=3000, seed=0, method=auto,
             build_on=STORE, publish_to=results/published, publish_from=SIZE, merge_from=PART,PART;
             it takes every word that follows it
  --cores N  use N cores and not all
  --verbose  show Snakemake's own output; twice, its debugging output too

Snakemake's options follow.
"""


def run(arguments: list[str]) -> int:
    """Snakemake runs in this process, so that signals reach it."""
    if os.name != "posix":
        raise InputError("the workflow needs a POSIX system, such as Linux")
    # Under `python -m`, a user's random.py in the current directory would stand in for Python's.
    if sys.path[0] == os.getcwd() and not sys.flags.safe_path:
        del sys.path[0]
    from snakemake.cli import args_to_api
    from snakemake.logging import logger

    if {"-h", "--help"} & set(arguments):
        print(_HELP)
    if verbose := "--verbose" in arguments:
        arguments.remove("--verbose")
    parser, args = _parse([f"--snakefile={workflow_root() / 'Snakefile'}", *_with_profiles(arguments)])
    asked = args.quiet is not None or any(getattr(args, name) for name in (*_ABOUT_OUTPUT, *_QUESTIONS))
    quiet, on_terminal = not (verbose or asked), sys.stderr.isatty()
    os.environ.pop(QUIET_VARIABLE, None)
    if quiet:
        os.environ[QUIET_VARIABLE] = "1"
    if quiet and on_terminal:
        args.logger = ["rich"]

    watcher = _Watcher(set(args.targets), announces=quiet and not on_terminal)
    logger.addFilter(watcher.see)
    if quiet:
        Thread(target=watcher.tell_of_compiling, daemon=True).start()
    # Snakemake keeps all that it says in .snakemake/log/ too.
    held_back = io.StringIO()
    with redirect_stderr(held_back) if watcher.announces else nullcontext():
        succeeded = _call(args_to_api, args, parser)
    watcher.ended.set()
    if succeeded and not watcher.executing:  # An option such as --list-rules has asked for no run.
        print(held_back.getvalue(), end="", file=sys.stderr)
    elif quiet:
        watcher.conclude(succeeded)
    return watcher.status(succeeded)


class _Watcher:
    """Sees Snakemake's log records, to tell the user how the run has ended and to give its exit status."""

    def __init__(self, targets: set[str], announces: bool) -> None:
        self.announces, self.ended = announces, Event()
        self._targets = targets
        self._jobs: dict[int, Any] = {}
        """The record with which each job has started, by the job's number."""
        self._failed: dict[int, Any] = {}
        """The same, for those that have failed."""
        self._errors: list[Any] = []
        self.executing = self._interrupted = False
        # Snakemake handles Ctrl-C and SIGTERM. Python also writes the number of each signal to this pipe.
        self._signals, written = os.pipe()
        os.set_blocking(self._signals, False)
        os.set_blocking(written, False)
        with suppress(ValueError):  # Only the main thread may ask.
            signal.set_wakeup_fd(written, warn_on_full_buffer=False)

    def see(self, record: Any) -> bool:
        """A filter that lets every record pass."""
        event = getattr(record, "event", None)
        if event == "workflow_started":
            self.executing = True
        elif event == "job_info" and record.log:
            if self.announces and all(job.rule_name != record.rule_name for job in self._jobs.values()):
                _say(record.rule_msg or record.rule_name)
            self._jobs[record.jobid] = record
        elif event == "job_error" and record.jobid in self._jobs:
            self._failed[record.jobid] = self._jobs[record.jobid]
        elif record.levelno >= logging.ERROR:
            self._errors.append(record)
        return True

    def tell_of_compiling(self) -> None:
        """The one thing that a job says and that cannot wait until the end."""
        while not self.ended.wait(1):
            for job in list(self._jobs.values())[-8:]:
                for line in filter(_is_about_compiling, read_log(Path(job.log[0])).lines):
                    return _say(line, on_terminal=not self.announces)

    def conclude(self, succeeded: bool) -> None:
        """Print what the jobs have said, and last of all the result."""
        logs = [
            read_log(Path(job.log[0])) for number, job in self._jobs.items() if number not in self._failed
        ]
        notes = list({line: None for log in logs for line in log.lines if not _is_about_compiling(line)})
        if len(notes) > _MOST_NOTES:
            left_out = f"... and {len(notes) - _MOST_NOTES + 1} more lines in results/logs/"
            notes = [*notes[: _MOST_NOTES - 2], left_out, notes[-1]]
        if self._was_interrupted() and not succeeded:
            return _say("Interrupted. Repeat the command to go on from here.")
        for line in notes:
            print(_clip(line), flush=True)
        if not succeeded:
            return self._explain_failure()
        for line in startup.result_lines(self._targets):
            print(_clip(line))
        reported = not self._targets or self._targets & {"all", *SWEEPS}
        done = "Done" if self._jobs else "Nothing to be done"
        print(f"{done}: open reports/index.html" if reported else f"{done}: the results are in results/")

    def status(self, succeeded: bool) -> int:
        if succeeded:
            return 0
        if self._was_interrupted():
            return INTERRUPTED
        if self._failed:
            return min(_cause(job.log[0])[1] for job in self._failed.values())
        return BAD_INPUT if self._errors else 1  # With neither, it is --lint that has advice.

    def _explain_failure(self) -> None:
        for job in list(self._failed.values())[:_MOST_FAILURES]:
            for line in _cause(job.log[0])[0]:
                _say(line)
            _say(f"{job.rule_msg} failed. Its log: {job.log[0]}")
        if self._failed:
            jobs = "1 job" if len(self._failed) == 1 else f"{len(self._failed)} jobs"
            return _say(f"{jobs} failed. Add --verbose for Snakemake's own output.")
        for folder in map(Path, (".", "results", ".snakemake")):
            if folder.exists() and not os.access(folder, os.W_OK):
                raise InputError(f"{folder.absolute()} is read-only, and the run must write there")
        for record in self._errors:
            if getattr(record, "exception", None) == "MissingRuleException":
                for target in sorted(self._targets & set(record.getMessage().split())):
                    raise InputError(f"unknown target {target!r:.80} (see tensorid run --help)")
        said = [line for record in self._errors[:1] for line in record.getMessage().splitlines() if line]
        for line in [*said[-4:], "The run failed. Add --verbose for Snakemake's own output."]:
            _say(line)

    def _was_interrupted(self) -> bool:
        with suppress(BlockingIOError):
            self._interrupted |= bool({signal.SIGINT, signal.SIGTERM} & set(os.read(self._signals, 2**16)))
        return self._interrupted


def _cause(log: str) -> tuple[list[str], int]:
    """Why the job with this log has failed, and the exit status that the run gets for it."""
    lines, status = read_log(Path(log))
    lines = [line for line in lines if line.strip() and not _is_about_compiling(line)]
    if status is None and startup.disk_is_full():
        return [f"tensorid: {Path('results').absolute()}: No space left on device"], 1
    if status is None:
        return [*lines[:1], "The job was killed, as happens when memory or time runs out."], CRASHED
    if status == CRASHED:
        return lines[-1:], CRASHED
    return lines[-3:], BAD_INPUT if any(OUT_OF_MEMORY in line for line in lines) else 1


def _is_about_compiling(line: str) -> bool:
    return line.startswith("Compiling the numerical kernels")


def _say(line: str, on_terminal: bool = False) -> None:
    """On a terminal, rich stands in for `sys.stderr` and prints above its bar."""
    with suppress(OSError):
        print(_clip(line), file=sys.stderr if on_terminal else sys.__stderr__, flush=True)


def _clip(line: str) -> str:
    """At most 200 printable characters. The middle goes, since a message often ends with its cause."""
    line = printable(line)
    return line if len(line) <= _WIDTH else f"{line[:80]}...{line[-(_WIDTH - 83) :]}"


def _parse(command: list[str]) -> tuple[Any, Any]:
    from snakemake.cli import parse_args, parse_config
    from snakemake.common.configfile import load_configfile

    try:
        with redirect_stderr(io.StringIO()) as said:
            parser, args = _call(parse_args, command)
    except SystemExit as stop:
        if not stop.code:
            raise
        complaint = said.getvalue().rpartition("rror: ")[2]
        raise InputError(f"{shorten(complaint, 160, placeholder=' ...')} (see tensorid run --help)") from None
    try:
        parse_config(args.config)
    except Exception:
        raise InputError(f"--config takes words such as max_size=1000, not {args.config!r:.80}") from None
    for file in args.configfile or []:
        with startup.reading_config(file):
            load_configfile(file)
    return parser, args


def _call(function: Any, *arguments: Any) -> Any:
    """Snakemake's own refusals are bad input."""
    from snakemake.exceptions import CliException, WorkflowError
    from snakemake_interface_common.exceptions import ApiError, InvalidPluginException

    try:
        return function(*arguments)
    except (ApiError, CliException, InvalidPluginException, WorkflowError) as error:
        raise InputError(" ".join(str(error).split())) from None


def _with_profiles(arguments: list[str]) -> list[str]:
    """The packaged profile goes first, so that the user's profiles override it.

    Left to itself, Snakemake would put it last, and take any folder called `default` for it.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append")
    parser.add_argument("--workflow-profile")
    chosen, others = parser.parse_known_args(arguments)
    profiles = chosen.profile or filter(None, [os.environ.get("SNAKEMAKE_PROFILE")])
    profiles = [_locate(profile) for profile in profiles if profile != "none"]
    packaged, last = workflow_root() / _DEFAULT_PROFILE, chosen.workflow_profile
    if last is None:
        profiles.insert(0, str(packaged))
        own = any(_DEFAULT_PROFILE.glob("*.yaml")) and _DEFAULT_PROFILE.resolve() != packaged
        last = _DEFAULT_PROFILE if own else "none"
    return [*(f"--profile={name}" for name in profiles or ["none"]), f"--workflow-profile={last}", *others]


def _locate(profile: str) -> str:
    """profiles/slurm means the packaged profile, unless the current directory has its own."""
    if Path(profile) != _SLURM_PROFILE:
        return profile
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(f"{_SLURM_PROFILE} needs a plugin: pip install snakemake-executor-plugin-slurm")
    return profile if _SLURM_PROFILE.exists() else str(workflow_root() / _SLURM_PROFILE)
