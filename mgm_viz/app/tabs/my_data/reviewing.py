"""Going through the model's images, least sure first."""

from typing import Any

import numpy as np

from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection
from mgm_viz.data import LandmarkImage
from mgm_viz.data.collection import placement_marks


class ReviewQueue:
    """The order is fixed when the review opens, so that a correction moves nothing."""

    def __init__(self, state: MyDataState) -> None:
        self._state = state
        self._order: list[int] = []
        self._made_for: object = None
        self.edits = {"accept": self.accept, "clear": self.clear}
        state.param.watch(self._keep_up, "changed")

    def start(self, image: int | None = None) -> None:
        """Open the review at an image, by default the least sure."""
        self._arrange()
        if image is not None and image not in self._order:
            self._state.go(view="edit", image=image)
        elif self._order:
            self._open(self._order[0] if image is None else image)

    def shown(self) -> dict[str, Any]:
        """What the list of points adds during a review."""
        index = self._state.image
        return {
            "place": self._order.index(index) if index in self._order else -1,
            "length": len(self._order),
            "left": sum(self._waits(k) for k in self._order),
            "accepted": not self._waits(index),
        }

    def step(self, steps: int) -> None:
        if self._order:
            index = self._state.image
            place = self._order.index(index) + steps if index in self._order else 0
            self._open(self._order[place % len(self._order)])

    def accept(self, index: int) -> None:
        """Vouch for an image's points, which makes it an example, and go on."""
        with self._state.editing() as draft:
            draft.accept(index)
        self._go_on_from(index)

    def clear(self, index: int) -> None:
        """Say that an image does not show the object, and go on."""
        with self._state.editing() as draft:
            draft.clear(index)
        self._go_on_from(index)

    @property
    def _opened(self) -> OpenCollection:
        assert self._state.opened is not None
        return self._state.opened

    def _waits(self, index: int) -> bool:
        return self._opened.draft.awaits_review(self._state.collection[index])

    def _go_on_from(self, index: int) -> None:
        state = self._state
        if state.view != "review" or state.image != index or index not in self._order:
            return
        place = self._order.index(index)
        later = self._order[place:] + self._order[:place]
        if (waiting := next(filter(self._waits, later), None)) is not None:
            self._open(waiting)
        else:
            state.go(view="audit")
            state.workspace.say("Every image is reviewed. The audit checks them once more.", "info")

    def _open(self, index: int) -> None:
        marks = placement_marks(self._state.collection[index])
        self._state.param.update(view="review", image=index)
        self._state.point = None if np.isnan(marks).all() else int(np.nanargmin(marks))
        self._state.show()

    def _arrange(self) -> None:
        collection = self._state.collection
        waiting = filter(self._waits, range(len(collection)))
        self._order = sorted(waiting, key=lambda index: _sureness(collection[index]))
        self._made_for = self._basis()

    def _basis(self) -> object:
        return self._opened, self._opened.draft.original, self._opened.draft.placings

    def _keep_up(self, *_: object) -> None:
        """After a reload, more files or more results, the order is made anew."""
        state = self._state
        if state.opened is not None and state.view == "review" and self._made_for != self._basis():
            self._arrange()


def _sureness(image: LandmarkImage) -> float:
    """Its worst point counts as much as all the rest. A landmark not found counts as 0."""
    marks = np.append(np.nan_to_num(placement_marks(image), nan=1), np.zeros(len(image.absent)))
    return float(marks.min() + marks.mean())
