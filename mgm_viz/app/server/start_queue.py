"""Visitors' tasks start one after another."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Condition, Lock


class StartQueue:
    """The next task starts when the last has ended, or has had ``seconds`` to itself.

    Thirty short solves at once would take no less time than in a row, and would starve the thread
    that answers the pages.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._queue, self._changed = Lock(), Condition()
        self._taken_until = 0.0

    @contextmanager
    def take(self) -> Iterator[None]:
        with self._queue, self._changed:
            self._changed.wait_for(
                lambda: not self._taken_until, self._taken_until - time.monotonic()
            )
            self._taken_until = own = time.monotonic() + self._seconds
        try:
            yield
        finally:
            with self._changed:
                if self._taken_until == own:
                    self._taken_until = 0
                    self._changed.notify()
