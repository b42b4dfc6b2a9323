"""One thread pool for the work that releases the GIL, and a limit on BLAS's own threads."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_POOL = ThreadPoolExecutor(max(CORES, 4), thread_name_prefix="mgm-viz")

# In seconds: less work is not worth waking a thread for, and more would delay a cancel.
_SHORTEST_CHUNK = 3e-4
_LONGEST_CHUNK = 0.03

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0


def spread(
    work: Callable[[int, int], object],
    count: int,
    seconds_each: float,
    threads: int | None = None,
    between: Callable[[float], None] | None = None,
) -> None:
    """Call ``work(start, stop)`` on chunks that cover ``range(count)``, on several threads.

    ``seconds_each`` is a rough cost of one item, and only sizes the chunks. The calling thread
    takes chunks too, so a small task never waits for a pool that a large one fills. It calls
    ``between(share done)`` before each of its chunks; an exception there, as in ``work``, is
    raised at once, and the other threads take no further chunk.
    """
    threads = threads or CORES
    chunks = deque(_chunks(count, seconds_each, threads))

    def drain(report: Callable[[float], None] | None) -> None:
        try:
            while True:
                try:
                    start, stop = chunks.popleft()
                except IndexError:
                    return
                if report:
                    report(start / count)
                work(start, stop)
        finally:
            chunks.clear()

    helpers = [_POOL.submit(drain, None) for _ in range(min(threads, len(chunks)) - 1)]
    try:
        drain(between)
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
    for helper in started:
        helper.result()


def _chunks(count: int, seconds_each: float, threads: int) -> Iterator[tuple[int, int]]:
    """Rounds of one chunk a thread: few, since each call holds the GIL for a while, and
    shrinking, so that the threads finish together.
    """
    threads = min(threads, 1 + int(count * seconds_each / _SHORTEST_CHUNK))
    longest = max(1, int(_LONGEST_CHUNK / seconds_each))
    start = 0
    while start < count:
        share = (count - start) / threads
        if threads > 1 and share * seconds_each > _SHORTEST_CHUNK:
            share *= 2 / 3
        size = min(math.ceil(share), longest)
        for first in range(start, min(count, start + threads * size), size):
            start = min(count, first + size)
            yield first, start


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads wait by spinning: on a busy machine they cost far more than they gain.

    The limit holds for the whole process, so the first thread in sets it and the last one out
    lifts it.
    """
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
