"""From dropped files to a collection on the desk. A drop that can't be read changes nothing."""

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from threading import Event
from typing import Any

from mgm_viz.app.server.fair_solve import memory_limit
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.library import Source
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.tabs.my_data.state import Holding, MyDataState, Trouble
from mgm_viz.app.tabs.my_data.uploads import Batch, Files, Store, is_image, merged
from mgm_viz.data import Collection, load
from mgm_viz.data.names import counted
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, load_run


class Importer:
    """Receives one drop at a time, and reads it off the page's thread."""

    def __init__(self, desk: MyDataState) -> None:
        self._desk, self._workspace = desk, desk.workspace
        self._store = Store()
        self._workspace.on_close(self._store.close)
        self._worker = self._workspace.new_worker()
        self._keys = (f"upload/{number}" for number in count())
        self._pending: Batch | None = None
        self._target: Holding | None = None

    def begin(self, listing: Sequence[tuple[str, int]], add: bool) -> bool:
        """Announce a drop, as paths and sizes. With ``add`` it joins the upload on the desk."""
        self.cancel()
        self._desk.settle()
        holding = self._desk.holding
        self._target = holding if add and holding is not None and holding.files else None
        try:
            self._pending = self._store.begin(listing, self._target.files if self._target else {})
        except InputError as error:
            self._desk.complain(str(error))
        return self._pending is not None

    def receive(self, chunk: bytes) -> bool:
        """Store the drop's next bytes, and say whether more are wanted."""
        if (batch := self._pending) is None:
            return False
        try:
            batch.write(chunk)
        except InputError as error:
            self.cancel()
            self._desk.complain(str(error))
            return False
        if not batch.awaited:
            self._read_drop(batch, self._target.reading if self._target else {})
        return batch.awaited > 0

    def cancel(self) -> None:
        """Give up the drop that has not been accepted yet."""
        self._worker.cancel()
        if self._pending is not None:
            self._pending.discard()
        self._pending = None

    def reread(self, **options: Any) -> None:
        """Read the open collection's files with another ``encoding`` or ``frame``."""
        holding = self._desk.holding
        assert holding is not None
        reading = holding.reading | options

        def task(progress: Progress, cancel: Event) -> Source:
            if holding.files:
                return _load(holding.batches[-1], holding.files, holding.name, reading)
            return self._workspace.library.read(holding.key, **reading)

        def done(fresh: Source) -> None:
            assert isinstance(fresh, Collection)
            holding.reading = reading
            holding.draft.rebase(fresh)
            self._desk.hold(holding, keep_place=True)

        self._worker.submit("Reading", task, done, self._desk.complain)

    def remove(self) -> None:
        """Delete the open upload from the server, along with its edits and results."""
        holding, workspace = self._desk.holding, self._workspace
        assert holding is not None
        self.cancel()
        del self._desk.holdings[holding.key]
        if workspace.settings.source == workspace.library.key_of(holding.name):
            workspace.settings.param.update(Settings().values())
        workspace.library.remove(holding.name)
        for batch in holding.batches:
            batch.discard()
        self._desk.hold(None)

    def _read_drop(
        self, batch: Batch, reading: dict[str, Any], choose: Callable[[Files], Files] = dict
    ) -> None:
        """``choose`` picks, from the earlier and the new files, those to read."""
        target = self._target
        earlier = target.files if target else {}
        name = target.name if target else self._desk.free_name(batch.name)

        def task(progress: Progress, cancel: Event) -> tuple[Source, Files]:
            batch.unpack(earlier)
            if all(path.suffix.lower() == ".mgm" for path in batch.files):
                return _load_run(batch), {}
            files = choose(merged(earlier, batch.files))
            return _load(batch, files, name, reading), files

        def done(result: tuple[Source, Files]) -> None:
            self._pending = None
            source, files = result
            if isinstance(source, Run):
                self._accept_run(batch, source)
                return
            holding = target or Holding.of(next(self._keys), name, source)
            holding.files, holding.reading = files, reading
            holding.batches.append(batch)
            if target is not None:
                target.draft.rebase(source)
                edited = target.draft.edited
                kept = f" Your edits to {counted(edited, 'image')} stay." if edited else ""
                self._workspace.say(f"Added {counted(len(batch.files), 'file')}.{kept}", "info")
            self._desk.hold(holding, keep_place=target is not None)

        failed = partial(self._refuse, batch, reading, earlier)
        self._worker.submit("Reading your files", task, done, failed)

    def _accept_run(self, batch: Batch, run: Run) -> None:
        name = self._desk.free_name(batch.name)
        if run.problem.points is None:
            batch.discard()
        else:
            holding = Holding.of(next(self._keys), name, run)
            holding.batches.append(batch)
            self._desk.hold(holding)
        self._workspace.open(name, run)
        self._workspace.tab = "explore"

    def _refuse(self, batch: Batch, reading: dict[str, Any], earlier: Files, message: str) -> None:
        """The drop is kept for as long as its message offers a way to read it."""
        new = set(batch.files.values())

        def again(keep_new: bool) -> None:
            def choose(files: Files) -> Files:
                return {p: s for p, s in files.items() if is_image(p) or (s in new) == keep_new}

            self._read_drop(batch, reading, choose)

        def with_encoding(encoding: str | None) -> None:
            self._read_drop(batch, reading | {"encoding": encoding})

        def forget() -> None:
            if self._pending is batch and self._desk.trouble is None:
                self.cancel()

        cures = {}
        kinds = {is_image(path) for path in batch.files}
        if "give different points" in message and not all(map(is_image, earlier)):
            cures["Use only the new landmark files"] = partial(again, True)
        if kinds == {True, False} and "limit" not in message:
            cures["Take the images alone"] = partial(again, False)
        retry = with_encoding if "UTF-8" in message else None
        self._desk.complain(Trouble(message, cures, retry, forget))
        if not cures and retry is None:
            self.cancel()


def _load(batch: Batch, files: Files, name: str, reading: dict[str, Any]) -> Collection:
    folder = batch.laid_out(files, name)
    found = load(folder, confine_to=folder, keep_unannotated=True, **reading)
    return replace(found, name=name, warnings=(*batch.warnings, *found.warnings))


def _load_run(batch: Batch) -> Run:
    (path, stored), *others = batch.files.items()
    if others:
        raise InputError(f"These are {len(batch.files)} saved runs. Drop one at a time.")
    stream = io.BytesIO(stored.read_bytes())
    stream.name = str(path)
    return load_run(stream, memory_limit=memory_limit())
