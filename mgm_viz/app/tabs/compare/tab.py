"""The Compare tab's views, on one transport bar."""

from collections.abc import Callable
from functools import partial

import panel as pn

from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.compare.sidebar import sidebar
from mgm_viz.app.tabs.compare.state import MOST, CompareState
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.compare.comparison import Comparison
from mgm_viz.views.scenes.compare.scenes import curves_scene, differences_scene, matches_scene
from mgm_viz.views.scenes.compare.table import table_html

_SIDE_BY_SIDE = ":host{flex-direction:row!important;gap:10px}:host>*{flex:1 1 0!important}"
_LONG_TITLES = "section.card header h2{white-space:normal}"


def compare_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    state = CompareState(workspace)
    return ui.beside(sidebar(state, workspace), _Views(state).layout)


class _Views:
    def __init__(self, state: CompareState) -> None:
        self._state, self._cursor = state, state.cursor
        self._photos = [
            self._card(partial(self._matches, place), "matches", Size(360, 400))
            for place in range(MOST)
        ]
        self._curves = self._card(self._draw_curves, "curves", Size(360, 180))
        self._differences = self._card(self._draw_differences, "differences", Size(300, 180))
        self._table = ui.markup(css=ui.source("scores.css"))
        self._bar = TransportBar(self._cursor.seek, css_classes=["bar"])
        self.layout = ui.box(
            ui.box(*self._photos, css=_SIDE_BY_SIDE, css_classes=["photos"]),
            self._curves,
            self._differences,
            ui.card(
                self._table, css=ui.SCROLLING, css_classes=["scores"], sizing_mode="stretch_both"
            ),
            self._bar,
            css=ui.source("compare.css"),
        )
        state.param.watch(self._refresh, "comparison")
        state.param.watch(self._curves.refresh, "measure")
        self._cursor.param.watch(self._refresh, ["step", "selection"])
        self._refresh()

    def _card(self, draw: Callable[[Comparison, Size], Scene], name: str, size: Size) -> SceneView:
        state = self._state
        return SceneView(
            lambda room: draw(state.comparison, room) if state.comparison else Scene("", ""),
            size=size,
            on_pick=lambda pick: state.pick(pick.token),
            channel="compare",
            css_classes=[name],
            stylesheets=[_LONG_TITLES],
        )

    def _matches(self, place: int, comparison: Comparison, size: Size) -> Scene:
        if place >= len(comparison.entries):
            return Scene("", "")
        entry = comparison.entries[place]
        if entry.run is None:
            return Scene(entry.name, "", notice=entry.refusal)
        return matches_scene(comparison, entry, self._cursor.step, self._state.selection, size)

    def _draw_curves(self, comparison: Comparison, size: Size) -> Scene:
        if not comparison.solved:
            return Scene("Curves", "", notice="No solver took this problem.")
        return curves_scene(comparison, self._cursor.step, self._state.measure, size)

    def _draw_differences(self, comparison: Comparison, size: Size) -> Scene:
        if len(comparison.solved) < 2:
            return Scene("Where they differ", "", notice="It takes two results to differ.")
        return differences_scene(comparison, self._cursor.step, self._state.selection, size)

    def _refresh(self, *_: object) -> None:
        comparison, step = self._state.comparison, self._cursor.step
        count = self._state.count if comparison is None else len(comparison.entries)
        for place, card in enumerate(self._photos):
            card.visible = place < count
        if comparison is None:
            return
        for card in (*self._photos, self._curves, self._differences):
            card.refresh()
        self._table.object = table_html(comparison, step)
        if comparison.longest is None:
            self._bar.report(0, 0, "Each card says why its solver refused.")
        else:
            self._bar.report(step, len(comparison.longest), comparison.summary(step))
