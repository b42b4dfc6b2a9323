"""The audit of the collection that is open, and which of its fixes are accepted."""

from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from mgm_viz.app.server.fair_solve import in_turn
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.settings import needs_model
from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.data import Collection
from mgm_viz.matching.audit import Suspect, apply_fixes, audit
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.suspect import suspect_scene
from mgm_viz.views.scenes.my_data.viewport import Fetch
from mgm_viz.vision import Appearance


class Auditor:
    """It audits when its view is opened. A fix is an edit like any other, so undo applies."""

    def __init__(self, state: MyDataState) -> None:
        self._state = state
        self._worker = state.workspace.new_worker()
        self.audited: Collection | None = None
        self.suspects: list[Suspect] | None = None
        self.refusal = ""
        self.chosen = 0
        self._appearance: Appearance | None = None
        state.workspace.settings.param.watch(self._keep_up, "appearance")
        state.param.watch(self._keep_up, "changed")
        self._worker.param.watch(lambda _: state.show(), "status")

    def start(self) -> None:
        """Audit the collection as it is now. Images with no points yet are no suspects."""
        self.audited = collection = self._state.collection
        self.suspects, self.refusal, self.chosen = None, "", 0
        places = [index for index, image in enumerate(collection) if len(image.points)]

        self._appearance = appearance = self._wanted_appearance()

        def task(progress: Progress, cancel: Event) -> list[Suspect]:
            annotated = replace(collection, images=[collection[index] for index in places])
            check = partial(audit, annotated, progress, cancel, appearance)
            return [
                replace(suspect, index=places[suspect.index], typical=places[suspect.typical])
                for suspect in (in_turn(check, progress, cancel) if appearance else check())
            ]

        def finish(suspects: list[Suspect] | None, refusal: str = "") -> None:
            self.suspects, self.refusal = suspects, refusal
            self._state.show()

        self._worker.submit("Auditing", task, finish, lambda message: finish(None, message))

    def is_accepted(self, suspect: Suspect) -> bool:
        return self._state.collection[suspect.index] is suspect.fixed

    def scene(self, size: Size, fetch: Fetch) -> Scene:
        if self.suspects and self.audited is not None:
            suspect = self.suspects[self.chosen]
            return suspect_scene(self.audited, suspect, self.is_accepted(suspect), size, fetch)
        if self.suspects is not None:
            notice = "No suspects: every image agrees with the shape that the others show."
        elif self._worker.status is not None:
            notice = "Comparing each image with the others…"
        else:
            notice = self.refusal or "The audit was stopped."
        return Scene("Audit", "", notice=notice)

    def shown(self) -> dict[str, Any]:
        """What the list of suspects shows."""
        return {
            "done": self.suspects is not None,
            "running": self._worker.status is not None,
            "chosen": self.chosen,
            "suspects": [
                [one.image, one.kind, one.reason, one.fix, bool(one.fixed), self.is_accepted(one)]
                for one in self.suspects or ()
            ],
        }

    def choose(self, place: int) -> None:
        if self._at(place):
            self.chosen = place
            self._state.show()

    def accept(self, place: int | None = None) -> None:
        """Make one suspect's fix, or all of them as one step."""
        with self._state.editing() as draft:
            draft.adopt(apply_fixes(draft.collection, self._at(place)))

    def take_back(self, place: int) -> None:
        assert self.audited is not None
        before = [replace(one, fixed=self.audited[one.index]) for one in self._at(place)]
        with self._state.editing() as draft:
            draft.adopt(apply_fixes(draft.collection, before))

    def edit(self, place: int) -> None:
        """Open a suspect in the point editor."""
        for suspect in self._at(place):
            self._state.go(view="edit", image=suspect.index)

    def _wanted_appearance(self) -> Appearance | None:
        """What Compare by says, if there are photos and it takes no download."""
        chosen = self._state.workspace.settings.appearance
        has_photos = any(image.picture for image in self._state.collection)
        return chosen if chosen != "none" and has_photos and not needs_model(chosen) else None

    def _at(self, place: int | None) -> list[Suspect]:
        return [one for k, one in enumerate(self.suspects or ()) if place in (None, k)]

    def _keep_up(self, *_: object) -> None:
        if self._state.opened is not None and self._state.view == "audit" and self._is_stale():
            self.start()

    def _is_stale(self) -> bool:
        """Whether anything but its own fixes has changed the collection."""
        now, then = self._state.collection, self.audited
        if then is None or len(now) != len(then) or self._appearance != self._wanted_appearance():
            return True
        fixes = {suspect.fixed for suspect in self.suspects or ()}
        return any(new is not old and new not in fixes for new, old in zip(now, then, strict=True))
