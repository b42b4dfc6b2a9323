"""Solving on a server that many visitors share."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event, Lock
from typing import Any, TypeVar

import psutil

from mgm_viz.app.server.worker import Progress
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching import Run, solve
from mgm_viz.parallel import CORES
from mgm_viz.problems import Problem

T = TypeVar("T")

# In N²n²(n + N), which follows the cost of a solve; this is about a second's worth.
_LARGE = 1e8
_QUICK_SECONDS = 2
_large_solve = Lock()


def memory_limit() -> float:
    """Bytes that one visitor's solve may take: ``$MGM_VIZ_SOLVE_MB``, or an eighth of all."""
    text = os.environ.get("MGM_VIZ_SOLVE_MB")
    if text is None:
        return psutil.virtual_memory().total / 8
    if not text.isdecimal():
        raise InputError(f"MGM_VIZ_SOLVE_MB must be a whole number of megabytes, not {text!r}.")
    return int(text) * 1e6


def solve_fairly(
    problem: Problem, solver: str, progress: Progress, cancel: Event, **arguments: Any
) -> Run:
    """``solve``, within one visitor's memory and leaving a core free. Large solves take turns."""
    arguments |= {"progress": progress, "cancel": cancel, "memory_limit": memory_limit()}
    arguments["threads"] = max(1, CORES - 1)
    graphs, nodes = len(problem), problem.nodes
    if (graphs * nodes) ** 2 * (graphs + nodes) < _LARGE:
        return solve(problem, solver, **arguments)
    return in_turn(lambda: solve(problem, solver, **arguments), progress, cancel)


def in_turn(task: Callable[[], T], progress: Progress, cancel: Event) -> T:
    """Do a large ``task`` when no other is under way, at a low priority."""
    with _turn(progress, cancel), ThreadPoolExecutor(1, initializer=_give_way) as thread:
        return thread.submit(task).result()


def _give_way() -> None:
    if sys.platform == "linux":  # Elsewhere this would slow the whole process.
        os.nice(10)


class _Slow(Exception):
    """A task has proved to be a large one."""


def in_turn_if_slow(task: Callable[[Progress], T], progress: Progress, cancel: Event) -> T:
    """Do at once a ``task`` that caches its work. If it drags on, it starts again in its turn."""
    deadline = time.monotonic() + _QUICK_SECONDS

    def report(done: float, text: str) -> None:
        if done < 1 and time.monotonic() > deadline:
            raise _Slow
        progress(done, text)

    try:
        return task(report)
    except _Slow:
        return in_turn(lambda: task(progress), progress, cancel)


@contextmanager
def _turn(progress: Progress, cancel: Event) -> Iterator[None]:
    while not _large_solve.acquire(timeout=0.2):
        if cancel.is_set():
            raise Cancelled
        progress(0, "Waiting for another large solve to end")
    try:
        yield
    finally:
        _large_solve.release()
