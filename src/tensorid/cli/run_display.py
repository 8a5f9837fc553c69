"""Showing how far a run has come: a live bar on a terminal, and a few plain lines anywhere else."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from threading import Event, Thread
from time import monotonic
from typing import Any, NamedTuple

from tensorid.pipeline.runtime import logs
from tensorid.pipeline.runtime.progress import read_count
from tensorid.support import printable

_SWEEP_RULES = "prove", "survey"
_WIDTH = 200
_PLAIN_REPORTS = 5


class Job(NamedTuple):
    rule: str
    message: str | None
    log: Path | None
    """None for a target, which only names files."""

    def read(self) -> logs.Log:
        return logs.read(self.log) if self.log else logs.Log([], 0)

    def progress(self) -> tuple[int, int] | None:
        return read_count(logs.progress_file(self.log)) if self.log else None


class Display:
    """Shows nothing."""

    jobs_started = False

    def start(self, job: Job) -> None:
        self.jobs_started = True

    def end(self, job: Job, succeeded: bool) -> None:
        pass

    def say(self, line: str) -> None:
        pass

    def close(self) -> None:
        pass


def display_for(jobs_by_rule: Mapping[str, int]) -> Display:
    return _Bar(jobs_by_rule) if sys.stderr.isatty() else _Lines(jobs_by_rule)


def clip(line: str) -> str:
    """At most 200 printable characters. The middle goes, since a message often ends with its cause."""
    line = printable(line)
    return line if len(line) <= _WIDTH else f"{line[:80]}...{line[-(_WIDTH - 83) :]}"


class _Counting(Display):
    def __init__(self, jobs_by_rule: Mapping[str, int]) -> None:
        self.shards = sum(jobs_by_rule.get(rule, 0) for rule in _SWEEP_RULES)
        self.steps = jobs_by_rule["total"]
        self.shards_done = self.steps_done = self.shapes_done = 0
        self.running: tuple[Job, ...] = ()

    def start(self, job: Job) -> None:
        super().start(job)
        self.running += (job,) if job.log else ()

    def end(self, job: Job, succeeded: bool) -> None:
        self.running = tuple(other for other in self.running if other != job)
        self.steps_done += 1
        if job.rule in _SWEEP_RULES:
            self.shards_done += 1
            self.shapes_done += (job.progress() or (0, 0))[0]
        if job.log:
            with suppress(OSError):
                logs.progress_file(job.log).unlink()

    def is_compiling(self) -> bool:
        return any(not job.progress() and logs.COMPILING in job.read().lines for job in self.running)


class _Lines(_Counting):
    """One line for each rule, and a few for the sweep, however many shards it has."""

    def __init__(self, jobs_by_rule: Mapping[str, int]) -> None:
        super().__init__(jobs_by_rule)
        self._announced: set[str] = set()
        self._closed = Event()
        Thread(target=self._say_if_compiling, daemon=True).start()

    def start(self, job: Job) -> None:
        super().start(job)
        rule = _SWEEP_RULES[0] if job.rule in _SWEEP_RULES else job.rule
        if job.log and rule not in self._announced:
            self._announced.add(rule)
            several = rule in _SWEEP_RULES and self.shards > 1
            self.say(f"Proving {self.shards:,} shards" if several else job.message or rule)

    def end(self, job: Job, succeeded: bool) -> None:
        super().end(job, succeeded)
        crossed = self.shards and self.shards_done * _PLAIN_REPORTS % self.shards < _PLAIN_REPORTS
        if job.rule in _SWEEP_RULES and succeeded and crossed:
            self.say(
                f"  {self.shards_done:,} of {self.shards:,} shards, {self.shapes_done:,} balanced shapes done"
            )

    def say(self, line: str) -> None:
        with suppress(OSError):
            print(clip(line), file=sys.stderr, flush=True)

    def close(self) -> None:
        self._closed.set()

    def _say_if_compiling(self) -> None:
        while not self._closed.wait(logs.SECONDS_BETWEEN_LOOKS):
            if self.is_compiling():
                return self.say(logs.COMPILING)


class _Bar(_Counting):
    def __init__(self, jobs_by_rule: Mapping[str, int]) -> None:
        from rich.console import Console
        from rich.live import Live

        super().__init__(jobs_by_rule)
        self._first_seen: tuple[float, float] | None = None
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._live = Live(
            console=self._console,
            get_renderable=self._render,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def start(self, job: Job) -> None:
        super().start(job)
        if not self._live.is_started:
            self._live.start()
            self._console.show_cursor()  # A kill would leave it hidden.

    def say(self, line: str) -> None:
        self._console.print(printable(line), soft_wrap=True)

    def close(self) -> None:
        self._live.stop()

    def _render(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        table = Table.grid(padding=(0, 1), expand=True)
        table.width = self._console.width - 3  # With room for a ^C, which would otherwise start a new line.
        for width in (5, 20):
            table.add_column(width=width)
        table.add_column(ratio=1, no_wrap=True)
        if self.shards:
            share, words = self._sweep()
            table.add_row("Sweep", ProgressBar(1, share), words)
        steps = f"{self.steps_done} of {self.steps}  {self._activity()}"
        table.add_row("Steps", ProgressBar(self.steps, self.steps_done), steps)
        return table

    def _activity(self) -> str:
        running = self.running
        if self.is_compiling():
            return "Compiling the kernels, this once"
        return (running[-1].message or running[-1].rule) if running else ""

    def _sweep(self) -> tuple[float, str]:
        """The share of the work that is done, given that all shards take about equally long."""
        counts = [count for job in self.running if job.rule in _SWEEP_RULES and (count := job.progress())]
        share = (self.shards_done + sum(done / total for done, total in counts)) / self.shards
        words = f"{self.shapes_done + sum(done for done, _ in counts):,} balanced shapes done"
        if share and self._first_seen is None:
            self._first_seen = monotonic(), share
        if self._first_seen and share < 1:
            seconds, gain = monotonic() - self._first_seen[0], share - self._first_seen[1]
            if seconds > 2 and gain > 0:
                words += f", {timedelta(seconds=round(seconds * (1 - share) / gain))} left"
        return share, words
