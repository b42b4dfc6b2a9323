"""What a browser has brought or made, kept for longer than any of its pages.

The pages of one browser share one `KeptWork`. When the last of them has gone, its contents move
from memory to its folder, and they move back for the next page.
"""

import io
import logging
import os
import pickle
import re
import secrets
import signal
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import RLock, Timer
from typing import Any

from mgm_viz.data.limits import LimitError
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, load_run, run_bytes

COOKIE = "mgm-viz-browser"
"""Holds the secret by which a browser is known. No link has it."""

_log = logging.getLogger(__name__)


def kept_for() -> str:
    """How long work is kept after its last page has gone, in words."""
    hours = _lifetime_hours()
    return f"{hours:g} hour{'s' * (hours != 1)}"


def _lifetime_hours() -> float:
    return _setting("MGM_VIZ_KEEP_HOURS", 24)


def _setting(name: str, usual: float) -> float:
    text = os.environ.get(name, str(usual))
    if not re.fullmatch(r"\d{1,9}(\.\d+)?", text):
        raise InputError(f"{name} must be a number, such as {usual}, not {text!r}.")
    return float(text)


class KeptWork:
    """One browser's work.

    Attributes
    ----------
    browser : str
        The secret in its cookie, or "" for work that ends with its only page.
    sources : dict of str to Collection or Run
        The browser's own entries in the Data menu.
    contents : dict of str to object
        Whatever else a tab wants back. It must pickle, and be false while it is empty.
    uploaded : int
        The bytes of its uploads, which count towards the server's cap.
    """

    def __init__(self, keeper: "Keeper", browser: str) -> None:
        self.keeper, self.browser = keeper, browser
        self.sources: dict[str, Any] = {}
        self.contents: dict[str, Any] = {}
        self.uploaded = 0
        self.pages = 0
        self.left_at = 0.0
        self.listeners: list[Callable[[], object]] = []
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._unpickled: list[object] | None = None
        self._pickled_bytes = 0

    @property
    def folder(self) -> Path:
        """A private temporary folder, made on first use."""
        self._folder = self._folder or tempfile.TemporaryDirectory(
            prefix="mgm-viz-upload-", ignore_cleanup_errors=True
        )
        return Path(self._folder.name)

    @property
    def size(self) -> int:
        """The bytes that it holds on disk."""
        return self.uploaded + self._pickled_bytes

    def announce(self, but: Callable[[], object]) -> None:
        """Tell the listeners of the browser's other pages that the work has changed."""
        for listener in list(self.listeners):
            if listener != but:
                listener()

    def leave(self) -> None:
        """One page has gone."""
        self.keeper.leave(self)

    def put_away(self) -> None:
        """Move everything to disk. What can't be written there stays in memory."""
        unpickled: list[object] = [self]
        try:
            with (self.folder / "work").open("wb") as stream:
                _Pickler(stream, unpickled, self.sources).dump((self.sources, self.contents))
                self._pickled_bytes = stream.tell()
        except Exception as error:
            _log.warning("A visitor's work stays in memory: %r", error)
        else:
            self.sources, self.contents, self._unpickled = {}, {}, unpickled

    def take_out(self) -> None:
        """Undo `put_away`. If the system has cleared the folder meanwhile, start afresh."""
        if (unpickled := self._unpickled) is None:
            return
        self._unpickled, self._pickled_bytes = None, 0
        try:
            with (self.folder / "work").open("rb") as stream:
                reader = pickle.Unpickler(stream)  # Only this process writes in the folder.
                reader.persistent_load = unpickled.__getitem__  # type: ignore[method-assign,assignment]
                self.sources, self.contents = reader.load()
            (self.folder / "work").unlink()
        except Exception as error:
            _log.warning("A visitor's work could not be read back: %r", error)
            self.discard()

    def discard(self) -> None:
        """Remove everything."""
        self.sources, self.contents, self._unpickled = {}, {}, None
        self.uploaded = self._pickled_bytes = 0
        if self._folder is not None:
            self._folder.cleanup()
        self._folder = None


class _Pickler(pickle.Pickler):
    """Open archives stay in memory. A run that can be solved again is dropped."""

    def __init__(self, stream: io.BufferedWriter, unpickled: list[object], sources: Any) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._unpickled = unpickled
        self._saved_runs = [source for source in sources.values() if isinstance(source, Run)]

    def persistent_id(self, thing: object) -> int | None:
        if not isinstance(thing, KeptWork | zipfile.ZipFile):
            return None
        if thing not in self._unpickled:
            self._unpickled.append(thing)
        return self._unpickled.index(thing)

    def reducer_override(self, thing: object) -> Any:
        if not isinstance(thing, Run):
            return NotImplemented
        if any(thing is run for run in self._saved_runs):
            return load_run, (io.BytesIO(run_bytes(thing)),)
        return type(None), ()


class Keeper:
    """The work of every browser, within a lifetime and a cap on its total size."""

    def __init__(self) -> None:
        self._works: dict[str, KeptWork] = {}
        self._lock = RLock()
        self._timer: Timer | None = None

    def join(self, browser: str | None) -> KeptWork:
        """The work for one more page, which must call its ``leave``.

        Parameters
        ----------
        browser : str or None
            The cookie's value. One that we can't have made is replaced. With None, the work
            ends with the page.
        """
        known = browser is not None and re.fullmatch("[0-9a-f]{32}", browser)
        _lifetime_hours()  # A wrong setting is better met now than when the page has gone.
        key = str(browser) if known else secrets.token_hex(16)
        with self._lock:
            work = self._works.setdefault(key, KeptWork(self, "" if browser is None else key))
            work.pages += 1
            work.take_out()
        return work

    def leave(self, work: KeptWork) -> None:
        """See `KeptWork.leave`."""
        with self._lock:
            work.pages -= 1
            if work.pages:
                return
            if work.browser and (work.sources or any(work.contents.values())):
                work.left_at = time.time()
                work.put_away()
                self.expire()
            else:
                self._drop(work)

    def check_room(self, more: int) -> None:
        """Refuse ``more`` bytes that would pass ``$MGM_VIZ_KEEP_MB``. Nobody's work goes early."""
        cap = _setting("MGM_VIZ_KEEP_MB", 10_000)
        with self._lock:
            free = cap * 1e6 - sum(work.size for work in self._works.values())
        if more > free:
            raise LimitError(
                f"The upload comes to {more / 1e6:,.1f} MB, and the server has room for "
                f"{max(free, 0) / 1e6:,.1f} MB more: its limit for all visitors is {cap:,g} MB. "
                "Remove an earlier upload, or ask whoever runs it to raise MGM_VIZ_KEEP_MB."
            )

    def expire(self) -> None:
        """Remove the work whose lifetime is over, and look again when the next is due."""
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            oldest_kept = time.time() - 3600 * _lifetime_hours()
            waits = []
            for work in [work for work in self._works.values() if not work.pages]:
                if work.left_at <= oldest_kept:
                    self._drop(work)
                else:
                    waits.append(work.left_at - oldest_kept)
            if waits:
                # A timer stands still while the machine sleeps, so none is set for long.
                self._timer = Timer(min(600, *waits), self.expire)
                self._timer.daemon = True
                self._timer.start()

    def discard_all(self) -> None:
        """For when the server stops."""
        for work in list(self._works.values()):
            work.discard()

    def _drop(self, work: KeptWork) -> None:
        work.discard()
        self._works = {key: own for key, own in self._works.items() if own is not work}


KEEPER = Keeper()
"""The server's. Python removes its folders at an ordinary exit."""


@cache
def discard_on_signals() -> None:
    """Remove all kept work at once when the server is told to stop, then stop as before."""
    for name in ("SIGTERM", "SIGINT", "SIGHUP"):
        if (number := getattr(signal, name, None)) is None:
            continue
        before = signal.getsignal(number)

        def stop(number: int, frame: Any, before: Any = before) -> None:
            KEEPER.discard_all()
            if callable(before):
                before(number, frame)
            else:
                signal.signal(number, signal.SIG_DFL)
                signal.raise_signal(number)

        if before not in (signal.SIG_IGN, None):
            with suppress(ValueError):  # Only the main thread may.
                signal.signal(number, stop)
