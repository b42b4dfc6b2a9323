"""Pictures, read and encoded off the page's thread, and only once they are to be shown."""

import time
from collections.abc import Callable
from threading import Event
from weakref import WeakKeyDictionary

from mgm_viz.app.server.worker import Progress, Worker
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.data import Picture
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scene import Scene
from mgm_viz.views.scenes.my_data.viewport import Fetch

_REDRAW_SECONDS = 0.3


class ImageLoader:
    """Scenes are drawn at once with the pictures at hand, and again as the rest arrive."""

    def __init__(self, workspace: Workspace, redraw: Callable[[], object]) -> None:
        self._redraw = redraw
        self._worker = Worker(workspace.say)
        workspace.on_close(self._worker.close)
        self._sides: WeakKeyDictionary[Picture, frozenset[int]] = WeakKeyDictionary()
        self._ordered: set[Bitmap] = set()

    def draw(self, scene: Callable[[Fetch], Scene]) -> Scene:
        """``scene(fetch)``. What it lacks is ordered, in place of what earlier scenes lacked."""
        lacking: list[Bitmap] = []

        def fetch(picture: Picture, side: int) -> Bitmap | None:
            ready = self._sides.get(picture, frozenset())
            if side in ready:
                return Bitmap(picture, side)
            lacking.append(Bitmap(picture, side))
            return Bitmap(picture, max(ready)) if ready else None

        drawn = scene(fetch)
        if not self._ordered.issuperset(lacking):
            self._ordered = set(lacking)
            self._load(lacking)
        return drawn

    def _load(self, bitmaps: list[Bitmap]) -> None:
        def task(progress: Progress, cancel: Event) -> None:
            shown = time.monotonic()
            for bitmap in bitmaps:
                if cancel.is_set():
                    return
                bitmap.encoded()
                ready = self._sides.get(bitmap.picture, frozenset())
                self._sides[bitmap.picture] = ready | {bitmap.longest_side}
                if time.monotonic() - shown > _REDRAW_SECONDS:
                    self._worker.on_page(self._redraw)
                    shown = time.monotonic()

        self._worker.submit("Reading pictures", task, lambda _: self._redraw())
