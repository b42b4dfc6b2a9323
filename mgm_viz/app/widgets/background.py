"""Small jobs that the page does not wait for."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import panel as pn

from mgm_viz.app.server.worker import Worker

T = TypeVar("T")


def is_served() -> bool:
    """Whether what is being built is for a server's page, and not for a notebook or a script."""
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None


class Background:
    """Jobs on a thread that all visitors share. Unlike a `Worker`'s, none cancels another.

    A notebook can be changed only from its kernel's thread, so there a job is done at once.
    """

    def __init__(self, thread: Executor) -> None:
        self._thread = thread
        self._page = Worker(logging.getLogger(__name__).error) if is_served() else None

    def run(self, job: Callable[[], T], done: Callable[[T], object]) -> None:
        """Call ``done(job())``, with ``done`` on the page's thread."""
        if (page := self._page) is None:
            done(job())
        else:
            future = self._thread.submit(job)
            future.add_done_callback(lambda _: page.on_page(lambda: done(future.result())))

    def soon(self, callback: Callable[[], object]) -> bool:
        """Call back once the present change is complete. Returns False in a notebook, and won't."""
        if self._page is not None:
            self._page.on_page(callback)
        return self._page is not None
