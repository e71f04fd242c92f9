"""Builds populations in parallel. Draws are seeded by their inputs, so results are the same."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import get_context, parent_process
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from des.core.errors import DesError
from des.indicators.engine import Engine
from des.indicators.plan import Plan
from des.indicators.population import KnownIds, PopulationResult, build_population
from des.studies.measurements import Measurements
from warehouse.interrupts import held_back

# Each process takes seconds to start, and holds a copy of the measurements.
_POPULATIONS_PER_PROCESS = 12
_MAX_PROCESSES = 4
# With more threads the workers compete for the cores, and surveys of 130 sites take five times as
# long. A single process uses the same limit, because the number of threads can change the last
# digits of a sum.
_MATRIX_THREADS = 1

_worker: list[tuple[Engine, KnownIds]] = []


def build_each(
    plan: Plan,
    data: Measurements,
    known_ids: KnownIds,
    pop_ids: Sequence[int | None],
    jobs: int | None,
) -> Generator[PopulationResult]:
    """Yield each PopID's results in order. If `jobs` is None, choose it by the project's size."""
    if jobs is None:
        jobs = min(_cores(), _MAX_PROCESSES, len(pop_ids) // _POPULATIONS_PER_PROCESS)
    done = 0
    if jobs > 1:
        # If a worker fails, this process builds the remaining populations below, where the same
        # error is raised with its full message.
        with (
            suppress(BrokenExecutor, OSError, NotImplementedError),
            TemporaryDirectory() as scratch,
        ):
            # The inputs go through a file, because otherwise the workers would start one at a time.
            inputs = Path(scratch, "inputs")
            inputs.write_bytes(pickle.dumps((plan, data, known_ids), pickle.HIGHEST_PROTOCOL))
            pool = ProcessPoolExecutor(jobs, get_context("spawn"), _start, (inputs,))
            try:
                with held_back(), _children_ignore_interrupts():
                    results = pool.map(_build, pop_ids)
                for built in results:
                    if built is None:
                        break
                    yield built
                    done += 1
            finally:
                with held_back():  # a second Ctrl+C must not take the inputs from a starting worker
                    pool.shutdown(cancel_futures=True)
    engine = Engine(plan, data)
    with threadpool_limits(_MATRIX_THREADS):
        for pop_id in pop_ids[done:]:
            yield build_population(engine, known_ids, pop_id)


@contextmanager
def _children_ignore_interrupts() -> Iterator[None]:
    """Ctrl+C goes to every process, and would make a worker that is starting print a traceback."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start(inputs: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent process handles Ctrl+C
    if hasattr(os, "nice"):
        os.nice(5)  # workers use every core, and should not slow the service or the desktop
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(_MATRIX_THREADS)
    plan, data, known_ids = pickle.loads(inputs.read_bytes())
    _worker.append((Engine(plan, data), known_ids))
    gc.freeze()
    gc.set_threshold(100_000)  # a build makes many small objects and few cycles


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _build(pop_id: int | None) -> PopulationResult | None:
    try:
        return build_population(*_worker[0], pop_id)
    except DesError:
        return None
