"""Running a step on many images, on every core, with progress and cancel."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

from mgm_viz.errors import Cancelled
from mgm_viz.parallel import CORES, one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread may hold a full-size photo.
_MOST_THREADS = 4


@dataclass
class Stages:
    """The stages of one long task, each of which moves the progress on to a given share."""

    progress: Callable[[float, str], None] | None = None
    cancel: threading.Event | None = None
    done: float = 0.0

    def report(self, share: float, words: str) -> None:
        """Raise `Cancelled` if asked to, and otherwise report; the share never falls."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled("Placing was cancelled.")
        self.done = max(self.done, share)
        if self.progress is not None:
            self.progress(self.done, words)

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], words: str, until: float
    ) -> Iterator[Result]:
        """``function`` of each item, in order. Only a few are computed ahead of the reader."""

        def work(item: Item) -> Result:
            with one_blas_thread():
                return function(item)

        start, threads = self.done, min(CORES, _MOST_THREADS)
        pool = ThreadPoolExecutor(threads, thread_name_prefix="mgm-viz-place")
        ahead: deque[Future[Result]] = deque()
        try:
            for count in range(len(items)):
                share = start + (until - start) * count / len(items)
                self.report(share, text := f"{words}: {count + 1} of {len(items)}")
                following = items[count + len(ahead) : count + 2 * threads]
                ahead.extend(pool.submit(work, item) for item in following)
                while not wait([ahead[0]], timeout=0.2).done:
                    self.report(share, text)
                yield ahead.popleft().result()
            self.done = max(self.done, until)
        finally:
            pool.shutdown(cancel_futures=True)
