"""The point editor: what clicks, drags and keys do to the draft."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.data.collection import placement_marks
from mgm_viz.data.labels import label_text, label_texts
from mgm_viz.landmarking import UNSURE
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.close_ups import Reuse, comparison_scene
from mgm_viz.views.scenes.my_data.editor import editor_scene, editor_viewport, point_numbers
from mgm_viz.views.scenes.my_data.viewport import Fetch, Viewport, labels_of, point_color, point_ink

_MOST_SUGGESTIONS = 300
_EDITS = ("add", "move", "nudge", "rename", "delete")


class Editor:
    """Events name their image, so one that arrives late never lands on another."""

    def __init__(self, state: MyDataState, reuse: Reuse) -> None:
        self._state, self._reuse = state, reuse
        self.edits = {name: getattr(self, name) for name in _EDITS} | {"retrace": state.retrace}
        self._size = Size()

    def scene(self, size: Size, fetch: Fetch) -> Scene:
        self._size, state = size, self._state
        assert state.opened is not None
        name, viewport = state.opened.draft.next_name(state.image), self._viewport(state.image)
        return editor_scene(state.collection, state.image, state.point, viewport, size, fetch, name)

    def comparison(self, size: Size, fetch: Fetch) -> Scene:
        """The chosen point, or else the first that is missing, beside an example's."""
        state = self._state
        image = state.collection[state.image]
        label = (*image.absent, -1)[0] if state.point is None else labels_of(image)[state.point]
        return comparison_scene(state.collection, state.image, label, size, fetch, self._reuse)

    def shown(self) -> dict[str, Any]:
        """What the list of points shows."""
        collection, index = self._state.collection, self._state.image
        image = collection[index]
        texts = label_texts(collection, image)
        assert self._state.opened is not None
        marks = [None if np.isnan(mark) else mark for mark in placement_marks(image).tolist()]
        used = sorted({label for one in collection for label in (*labels_of(one), *one.absent)})
        known = [collection.label_names[label] for label in used if label >= 0]
        return {
            "image": index,
            "images": len(collection),
            "chosen": -1 if self._state.point is None else self._state.point,
            "points": [
                [
                    text,
                    point_color(label),
                    point_ink(label),
                    mark,
                    bool(mark is not None and mark < UNSURE),
                ]
                for text, label, mark in zip(texts, labels_of(image), marks, strict=True)
            ],
            "numbers": point_numbers(collection, image),
            "doubt": self._state.opened.doubt(image),
            "missing": self._state.opened.draft.next_name(index),
            "matchable": sum(len(one.points) > 0 for one in collection) > 1
            and not any(one.placed is not None for one in collection),
            "names": sorted(known, key=texts.__contains__)[:_MOST_SUGGESTIONS],
        }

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
        """Move a point by screen pixels. A single step is at most one pixel of the image."""
        if self._find(index, point) is not None:
            scale = self._viewport(index).scale
            scale = max(scale, 1) if abs(right + down) == 1 else scale
            x, y = self._state.collection[index].points[point]
            self.move(index, point, x + right / scale, y + down / scale, scale)

    def select(self, index: int, point: int) -> None:
        if index == self._state.image and self._find(index, point) == point:
            self._state.point = point
            self._state.show()

    def rename(self, index: int, point: int, name: str) -> None:
        """Among placed points, a new name is one for the landmark in every image."""
        if (found := self._find(index, point)) is not None:
            with self._state.editing() as draft:
                old = label_texts(draft.collection, draft.collection[index])[found]
                has_placed = any(image.placed is not None for image in draft.collection)
                if has_placed and old and (new := label_text(name)) and not draft.is_in_use(new):
                    draft.rename_landmark(old, name)
                    self._state.workspace.say(f"“{old}” is now “{new}” in every image.", "info")
                else:
                    draft.rename(index, found, str(name))

    def delete(self, index: int, point: int) -> None:
        if (found := self._find(index, point)) is not None:
            with self._state.editing() as draft:
                draft.delete(index, found)
                self._choose(index, None)

    def step(self, steps: int) -> None:
        self._state.go(image=(self._state.image + steps) % len(self._state.collection))

    def _find(self, index: int, point: int) -> int | None:
        """The point's number if it is there. -1 is the newest."""
        collection = self._state.collection
        count = len(collection[index].points) if 0 <= index < len(collection) else 0
        return point % count if count and -1 <= point < count else None

    def _choose(self, index: int, point: int | None) -> None:
        if index == self._state.image:
            self._state.point = point

    def _viewport(self, index: int) -> Viewport:
        assert self._state.opened is not None
        image, original = self._state.collection[index], self._state.opened.draft.original
        anchor = original[index] if index < len(original) else image
        return editor_viewport(image, anchor, self._size)

    def _place(self, index: int, place: ArrayLike, scale: float) -> NDArray[np.float64]:
        """Inside the image, and with no more digits than a pointer can mean when zoomed in."""
        return self._viewport(index).within(place).round(max(2, int(np.ceil(np.log10(scale))) + 1))
