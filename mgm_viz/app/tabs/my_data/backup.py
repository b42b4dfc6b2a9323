"""The browser's own copy of the points: kept up to date, and taken back if the server lost them.

Edits come through here too. The browser numbers each, and sends it again after a lost connection
until it is confirmed, so an edit counts exactly once.
"""

from collections.abc import Callable, Mapping, Sequence
from threading import Event
from typing import Any

import numpy as np

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.tabs.my_data.draft import Annotation
from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection
from mgm_viz.data import Collection, LandmarkImage, limits
from mgm_viz.errors import InputError

_MOST_PAGES = 20


class Backup:
    """``send([name, content])`` reaches ``web/backup.js``, which may ask for ``edits``."""

    def __init__(
        self,
        state: MyDataState,
        edits: Mapping[str, Callable[..., object]],
        send: Callable[[list[Any]], object],
    ) -> None:
        self._state, self._edits, self._send = state, edits, send
        self._worker = state.workspace.new_worker()
        self._sent: dict[str, tuple[Collection, bool]] | None = None
        state.param.watch(self._keep_up, "changed")

    def edit(self, page: str, serial: int, key: str, name: str, arguments: list[Any]) -> None:
        """Make edit number ``serial`` of a page, unless it has been made."""
        opened = self._state.collections.get(key)
        if opened is not None and serial > opened.applied.get(page, 0):
            others = [item for item in opened.applied.items() if item[0] != page]
            opened.applied = dict([*others[-_MOST_PAGES:], (page, serial)])
            if opened is not self._state.opened:
                self._state.open(opened)
            self._edits[name](*arguments)
        self._send(["confirmed", {"key": key, "applied": {page: serial}}])

    def restore(self, copies: list[dict[str, Any]]) -> None:
        """Put the browser's copies back, as one step that can be undone."""
        state = self._state

        def task(progress: Progress, cancel: Event) -> list[Collection | None]:
            return [self._read_again(copy["key"]) for copy in copies]

        def done(sources: list[Collection | None]) -> None:
            for copy, source in zip(copies, sources, strict=True):
                self._put_back(copy, source)
            finish()

        def failed(message: str) -> None:
            state.complain(message)
            finish()

        def finish() -> None:
            self._sent = self._sent or {}
            state.give_up_on_link()
            self._keep_up()
            self._send(["restored", None])

        if copies:
            self._worker.submit("Restoring your points", task, done, failed)
        else:
            finish()

    def _read_again(self, key: str) -> Collection | None:
        try:
            return OpenCollection.of(
                key, key, self._state.workspace.library.read(key)
            ).draft.original
        except InputError:
            return None

    def _put_back(self, copy: dict[str, Any], source: Collection | None) -> None:
        state, key, images = self._state, copy["key"], copy["images"]
        opened = state.collections.get(key)
        if opened is not None and opened.draft.edited:  # Another tab has done it.
            state.open(opened, keep_place=True)
            return
        limits.check_images(len(images), copy["name"])
        text = f"The server had lost your edits to {copy['name']}. They are back from this browser."
        if source is not None and [one.name for one in source] == [one["name"] for one in images]:
            opened = opened or OpenCollection.of(key, state.free_name(copy["name"]), source)
        else:
            name = state.free_name(copy["name"])
            bare = [LandmarkImage(one["name"], np.empty((0, 2))) for one in images]
            opened = OpenCollection.of(key, name, Collection(name, bare))
            if not opened.is_upload:
                opened.key = state.upload_key()
                self._send(["removed", {"key": key}])
            images = [one | {"edited": one["edited"] or one["points"]} for one in images]
            text = (
                f"The server no longer has the files of {name}. Your points are back from this "
                "browser: drop the images again to see them underneath."
            )
        edits = {k: _annotation(one) for k, one in enumerate(images) if one["edited"]}
        opened.draft.put(edits, corrects=False)
        state.open(opened, keep_place=True)
        state.workspace.say(text, "warning")

    def _keep_up(self, *_: object) -> None:
        """Send the images that differ from what the browser has."""
        if self._sent is None:
            return
        collections = self._state.collections
        for key in self._sent.keys() - collections.keys():
            del self._sent[key]
            self._send(["removed", {"key": key}])
        for key, opened in list(collections.items()):
            now = opened.draft.collection, opened.is_unsaved
            if self._sent.get(key) != now and (key in self._sent or opened is self._state.opened):
                before = self._sent[key][0].images if key in self._sent else ()
                self._sent[key] = now
                self._send(["changed", _changes(opened, before)])


def _changes(opened: OpenCollection, before: Sequence[LandmarkImage]) -> dict[str, Any]:
    collection = opened.draft.collection

    def copy(image: LandmarkImage) -> dict[str, Any]:
        points, names, marks, absent = Annotation.of(collection, image)
        confidence = [None if np.isnan(mark) else mark for mark in marks.tolist()]
        rows = zip(points.tolist(), names, confidence, strict=True)
        return {
            "name": image.name,
            "edited": opened.draft.is_edited(image),
            "absent": absent,
            "points": [[*place, text, mark] for place, text, mark in rows],
        }

    changed = (
        k for k, image in enumerate(collection) if k >= len(before) or image is not before[k]
    )
    return {
        "key": opened.key,
        "name": opened.name,
        "edited": opened.draft.edited > 0,
        "unsaved": opened.is_unsaved,
        "applied": opened.applied,
        "count": len(collection),
        "changes": [[index, copy(collection[index])] for index in changed],
    }


def _annotation(image: dict[str, Any]) -> Annotation:
    points = image["points"]
    limits.check_points(len(points), image["name"])
    return Annotation(
        np.array([point[:2] for point in points], np.float64).reshape(-1, 2),
        [str(point[2]) for point in points],
        np.array([np.nan if point[3] is None else point[3] for point in points], np.float64),
        [str(label) for label in image["absent"]],
    )
