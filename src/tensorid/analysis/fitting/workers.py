"""Running many fits at once, with a progress bar, so that Ctrl-C ends them all.

A whole fit is one compiled call that lets go of Python's lock, so threads fill every core and share the data.
BLAS is held to one thread meanwhile. That is faster, and keeps each sum in one order on any number of cores.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from tensorid.support import available_cores

if TYPE_CHECKING:
    from rich.progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Two threads always run. More do only as far as their copies of the data fit in this many bytes.
_COPIES_BYTES = 2**29


@dataclass(frozen=True)
class Workers:
    """A pool of threads. Every fit must be given `stop`, which is set when the pool is left."""

    pool: ThreadPoolExecutor
    stop: np.ndarray
    bar: Progress | None

    def map(self, task: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        """Start all the tasks now. Their results come in order, each when it is asked for."""

        def counted(item: _Item) -> _Result:
            result = task(item)
            if self.bar:
                self.bar.advance(self.bar.task_ids[0])
            return result

        return self.pool.map(counted, items)

    def expect(self, more: int) -> None:
        """Announce so many more tasks."""
        if self.bar:
            (task,) = self.bar.tasks
            self.bar.update(task.id, total=(task.total or 0) + more)


@contextmanager
def working(tasks: int, bytes_each: int) -> Iterator[Workers]:
    """Workers for this many tasks in all, each of which needs about this much memory."""
    import_module("scipy.linalg.cython_blas")  # Numba's BLAS must be loaded before it can be limited.
    threads = min(available_cores(), max(2, _COPIES_BYTES // bytes_each))
    pool, stop = ThreadPoolExecutor(threads, "tensorid-fit"), np.zeros(1, bool)
    with threadpool_limits(1, "blas"), _progress_bar(tasks) as bar:
        try:
            yield Workers(pool, stop, bar)
        finally:
            stop[0] = True
            pool.shutdown(cancel_futures=True)


def _progress_bar(total: int) -> AbstractContextManager[Progress | None]:
    """The bar shows only on a terminal, and is wiped at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        return nullcontext()
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "Fitting", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=total)
    return bar
