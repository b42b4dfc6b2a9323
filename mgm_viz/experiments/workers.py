"""Where trials run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from mgm_viz.errors import InputError
from mgm_viz.experiments.trial import load_solver

_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61  # It can wait on only 63 handles, and the pool needs two.


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]  # a cluster may grow or shrink


def open_workers(
    count: int, scheduler: str | None, solvers: Iterable[str]
) -> AbstractContextManager[Workers]:
    """The workers of the ``scheduler`` if there is one, else ``count`` local ones."""
    return _local(count, solvers) if scheduler is None else _cluster(scheduler)


@contextmanager
def _local(count: int, solvers: Iterable[str]) -> Iterator[Workers]:
    """One thread, or else processes: a small trial spends too long in Python to share the GIL."""
    executor: Executor
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    if count == 1:
        executor = ThreadPoolExecutor(1, thread_name_prefix="mgm-trial")
    else:
        for solver in solvers:  # Compiled once here, not once in each process.
            load_solver(solver)
        executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    """The workers of a Dask scheduler, which hands a lost worker's trials to the others."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'mgm-viz[cluster]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        yield Workers(client.get_executor(pure=False), lambda: sum(client.nthreads().values()))
