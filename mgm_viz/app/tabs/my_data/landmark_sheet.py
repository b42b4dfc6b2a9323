"""The close-ups view: which landmark it shows, and changes to a landmark in every image."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np

from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.app.widgets.scene_view import Pick
from mgm_viz.data.collection import placement_marks
from mgm_viz.data.names import counted, natural_key
from mgm_viz.landmarking import UNSURE
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.close_ups import Reuse, close_ups_scene
from mgm_viz.views.scenes.my_data.viewport import Fetch, labels_of, point_color, point_ink

_MOST_CLOSE_UPS = 800


class LandmarkSheet:
    """``edits`` name their landmark, since a label's number may differ after a restart."""

    def __init__(self, state: MyDataState) -> None:
        self._state = state
        self._name = ""
        self.reuse: Reuse = lru_cache(_MOST_CLOSE_UPS)(lambda close_up: close_up)
        self.edits = {"rename_landmark": self.rename, "delete_landmark": self.delete}

    def scene(self, size: Size, fetch: Fetch) -> Scene:
        state = self._state
        return close_ups_scene(state.collection, self._label(), state.page, size, fetch, self.reuse)

    def shown(self) -> dict[str, Any]:
        """What the list of landmarks shows."""
        collection, labels = self._state.collection, self._labels()
        unsure = Counter(
            label
            for image in collection
            for label in np.compress(placement_marks(image) < UNSURE, labels_of(image)).tolist()
        )
        chosen = self._label()
        return {
            "chosen": -1 if chosen is None else labels.index(chosen),
            "landmarks": [
                [collection.label_names[k], point_color(k), point_ink(k), unsure[k]] for k in labels
            ],
        }

    def choose(self, name: str) -> None:
        self._name = name
        self._state.show()

    def pick(self, pick: Pick) -> None:
        """Turn the page, or open an image in the editor with this landmark chosen."""
        kind, _, number = pick.token.partition(":")
        state, label = self._state, self._label()
        if kind == "page":
            state.go(page=int(number))
        elif kind == "image" and 0 <= int(number) < len(state.collection):
            labels = labels_of(state.collection[int(number)])
            state.param.update(view="edit", image=int(number))
            state.point = labels.index(label) if label in labels else None
            state.show()

    def rename(self, name: str, new: str) -> None:
        with self._state.editing() as draft:
            renamed = draft.rename_landmark(name, new)
            self._name = renamed if self._name == name else self._name

    def delete(self, name: str) -> None:
        with self._state.editing() as draft:
            images = counted(draft.delete_landmark(name), "image")
            self._state.workspace.say(
                f"“{name}” is gone from {images}. Undo brings it back.", "info"
            )

    def _labels(self) -> list[int]:
        """Those in use, in an order that a new name does not change."""
        collection = self._state.collection
        fullest = max(map(labels_of, collection), key=len)
        rest = {label for image in collection for label in labels_of(image)} - set(fullest)
        named = sorted(rest, key=lambda label: natural_key(collection.label_names[label]))
        return [label for label in (*fullest, *named) if label >= 0]

    def _label(self) -> int | None:
        labels, names = self._labels(), self._state.collection.label_names
        return next((k for k in labels if names[k] == self._name), labels[0] if labels else None)
