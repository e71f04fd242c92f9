"""Populations built side by side. Draws are seeded by their inputs, so no number changes."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context, parent_process
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from des.core.errors import DesError
from des.indicators.engine import Engine
from des.indicators.plan import Plan
from des.indicators.population import Built, KnownIds, build_population
from des.studies.measurements import Measurements

# Each process takes seconds to start, and holds a copy of the measurements.
_POPULATIONS_FOR_A_PROCESS = 12
_MOST_PROCESSES = 4
# Else the workers' threads fight for the cores, and surveys of 130 sites take five times as long.
# A lone process keeps to it too, since the number of threads can change a sum's last digits.
_MATRIX_THREADS = 1

_worker: list[tuple[Engine, KnownIds]] = []


def build_each(
    plan: Plan,
    data: Measurements,
    known_ids: KnownIds,
    pop_ids: Sequence[int | None],
    jobs: int | None,
) -> Generator[Built]:
    """In the order given. With `jobs` None, in as many processes as are worth starting."""
    if jobs is None:
        jobs = min(_cores(), _MOST_PROCESSES, len(pop_ids) // _POPULATIONS_FOR_A_PROCESS)
    done = 0
    if jobs > 1:
        # Whatever stops a worker is met again below, where it can be told properly.
        with (
            suppress(BrokenExecutor, OSError, NotImplementedError),
            TemporaryDirectory() as scratch,
        ):
            # Through a file, since each worker would else have to start before the next could.
            inputs = Path(scratch, "inputs")
            inputs.write_bytes(pickle.dumps((plan, data, known_ids), pickle.HIGHEST_PROTOCOL))
            pool = ProcessPoolExecutor(jobs, get_context("spawn"), _start, (inputs,))
            try:
                for built in pool.map(_build, pop_ids):
                    if built is None:
                        break
                    yield built
                    done += 1
            finally:
                pool.shutdown(cancel_futures=True)
    engine = Engine(plan, data)
    with threadpool_limits(_MATRIX_THREADS):
        for pop_id in pop_ids[done:]:
            yield build_population(engine, known_ids, pop_id)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start(inputs: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to answer
    if hasattr(os, "nice"):
        os.nice(5)  # they take every core, and the service and the desktop should not wait for them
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


def _build(pop_id: int | None) -> Built | None:
    try:
        return build_population(*_worker[0], pop_id)
    except DesError:
        return None
