"""From dropped files to an open collection. A drop that can't be read changes nothing."""

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from mgm_viz.app.server.fair_solve import memory_limit
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.library import Source
from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection, Trouble
from mgm_viz.app.tabs.my_data.uploads import Drop, Files, UploadStore, is_image, merged
from mgm_viz.data import Collection, load
from mgm_viz.data.columns import CheckedChoices, TableColumns, UnreadTables
from mgm_viz.data.names import counted
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, load_run


class Importer:
    """Receives one drop at a time, and reads it off the page's thread."""

    def __init__(self, state: MyDataState) -> None:
        self._state, self._workspace = state, state.workspace
        kept = self._workspace.kept
        self._store: UploadStore = kept.contents.setdefault("uploads", UploadStore(kept))
        self._worker = self._workspace.new_worker()
        self._workspace.on_close(self.cancel)
        self._pending: Drop | None = None
        self._target: OpenCollection | None = None

    def begin(self, listing: Sequence[tuple[str, int]], add: bool) -> bool:
        """Announce a drop, as paths and sizes. With ``add`` it joins the upload that is open."""
        self.cancel()
        self._state.settle()
        opened = self._state.opened
        self._target = opened if add and opened is not None and opened.takes_files else None
        try:
            self._pending = self._store.begin(listing, self._target.files if self._target else {})
        except InputError as error:
            self._state.complain(str(error))
        return self._pending is not None

    def receive(self, chunk: bytes) -> bool:
        """Store the drop's next bytes, and say whether more are wanted."""
        if (drop := self._pending) is None:
            return False
        try:
            drop.write(chunk)
        except InputError as error:
            self.cancel()
            self._state.complain(str(error))
            return False
        if not drop.awaited:
            self._read_drop(drop, self._target.reading if self._target else {})
        return drop.awaited > 0

    def cancel(self) -> None:
        """Give up the drop that has not been accepted yet."""
        self._worker.cancel()
        if self._pending is not None:
            self._pending.discard()
        self._pending = None

    def reread(self, **options: Any) -> None:
        """Read the open collection's files with another ``encoding``, ``frame`` or ``columns``."""
        opened = self._state.opened
        assert opened is not None
        reading = opened.reading | options

        def task(progress: Progress, cancel: Event) -> Source:
            if opened.files:
                return _load(opened.drops[-1], opened.files, opened.name, reading)
            return self._workspace.library.read(opened.key, **reading)

        def done(fresh: Source) -> None:
            assert isinstance(fresh, Collection)
            opened.reading = reading
            opened.draft.rebase(fresh, same_files=True)
            self._state.open(opened, keep_place=True)

        self._worker.submit("Reading", task, done, self._state.complain)

    def remove(self) -> None:
        """Delete the open upload from the server, with its edits and results.

        A collection that was not uploaded loses its edits, and is read again.
        """
        opened, workspace = self._state.opened, self._workspace
        assert opened is not None
        self.cancel()
        del self._state.collections[opened.key]
        workspace.kept.sources.pop(workspace.library.key_of(opened.name), None)
        workspace.forget_removed()
        for drop in opened.drops:
            drop.discard()
        self._state.open(None)
        if not opened.is_upload:
            self._state.choose(opened.key)

    def _read_drop(
        self, drop: Drop, reading: dict[str, Any], choose: Callable[[Files], Files] = dict
    ) -> None:
        """``choose`` picks, from the earlier and the new files, those to read."""
        target = self._target
        earlier = target.files if target else {}
        name = target.name if target else self._state.free_name(drop.name)
        unread: list[TableColumns] = []

        def task(progress: Progress, cancel: Event) -> tuple[Source, Files]:
            drop.unpack(earlier)
            if all(path.suffix.lower() == ".mgm" for path in drop.files):
                return _load_run(drop), {}
            files = choose(merged(earlier, drop.files))
            try:
                return _load(drop, files, name, reading), files
            except UnreadTables as error:
                unread.extend(error.tables)
                raise

        def done(result: tuple[Source, Files]) -> None:
            self._pending = None
            source, files = result
            if isinstance(source, Run):
                self._accept_run(drop, source)
                return
            if target is not None and target.key not in self._state.collections:
                drop.discard()
                self._state.complain(f"{name} was removed meanwhile. Drop the files again.")
                return
            opened = target or OpenCollection.of(self._state.upload_key(), name, source)
            opened.files, opened.reading = files, reading
            opened.drops.append(drop)
            if target is not None:
                target.draft.rebase(source)
                edited = target.draft.edited
                kept = f" Your edits to {counted(edited, 'image')} stay." if edited else ""
                self._workspace.say(f"Added {counted(len(drop.files), 'file')}.{kept}", "info")
            self._state.open(opened, keep_place=target is not None)

        failed = partial(self._refuse, drop, reading, earlier, unread)
        self._worker.submit("Reading your files", task, done, failed)

    def _accept_run(self, drop: Drop, run: Run) -> None:
        name = self._state.free_name(drop.name)
        if run.problem.points is None:
            drop.discard()
        else:
            opened = OpenCollection.of(self._state.upload_key(), name, run)
            opened.drops.append(drop)
            self._state.open(opened)
        self._workspace.open(name, run)
        self._workspace.tab = "explore"

    def _refuse(
        self,
        drop: Drop,
        reading: dict[str, Any],
        earlier: Files,
        tables: list[TableColumns],
        message: str,
    ) -> None:
        """The drop is kept for as long as its message offers a way to read it."""
        new = set(drop.files.values())

        def again(keep_new: bool) -> None:
            def choose(files: Files) -> Files:
                return {p: s for p, s in files.items() if is_image(p) or (s in new) == keep_new}

            self._read_drop(drop, reading, choose)

        def with_encoding(encoding: str | None) -> None:
            self._read_drop(drop, reading | {"encoding": encoding})

        def with_columns(columns: CheckedChoices | None) -> None:
            self._read_drop(drop, reading | {"columns": columns})

        def forget() -> None:
            if self._pending is drop and self._state.trouble is None:
                self.cancel()

        cures = {}
        kinds = {is_image(path) for path in drop.files}
        if "give different points" in message and not all(map(is_image, earlier)):
            cures["Use only the new landmark files"] = partial(again, True)
        if kinds == {True, False} and "limit" not in message:
            cures["Take the images alone"] = partial(again, False)
        retry = with_encoding if "UTF-8" in message else None
        self._state.complain(
            Trouble(message, cures, retry, forget, tables, with_columns if tables else None)
        )
        if not cures and retry is None and not tables:
            self.cancel()


def _load(drop: Drop, files: Files, name: str, reading: dict[str, Any]) -> Collection:
    folder = drop.laid_out(files, name)
    found = load(folder, confine_to=folder, keep_unannotated=True, **reading)
    return replace(found, name=name, warnings=(*drop.warnings, *found.warnings))


def _load_run(drop: Drop) -> Run:
    (path, stored), *others = drop.files.items()
    if others:
        raise InputError(f"These are {len(drop.files)} saved runs. Drop one at a time.")
    stream = io.BytesIO(stored.read_bytes())
    stream.name = str(path)
    return load_run(stream, memory_limit=memory_limit())
