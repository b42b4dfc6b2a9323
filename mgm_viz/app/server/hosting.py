"""Keeping the server quick to answer, and small."""

import ctypes
import gc
import logging
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import Timer
from typing import Any

import panel as pn
from panel.io.resources import get_dist_path

# Seconds. Panel collects a closed page's garbage within about five, but later on a busy server.
_TRIM_AFTER = (10, 30)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For imports: they leave next to no garbage, yet set off several full collections."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def favour_the_pages() -> None:
    """Tune the interpreter, once, for a thread that answers pages beside threads that solve."""
    # Each write to a socket gives up the GIL, and a solver's thread would keep it for 5 ms.
    sys.setswitchinterval(0.0002)
    # Full collections then skip all that the imports made, and pause for far less long.
    gc.collect()
    gc.freeze()


@cache
def expect_lost_connections() -> None:
    """A page that goes while a message is on its way is no fault, and logs no traceback."""

    def is_fault(record: logging.LogRecord) -> bool:
        return type(record.exc_info and record.exc_info[1]).__name__ != "WebSocketClosedError"

    logging.getLogger("asyncio").addFilter(is_fault)


def serve_own_stylesheets() -> None:
    """Have the present page take Panel's stylesheets from this server, and never from a CDN.

    Panel sees to that when it sends the HTML. But a browser that connects after its session has
    expired gets a new one, for which no HTML is ever sent.
    """
    if pn.state.curdoc is not None:
        pn.state.curdoc.template_variables["dist_url"] = get_dist_path()


def return_memory_soon() -> None:
    """Hand back to the system what a closed page frees. glibc would keep it."""
    if platform.libc_ver()[0] == "glibc":
        for seconds in _TRIM_AFTER:
            timer = Timer(seconds, ctypes.CDLL(None).malloc_trim, [0])
            timer.daemon = True
            timer.start()


def send_without_delay() -> None:
    """Turn off Nagle's algorithm for the present page.

    Bokeh writes a message as several small frames, and TCP would hold the later ones back until
    the first is acknowledged, which takes up to 40 ms. It has no public way to reach its socket,
    so if the private one changes, the delay stays.
    """
    document: Any = pn.state.curdoc
    with suppress(Exception):
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)
