"""The point editor: what clicks, drags and keys do to the draft."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.app.widgets.scene_view import Pick
from mgm_viz.data.labels import label_texts
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.editor import ZOOMS, Lens, editor_scene, editor_stage
from mgm_viz.views.scenes.my_data.viewport import Fetch, Stage, labels_of, point_color, point_ink

_MOST_SUGGESTIONS = 300


class Editor:
    """Events name their image, so one that arrives late never lands on another."""

    def __init__(self, desk: MyDataState) -> None:
        self._desk = desk
        self._lens, self._size = Lens(), Size()
        desk.param.watch(lambda *_: setattr(self, "_lens", Lens()), ["image", "view"])

    def scene(self, size: Size, fetch: Fetch) -> Scene:
        self._size, desk = size, self._desk
        stage, zoom = self._stage(), self._lens.zoom
        return editor_scene(self._desk.collection, desk.image, desk.point, stage, zoom, size, fetch)

    def state(self) -> dict[str, Any]:
        """What the list of points shows."""
        collection, index = self._desk.collection, self._desk.image
        image = collection[index]
        texts = label_texts(collection, image)
        used = sorted({label for one in collection for label in (*labels_of(one), *one.absent)})
        known = [collection.label_names[label] for label in used if label >= 0]
        return {
            "image": index,
            "images": len(collection),
            "chosen": -1 if self._desk.point is None else self._desk.point,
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
        elif int(numbers[0]) == self._desk.image:
            place = self._place(self._stage().to_image(pick.x, pick.y))
            with self._desk.editing() as draft:
                draft.add(self._desk.image, place)
                self._desk.point = len(draft.collection[self._desk.image].points) - 1

    def drag(self, pick: Pick) -> None:
        index, point = map(int, pick.token.split(":")[1:])
        if index == self._desk.image and self._has(index, point):
            self._move(point, self._stage().to_image(pick.x, pick.y))

    def nudge(self, right: float, down: float) -> None:
        """Move the chosen point by screen pixels."""
        if (point := self._desk.point) is not None:
            place = self._desk.collection[self._desk.image].points[point]
            self._move(point, place + np.divide((right, down), self._stage().scale))

    def select(self, index: int, point: int, centre: bool = True) -> None:
        if index == self._desk.image and self._has(index, point):
            self._desk.point = point
            if centre:
                self._lens = Lens(
                    self._lens.zoom, tuple(self._desk.collection[index].points[point])
                )
            self._desk.show()

    def rename(self, index: int, point: int, name: str) -> None:
        if self._has(index, point):
            with self._desk.editing() as draft:
                draft.rename(index, point, str(name))

    def delete(self, index: int, point: int | None = None) -> None:
        """Remove a point, by default the chosen one."""
        point = self._desk.point if point is None else point
        if point is not None and self._has(index, point):
            with self._desk.editing() as draft:
                draft.delete(index, point)
                self._desk.point = None

    def step(self, steps: int) -> None:
        self._desk.go(image=(self._desk.image + steps) % len(self._desk.collection))

    def scroll(self, steps: int, x: float, y: float) -> None:
        """Zoom in or out, keeping the place under the pointer where it is."""
        zoom = ZOOMS[min(max(ZOOMS.index(self._lens.zoom) + steps, 0), len(ZOOMS) - 1)]
        stage = self._stage()
        under, middle = stage.to_image(x, y), stage.to_image(*np.divide(self._size, 2))
        self._lens = Lens(zoom, tuple(under + (middle - under) * self._lens.zoom / zoom))
        self._desk.show()

    def _has(self, index: int, point: int) -> bool:
        return 0 <= index < len(self._desk.collection) and 0 <= point < len(
            self._desk.collection[index].points
        )

    def _stage(self) -> Stage:
        assert self._desk.holding is not None
        index, original = self._desk.image, self._desk.holding.draft.original
        image = self._desk.collection[index]
        anchor = original[index] if index < len(original) else image
        return editor_stage(image, anchor, self._lens, self._size)

    def _place(self, place: ArrayLike) -> NDArray[np.float64]:
        """Inside the image, and with no more digits than a pointer can mean."""
        stage = self._stage()
        return stage.within(place).round(max(1, int(np.ceil(np.log10(stage.scale))) + 1))

    def _move(self, point: int, place: ArrayLike) -> None:
        with self._desk.editing() as draft:
            draft.move(self._desk.image, point, self._place(place))
            self._desk.point = point

    def _zoom_to(self, zoom: int) -> None:
        if zoom in ZOOMS:
            centre = self._stage().to_image(*np.divide(self._size, 2))
            if self._desk.point is not None:
                centre = self._desk.collection[self._desk.image].points[self._desk.point]
            self._lens = Lens(zoom, tuple(centre))
            self._desk.show()
