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


class Editor:
    """Events name their image, so one that arrives late never lands on another."""

    def __init__(self, state: MyDataState) -> None:
        self._state = state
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
        """A click on the image, on a point or on the zoom switch."""
        kind, *numbers = pick.token.split(":")
        if kind == "zoom":
            self._zoom_to(int(numbers[0]))
        elif kind == "point":
            self.select(int(numbers[0]), int(numbers[1]), centre=False)
        elif int(numbers[0]) == self._state.image:
            place = self._place(self._viewport().to_image(pick.x, pick.y))
            with self._state.editing() as draft:
                draft.add(self._state.image, place)
                self._state.point = len(draft.collection[self._state.image].points) - 1

    def drag(self, pick: Pick) -> None:
        index, point = map(int, pick.token.split(":")[1:])
        if index == self._state.image and self._has(index, point):
            self._move(point, self._viewport().to_image(pick.x, pick.y))

    def nudge(self, right: float, down: float) -> None:
        """Move the chosen point by screen pixels."""
        if (point := self._state.point) is not None:
            place = self._state.collection[self._state.image].points[point]
            self._move(point, place + np.divide((right, down), self._viewport().scale))

    def select(self, index: int, point: int, centre: bool = True) -> None:
        if index == self._state.image and self._has(index, point):
            self._state.point = point
            if centre:
                self._magnification = Magnification(
                    self._magnification.zoom, tuple(self._state.collection[index].points[point])
                )
            self._state.show()

    def rename(self, index: int, point: int, name: str) -> None:
        if self._has(index, point):
            with self._state.editing() as draft:
                draft.rename(index, point, str(name))

    def delete(self, index: int, point: int | None = None) -> None:
        """Remove a point, by default the chosen one."""
        point = self._state.point if point is None else point
        if point is not None and self._has(index, point):
            with self._state.editing() as draft:
                draft.delete(index, point)
                self._state.point = None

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

    def _has(self, index: int, point: int) -> bool:
        return 0 <= index < len(self._state.collection) and 0 <= point < len(
            self._state.collection[index].points
        )

    def _viewport(self) -> Viewport:
        assert self._state.opened is not None
        index, original = self._state.image, self._state.opened.draft.original
        image = self._state.collection[index]
        anchor = original[index] if index < len(original) else image
        return editor_viewport(image, anchor, self._magnification, self._size)

    def _place(self, place: ArrayLike) -> NDArray[np.float64]:
        """Inside the image, and with no more digits than a pointer can mean."""
        viewport = self._viewport()
        return viewport.within(place).round(max(1, int(np.ceil(np.log10(viewport.scale))) + 1))

    def _move(self, point: int, place: ArrayLike) -> None:
        with self._state.editing() as draft:
            draft.move(self._state.image, point, self._place(place))
            self._state.point = point

    def _zoom_to(self, zoom: int) -> None:
        if zoom in ZOOMS:
            centre = self._viewport().to_image(*np.divide(self._size, 2))
            if self._state.point is not None:
                centre = self._state.collection[self._state.image].points[self._state.point]
            self._magnification = Magnification(zoom, tuple(centre))
            self._state.show()
