"""Following a run through Snakemake's log events: what to tell the user, and which exit status to give."""

import logging
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from tensorid.cli.run_display import Display, Job, clip, display_for
from tensorid.errors import InputError
from tensorid.pipeline.runtime import logs
from tensorid.pipeline.runtime.guard import BAD_INPUT, CRASHED, INTERRUPTED, OUT_OF_MEMORY
from tensorid.pipeline.runtime.snakemake_internals import CHANGED
from tensorid.pipeline.sweep.outcome import result_lines
from tensorid.pipeline.sweep.startup import check_writable
from tensorid.pipeline.sweep.sweeps import SWEEPS

PLUGIN = "tensorid"
_MOST_NOTES = 6
_MOST_FAILURES = 3
_RESULTS, _REPORT = Path("results"), Path("reports", "index.html")


class _Signals:
    """Learns of Ctrl-C and of SIGTERM, though it is Snakemake that handles them."""

    def __init__(self) -> None:
        self._seen = b""
        self._numbers, written = os.pipe()
        for end in (self._numbers, written):
            os.set_blocking(end, False)
        with suppress(ValueError):  # Only the main thread may ask.
            signal.set_wakeup_fd(written, warn_on_full_buffer=False)

    def asked_to_stop(self) -> bool:
        with suppress(BlockingIOError):
            self._seen += os.read(self._numbers, 2**16)
        return signal.SIGINT in self._seen or signal.SIGTERM in self._seen


class Watcher:
    """Takes every log record of one call of Snakemake. Unless `quiet`, it only works out the status."""

    def __init__(self, quiet: bool, targets: set[str]) -> None:
        self._quiet, self._targets = quiet, targets
        self._display, self._following = Display(), True
        self._executing = self._job_interrupted = False
        self._signals = _Signals()
        self._jobs: dict[int, Job] = {}
        self._statuses: list[int] = []
        self._notes: dict[str, None] = {}
        self._remarks: list[logging.LogRecord] = []

    @property
    def _interrupted(self) -> bool:
        return self._job_interrupted or self._signals.asked_to_stop()

    def take(self, record: Any) -> None:
        """Events that this version cannot follow end the display, and Snakemake's own words show instead."""
        if self._following:
            try:
                return self._follow(record)
            except CHANGED:
                self._following = False
                self._display.close()
        if self._quiet:
            print(record.getMessage(), file=sys.stderr)

    def _follow(self, record: Any) -> None:
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self._executing = True
            case LogEvent.RUN_INFO if self._quiet:
                self._display = display_for(record.stats)
            case LogEvent.JOB_INFO:
                job = self._jobs[record.jobid] = Job(record.rule_name, record.rule_msg, _log_of(record))
                self._display.start(job)
            case LogEvent.JOB_FINISHED if record.job_id in self._jobs:
                job = self._jobs.pop(record.job_id)
                self._notes |= dict.fromkeys(job.read().lines)
                self._display.end(job, succeeded=True)
            case LogEvent.JOB_ERROR if record.jobid in self._jobs:
                self._fail(self._jobs.pop(record.jobid), record.rule_msg)
            case None | LogEvent.ERROR:
                if record.levelno >= logging.WARNING or not self._executing:
                    self._remarks.append(record)

    def finish(self, succeeded: bool) -> int:
        """Print the end of the run, and give its exit status."""
        self._display.close()
        if not self._following:
            return 0 if succeeded else INTERRUPTED if self._interrupted else 1
        if self._executing and not succeeded and not self._display.jobs_started:
            check_writable()  # Snakemake stumbles over its own records before it lets the workflow look.
        for record in self._remarks if self._quiet else []:
            if getattr(record, "exception", None) == "MissingRuleException":
                for target in sorted(self._targets & set(record.getMessage().split())):
                    raise InputError(f"unknown target {target!r:.80} (see tensorid run --help)")
        if self._quiet and self._executing:
            self._conclude(succeeded)
        elif self._quiet:
            for record in self._remarks:
                print(record.getMessage(), file=sys.stderr)
        if succeeded:
            return 0
        if self._interrupted:
            return INTERRUPTED
        if self._statuses:
            return min(self._statuses)
        # With no failed job and no error, it is --lint that has advice.
        return BAD_INPUT if any(record.levelno >= logging.ERROR for record in self._remarks) else 1

    def _fail(self, job: Job, executor_says: str | None) -> None:
        self._display.end(job, succeeded=False)
        lines, status = job.read()
        lines = [line for line in lines if line.strip() and line != logs.COMPILING]
        if status == INTERRUPTED:
            self._job_interrupted = True
            return
        if status is None and logs.disk_is_full():
            lines, status = [f"tensorid: {_RESULTS.absolute()}: No space left on device"], BAD_INPUT
        elif status is None:
            lines = [*lines[:1], executor_says or "The job was killed, as happens when memory runs out."]
        elif status == CRASHED:
            lines = lines[-1:]
        out_of_memory = any(OUT_OF_MEMORY in line for line in lines)
        self._statuses.append(BAD_INPUT if out_of_memory else CRASHED if status in (None, CRASHED) else 1)
        if len(self._statuses) <= _MOST_FAILURES and not self._interrupted:
            for line in [*lines[-3:], f"{job.message} failed. Its log: {job.log}"]:
                self._display.say(line)

    def _conclude(self, succeeded: bool) -> None:
        reported = bool(self._targets & {"all", *SWEEPS})
        result = result_lines(_RESULTS, self._targets) if succeeded else []
        notes = [line for line in self._notes if line.strip() and line not in (*result, logs.COMPILING)]
        if len(notes) > _MOST_NOTES:
            left_out = f"... and {len(notes) - _MOST_NOTES + 1} more lines in {logs.DIRECTORY}/"
            notes = [*notes[: _MOST_NOTES - 2], left_out, notes[-1]]
        # Snakemake's errors about a failed job only repeat, at length, what its log has said.
        level = logging.WARNING if self._statuses or self._interrupted else logging.ERROR
        remarks = [
            record.getMessage() for record in self._remarks if record.levelno in (logging.WARNING, level)
        ]
        for line in [line for text in dict.fromkeys(remarks) for line in text.splitlines() if line][-4:]:
            print(clip(line), file=sys.stderr)
        for line in [*notes, *result]:
            print(clip(line))
        sys.stdout.flush()
        if succeeded:
            done = "Done" if self._display.jobs_started else "Nothing to be done"
            print(f"{done}: open {_REPORT}" if reported else f"{done}: the results are in {_RESULTS}/")
        elif self._interrupted:
            print("Interrupted. Repeat the command to go on from here.", file=sys.stderr)
        else:
            count = len(self._statuses)
            what = f"{count} job{'s' * (count > 1)} failed" if count else "The run failed"
            print(f"{what}. Add --verbose for Snakemake's own output.", file=sys.stderr)


def watch(quiet: bool, targets: set[str]) -> Watcher:
    """Register a logger plugin under the name PLUGIN. If `quiet`, it replaces Snakemake's output."""
    watcher = Watcher(quiet, targets)

    class LogHandler(LogHandlerBase):
        writes_to_stream = quiet
        writes_to_file = needs_rulegraph = False
        has_filter = has_formatter = True

        def emit(self, record: logging.LogRecord) -> None:
            watcher.take(record)

    plugin = ModuleType(f"snakemake_logger_plugin_{PLUGIN}")
    vars(plugin).update(LogHandler=LogHandler)
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)
    return watcher


def _log_of(record: Any) -> Path | None:
    return Path(record.log[0]) if record.log else None
