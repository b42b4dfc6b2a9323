"""The point editor: what clicks, drags and keys do to the draft."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.app.widgets.scene_view import Pick
from mgm_viz.data.labels import label_texts
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.editor import ZOOMS, Magnification, editor_scene, editor_viewport
from mgm_viz.views.scenes.my_data.viewport import Fetch, Viewport, labels_of, point_color, point_ink

_MOST_SUGGESTIONS = 300
_EDITS = ("add", "move", "nudge", "rename", "delete")


class Editor:
    """Events name their image, so one that arrives late never lands on another."""

    def __init__(self, state: MyDataState) -> None:
        self._state = state
        self.edits = {name: getattr(self, name) for name in _EDITS} | {"retrace": state.retrace}
        self._magnification, self._size = Magnification(), Size()
        state.param.watch(
            lambda *_: setattr(self, "_magnification", Magnification()), ["image", "view"]
        )

    def scene(self, size: Size, fetch: Fetch) -> Scene:
        self._size, state = size, self._state
        viewport, zoom = self._viewport(), self._magnification.zoom
        return editor_scene(
            self._state.collection, state.image, state.point, viewport, zoom, size, fetch
        )

    def shown(self) -> dict[str, Any]:
        """What the list of points shows."""
        collection, index = self._state.collection, self._state.image
        image = collection[index]
        texts = label_texts(collection, image)
        used = sorted({label for one in collection for label in (*labels_of(one), *one.absent)})
        known = [collection.label_names[label] for label in used if label >= 0]
        return {
            "image": index,
            "images": len(collection),
            "chosen": -1 if self._state.point is None else self._state.point,
            "points": [
                [text, point_color(label), point_ink(label)]
                for text, label in zip(texts, labels_of(image), strict=True)
            ],
            "names": sorted(known, key=texts.__contains__)[:_MOST_SUGGESTIONS],
        }

    def pick(self, pick: Pick) -> None:
        """A click on the zoom switch. The page turns the others into ``edits``."""
        kind, _, number = pick.token.partition(":")
        if kind == "zoom":
            self._zoom_to(int(number))

    def add(self, index: int, x: float, y: float, scale: float) -> None:
        """A new point at a pixel of the image, which was shown at ``scale``."""
        if 0 <= index < len(self._state.collection):
            with self._state.editing() as draft:
                draft.add(index, self._place(index, (x, y), scale))
                self._choose(index, len(draft.collection[index].points) - 1)

    def move(self, index: int, point: int, x: float, y: float, scale: float) -> None:
        if (found := self._find(index, point)) is not None:
            with self._state.editing() as draft:
                draft.move(index, found, self._place(index, (x, y), scale))
                self._choose(index, found)

    def nudge(self, index: int, point: int, right: float, down: float) -> None:
        """Move a point by screen pixels."""
        if self._find(index, point) is not None:
            x, y = self._state.collection[index].points[point]
            scale = self._viewport(index).scale
            self.move(index, point, x + right / scale, y + down / scale, scale)

    def select(self, index: int, point: int, centre: bool = True) -> None:
        if index == self._state.image and self._find(index, point) == point:
            self._state.point = point
            if centre:
                self._magnification = Magnification(
                    self._magnification.zoom, tuple(self._state.collection[index].points[point])
                )
            self._state.show()

    def rename(self, index: int, point: int, name: str) -> None:
        if (found := self._find(index, point)) is not None:
            with self._state.editing() as draft:
                draft.rename(index, found, str(name))

    def delete(self, index: int, point: int) -> None:
        if (found := self._find(index, point)) is not None:
            with self._state.editing() as draft:
                draft.delete(index, found)
                self._choose(index, None)

    def step(self, steps: int) -> None:
        self._state.go(image=(self._state.image + steps) % len(self._state.collection))

    def scroll(self, steps: int, x: float, y: float) -> None:
        """Zoom in or out, keeping the place under the pointer where it is."""
        zoom = ZOOMS[min(max(ZOOMS.index(self._magnification.zoom) + steps, 0), len(ZOOMS) - 1)]
        viewport = self._viewport()
        under, middle = viewport.to_image(x, y), viewport.to_image(*np.divide(self._size, 2))
        self._magnification = Magnification(
            zoom, tuple(under + (middle - under) * self._magnification.zoom / zoom)
        )
        self._state.show()

    def _find(self, index: int, point: int) -> int | None:
        """The point's number if it is there. -1 is the newest."""
        collection = self._state.collection
        count = len(collection[index].points) if 0 <= index < len(collection) else 0
        return point % count if count and -1 <= point < count else None

    def _choose(self, index: int, point: int | None) -> None:
        if index == self._state.image:
            self._state.point = point

    def _viewport(self, index: int | None = None) -> Viewport:
        assert self._state.opened is not None
        index = self._state.image if index is None else index
        image, original = self._state.collection[index], self._state.opened.draft.original
        anchor = original[index] if index < len(original) else image
        return editor_viewport(image, anchor, self._magnification, self._size)

    def _place(self, index: int, place: ArrayLike, scale: float) -> NDArray[np.float64]:
        """Inside the image, and with no more digits than a pointer can mean."""
        return self._viewport(index).within(place).round(max(1, int(np.ceil(np.log10(scale))) + 1))

    def _zoom_to(self, zoom: int) -> None:
        if zoom in ZOOMS:
            centre = self._viewport().to_image(*np.divide(self._size, 2))
            if self._state.point is not None:
                centre = self._state.collection[self._state.image].points[self._state.point]
            self._magnification = Magnification(zoom, tuple(centre))
            self._state.show()
