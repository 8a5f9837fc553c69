"""Reading and replaying certificates on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import nullcontext
from itertools import islice
from typing import TypeVar

from threadpoolctl import threadpool_limits

from tensorid.errors import InputError
from tensorid.pipeline.audit.evidence import Entry
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Oversized, replay_memory
from tensorid.pipeline.runtime.progress import progress
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.general.search import MEMORY_LIMIT, load_kernels, without_compiling

_LARGEST_BATCH = 250
_LEAST_FOR_PROCESSES = 200
_MOST_TO_INTERPRET = 10
_MOST_ON_WINDOWS = 61
_MOST_READERS = 16
"""Each holds up to some 250 MB, and together they keep to the limit on memory."""

_Result = TypeVar("_Result")
_Outcomes = Iterator[tuple[Entry, str | None]]


def method_for(certificate: Certificate, dense: bool) -> str:
    """A failed orbit attempt records no kernel dimension, so only proofs are replayed by the other method."""
    return "dense" if dense and certificate.passed else certificate.method


def memory(entry: Entry, dense: bool) -> int:
    """The bytes that one replay needs. A certificate past the limit is refused."""
    try:
        return replay_memory(entry.certificate, method_for(entry.certificate, dense))
    except Oversized as error:
        raise InputError(f"{entry.file}:{entry.line}: {error}") from None


def replay_all(entries: Iterable[Entry], count: int, peak: int, dense: bool, cores: int) -> Iterator[str]:
    """The problems that the replays find. A worker that dies raises an exception, and is never a pass.

    `peak` is the most memory that one replay needs. All workers together keep to the limit for one.
    """
    workers = min(cores, MEMORY_LIMIT // (peak + 1))
    if workers > 1 and count >= _LEAST_FOR_PROCESSES:
        size = 1 if dense else max(1, min(_LARGEST_BATCH, count // (8 * workers)))
        outcomes = _in_processes(iter(entries), size, dense, workers)
    else:
        outcomes = _in_threads(entries, dense, cores, count <= _MOST_TO_INTERPRET)
    for entry, problem in progress(outcomes, count, "replayed"):
        if problem:
            yield entry.blame(problem)


def _in_threads(entries: Iterable[Entry], dense: bool, threads: int, few: bool) -> _Outcomes:
    """A few small replays do not wait for the kernels to be compiled."""
    with threadpool_limits(threads):
        for entry in entries:
            certificate, method = entry.certificate, method_for(entry.certificate, dense)
            case = certificate.product_shape, certificate.rank, "auto" if method == "orbit" else method
            with without_compiling(*case) if few else nullcontext(threads) as most:
                problem = replay.mismatch(certificate, method, min(threads, most))
            yield entry, problem


def _in_processes(entries: Iterator[Entry], size: int, dense: bool, workers: int) -> _Outcomes:
    load_kernels()  # once, here: forked workers inherit them, and others find them in Numba's cache
    pool = _pool(workers)
    pending: deque[tuple[list[Entry], Future[list[str | None]]]] = deque()
    try:
        while (batch := list(islice(entries, size))) or pending:
            if batch:
                pending.append(
                    (batch, pool.submit(_replay_batch, [each.certificate for each in batch], dense))
                )
            if not batch or len(pending) > 8 * workers:
                oldest, future = pending.popleft()
                yield from zip(oldest, future.result(), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)


def spread(job: Callable[[range], _Result], pieces: list[range], cores: int) -> Iterator[_Result]:
    """The results of a job for each piece of a range, in order."""
    workers = min(cores, len(pieces), _MOST_READERS)
    if len(pieces) == 1:
        yield job(pieces[0])
        return
    pool = _pool(workers) if workers > 1 else None
    try:
        yield from progress((pool.map if pool else map)(job, pieces), len(pieces), "ranges read")
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _pool(workers: int) -> ProcessPoolExecutor:
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    most = _MOST_ON_WINDOWS if sys.platform == "win32" else workers
    return ProcessPoolExecutor(min(workers, most), context, initializer=_start_worker)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threadpool_limits(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A worker whose audit was killed would otherwise wait for its next batch for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _replay_batch(certificates: list[Certificate], dense: bool) -> list[str | None]:
    return [replay.mismatch(certificate, method_for(certificate, dense)) for certificate in certificates]
