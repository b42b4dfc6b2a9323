"""The controls of the My data tab: which collection, how to solve it, and what to take away."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape

import panel as pn

from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.results import Results
from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.compare_by import compare_by
from mgm_viz.app.widgets.controls import linked
from mgm_viz.data.names import counted
from mgm_viz.data.saving import own_suffix
from mgm_viz.matching import SOLVERS

_LANDMARK_FILES = {"CSV": ".csv", "COCO": ".json", "TPS": ".tps", "YOLO": ".zip"}
_MATCHED_FILES = {"COCO": ".json", "TPS": ".tps", "YOLO": ".zip", "Run": ".mgm"}
_AGREEMENT = " It is scored by its agreement with the placed points."
_REMOVE = "Remove this upload", "Remove it and my edits"
_DISCARD = "Discard my edits", "Yes, discard them"
_TWO_COLUMNS = ":host{display:grid!important;grid-template-columns:repeat(2,minmax(0,1fr))}"


class MyDataSidebar:
    def __init__(self, state: MyDataState, importer: Importer, results: Results) -> None:
        self._state, self._importer = state, importer
        self._menu = ui.styled(pn.widgets.Select(label="Collection", groups=self._groups()))
        self._menu.param.watch(self._chosen, "value")
        self._about, self._plan, self._outcome = ui.markup(), ui.markup(), ui.markup()
        self._remove = ui.button("Remove this upload", self._ask_to_remove)
        self._warned_of: object = None
        self._solve = ui.button("Solve", results.solve, primary=True)
        titles = {solver.title: name for name, solver in SOLVERS.items()}
        tracks = ui.button("Tracks CSV", partial(results.download_result, ".csv"))
        matched = _buttons(_MATCHED_FILES, results.download_result, "matched")
        self._results = [tracks, *matched.objects]
        self._own_table = ui.button("Your table", partial(results.download_landmarks, None))
        points = _buttons(_LANDMARK_FILES, results.download_landmarks, "landmarks")
        self._matching = ui.stack(
            ui.markup("<h3>Download the matching</h3>", css=ui.RULE_ABOVE),
            self._outcome,
            ui.stack(tracks, matched, gap=6),
            gap=9,
        )
        self.layout = ui.card(
            ui.heading("Data"),
            self._menu,
            self._about,
            self._remove,
            ui.markup("<h3>Download the points</h3>", css=ui.RULE_ABOVE),
            ui.note("As they are now. The original files are never changed."),
            ui.stack(self._own_table, points, gap=6),
            ui.markup("<h3>Match</h3>", css=ui.RULE_ABOVE),
            linked(pn.widgets.Select(label="Method", options=titles), results, "solver"),
            compare_by(state.workspace, always=True),
            self._solve,
            self._plan,
            self._matching,
            css=ui.SCROLLING,
            css_classes=["data-sidebar"],
            sizing_mode="stretch_both",
            gap=9,
        )

    def refresh(self, opened: OpenCollection) -> None:
        collection = opened.draft.collection
        if self._menu.groups != (groups := self._groups()):
            self._menu.param.update(groups=groups, value=opened.key)
        if not self._state.opening:
            self._menu.value = opened.key
        draft, edited = opened.draft, opened.draft.edited
        models = [one for one in collection if draft.is_edited(one) and draft.is_free(one)]
        own = edited - sum(map(draft.awaits_review, models))
        changes = f" You have edited {counted(own, 'image')}." * (own > 0)
        self._about.object = _note(f"{collection.describe()}.{changes}")
        self._remove.visible = opened.is_upload or edited > 0
        first, second = _REMOVE if opened.is_upload else _DISCARD
        self._remove.label = second if self._warned_of is collection else first
        usable = sum(len(image.points) > 0 for image in collection)
        self._solve.param.update(
            label="Solve again" if opened.run else "Solve", disabled=usable < 2
        )
        self._plan.object = _note(
            "Place points on two images or more first."
            if usable < 2
            else f"Matches the {usable:,} images that have points, and shows them in Explore."
            + _AGREEMENT * any(image.placed is not None for image in collection)
        )
        suffix = own_suffix(collection)
        self._own_table.param.update(
            label=f"Your table ({suffix})", visible=suffix not in _LANDMARK_FILES.values()
        )
        for button in self._results:
            button.disabled = opened.result is None
        self._matching.visible = opened.run is not None
        self._outcome.object = _note(_outcome(opened))

    def _groups(self) -> dict[str, dict[str, str]]:
        return {"New": {"Upload another…": ""}, **self._state.choices()}

    def _chosen(self, *_: object) -> None:
        opened = self._state.opened
        if opened is not None and self._menu.value != opened.key:
            self._state.choose(str(self._menu.value))

    def _ask_to_remove(self) -> None:
        """Edits that were never downloaded take a second click to lose."""
        opened = self._state.opened
        if opened is None:
            return
        collection = opened.draft.collection
        if opened.is_unsaved and self._warned_of is not collection:
            self._warned_of = collection
            self.refresh(opened)
        else:
            self._importer.remove()


def _buttons(files: Mapping[str, str], download: Callable[[str], None], name: str) -> pn.Column:
    buttons = [ui.button(title, partial(download, suffix)) for title, suffix in files.items()]
    return ui.stack(*buttons, gap=6, css=_TWO_COLUMNS, css_classes=[name])


def _outcome(opened: OpenCollection) -> str:
    if (run := opened.result) is None:
        return "The points have changed. Solve again."
    tracks = len(set(run.tracks.ravel().tolist()) - {-1})
    return (
        f"{counted(tracks, 'track')} through {counted(len(run.problem), 'image')}. "
        "COCO, TPS and YOLO hold the matched points in one order."
    )


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
