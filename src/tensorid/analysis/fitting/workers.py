"""Running many fits at once, with a progress bar, so that Ctrl-C ends them all.

A whole fit is one compiled call that lets go of Python's lock, so threads fill every core and share the data.
BLAS is held to one thread meanwhile. That is faster, and keeps each sum in one order on any number of cores.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Two threads always run. More do only as far as their copies of the data fit in this many bytes.
_COPIES_BYTES = 2**29


@dataclass(frozen=True)
class Workers:
    """A pool of threads. Every fit must be given `stop`, which is set when the pool is left.

    `advance` counts a task as done, and `expect` announces so many more.
    """

    pool: ThreadPoolExecutor
    stop: np.ndarray
    advance: Callable[[], None]
    expect: Callable[[int], None]

    def map(self, task: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        """Start all the tasks now. Their results come in order, each when it is asked for."""

        def counted(item: _Item) -> _Result:
            result = task(item)
            self.advance()
            return result

        return self.pool.map(counted, items)


@contextmanager
def working(tasks: int, bytes_each: int) -> Iterator[Workers]:
    """Workers for this many tasks in all, each of which needs about this much memory."""
    import_module("scipy.linalg.cython_blas")  # Numba's BLAS must be loaded before it can be limited.
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1, "blas"))
        advance, expect = stack.enter_context(_progress_bar(tasks))
        threads = min(cores(), max(2, _COPIES_BYTES // bytes_each))
        pool, stop = ThreadPoolExecutor(threads, "tensorid-fit"), np.zeros(1, bool)
        stack.callback(pool.shutdown, cancel_futures=True)
        stack.callback(stop.fill, True)
        yield Workers(pool, stop, advance, expect)


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress_bar(total: int) -> Iterator[tuple[Callable[[], None], Callable[[int], None]]]:
    """The `advance` and `expect` of `Workers`. The bar shows only on a terminal, and is wiped at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield (lambda: None), (lambda more: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "Fitting", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield (
            (lambda: bar.advance(task)),
            (lambda more: bar.update(task, total=(bar.tasks[0].total or 0) + more)),
        )
