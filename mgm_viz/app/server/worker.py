"""Long tasks, off the event loop. The newest request wins."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from threading import Event, Lock
from typing import TypeVar

import panel as pn
import param
from panel.io.state import set_curdoc

from mgm_viz.app.server.start_queue import StartQueue
from mgm_viz.errors import Cancelled, InputError

T = TypeVar("T")
Progress = Callable[[float, str], None]

_REPORT_SECONDS = 0.4
_TURNS = StartQueue(seconds=0.5)
_log = logging.getLogger(__name__)


class Worker(param.Parameterized):
    """Runs one task at a time on its own thread, and hands results back on the page's thread."""

    status = param.Parameter(None, doc="(fraction, text) while a task runs, else None.")

    def __init__(self, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self._document = pn.state.curdoc
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="mgm-page")
        self._cancel = Event()
        self._loop: asyncio.AbstractEventLoop | None = None
        # Panel drops what changes while the browser is still building the page.
        self._held: list[Callable[[], object]] | None = []
        self._holding = Lock()
        served = self._document is not None and self._document.session_context is not None
        pn.state.onload(self._join_loop if served else self._release)

    def submit(
        self,
        text: str,
        task: Callable[[Progress, Event], T],
        done: Callable[[T], object],
        failed: Callable[[str], object] | None = None,
    ) -> Future[None]:
        """Cancel the running task, then run ``task(progress, cancel)`` and pass on its result."""
        self._cancel.set()
        self._cancel = cancel = Event()
        self.status = (0.0, text)
        reported = (time.monotonic(), text)

        def hand_back(callback: Callable[[], object]) -> None:
            self.on_page(lambda: cancel.is_set() or callback())

        def progress(fraction: float, message: str) -> None:
            nonlocal reported
            # The one-off compile reports once and then takes long, so that is never dropped.
            if time.monotonic() - reported[0] > _REPORT_SECONDS or "ompil" in message:
                reported = (time.monotonic(), message)
                hand_back(partial(setattr, self, "status", (float(fraction), message)))

        def finish(callback: Callable[[], object]) -> None:
            with pn.io.hold():
                self.status = None
                callback()

        def work() -> None:
            if cancel.is_set():
                return
            try:
                with _TURNS.take():
                    if cancel.is_set():
                        return
                    outcome = partial(done, task(progress, cancel))
            except Cancelled:
                return
            except InputError as error:
                outcome = partial(failed or self._on_error, str(error))
            except Exception as error:
                _log.exception("A task failed")
                message = f"That failed through a fault in mgm_viz ({type(error).__name__})."
                outcome = partial(failed or self._on_error, f"{message} The server's log has more.")
            hand_back(partial(finish, outcome))

        return self._thread.submit(work)

    def on_page(self, callback: Callable[[], object]) -> None:
        """Run ``callback`` where it may change the page. Any thread may call this."""
        with self._holding:
            if self._held is not None:
                self._held.append(callback)
                return
        if self._loop is None:
            callback()
        elif not self._loop.is_closed():
            # Asked from another thread, a document that is holding its events can lose the call.
            self._loop.call_soon_threadsafe(self._schedule, callback)

    def _schedule(self, callback: Callable[[], object]) -> None:
        if self._document is not None and self._document.session_context is not None:
            with set_curdoc(self._document):
                pn.state.execute(callback, schedule=True)  # type: ignore[arg-type]

    async def _join_loop(self) -> None:
        """A coroutine, since Bokeh 3.10 and later run any other callback off the event loop."""
        self._loop = asyncio.get_running_loop()
        self._release()

    def _release(self) -> None:
        with self._holding:
            held, self._held = self._held, None
        for callback in held or ():
            self.on_page(callback)

    def cancel(self) -> None:
        """Stop the running task, and drop its result."""
        self._cancel.set()
        self.status = None

    def close(self) -> None:
        """Stop for good."""
        self._cancel.set()
        self._thread.shutdown(wait=False, cancel_futures=True)
