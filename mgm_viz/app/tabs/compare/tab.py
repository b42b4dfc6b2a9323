"""The Compare tab's views, on one transport bar."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.compare.sidebar import sidebar
from mgm_viz.app.tabs.compare.solving import LETTERS
from mgm_viz.app.tabs.compare.state import CompareState
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.absent_data import or_download
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.app.widgets.step_follower import StepText
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.views.arrangement import TABLET
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.compare.comparison import Comparison
from mgm_viz.views.scenes.compare.scenes import curves_scene, differences_scene, matches_scene
from mgm_viz.views.scenes.compare.table import table_html
from mgm_viz.views.selection import Selection

_SIDE_BY_SIDE = f"""
:host {{ flex-direction: row !important; gap: 10px; }}
:host > * {{ flex: 1 1 0 !important; }}
{TABLET} {{
  :host {{ flex-wrap: wrap; }}
  :host > * {{ flex-basis: 240px !important; height: 440px !important; }}
}}
"""
_LONG_TITLES = "section.card header h2{white-space:normal}"


def compare_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    state = CompareState(workspace)
    return ui.beside(sidebar(state, workspace), or_download(workspace, _Views(state).layout))


class _Views:
    def __init__(self, state: CompareState) -> None:
        self._state, cursor = state, state.cursor
        self._bar = TransportBar(cursor.seek, lambda: cursor.step, css_classes=["bar"])
        self._photos = [
            self._card(partial(_matches, place), Size(360, 400), f"solver-{letter}", "matches")
            for place, letter in enumerate(LETTERS.lower())
        ]
        curves = self._card(_curves, Size(360, 180), "curves")
        differences = self._card(_differences, Size(300, 180), "differences")
        table = StepText(**self._following(_table, ""), css=ui.source("scores.css"))
        self._followers = [*self._photos, curves, differences, table]
        self._summaries: list[str] = []
        self.layout = ui.box(
            ui.box(*self._photos, css=_SIDE_BY_SIDE, css_classes=["photos"]),
            curves,
            differences,
            ui.card(table, css=ui.SCROLLING, css_classes=["scores"], sizing_mode="stretch_both"),
            self._bar,
            css=ui.source("compare.css"),
        )
        state.param.watch(self._refresh, "comparison")
        state.param.watch(curves.refresh, "measure")
        cursor.param.watch(self._refresh, "selection")
        cursor.param.watch(lambda _: self._bar.report(self._summaries), "step")
        self._refresh()

    def _following(self, draw: Callable[..., Any], blank: object) -> dict[str, Any]:
        """The arguments of a follower that shows ``draw(shown, step)``, with a size for a scene."""
        state = self._state

        def ahead() -> Callable[..., Any] | None:
            if state.comparison is None:
                return None
            selection = state.selection if state.comparison.solved else Selection()
            return partial(draw, _Shown(state.comparison, selection, state.measure))

        def now(*size: Size) -> Any:
            draw_step = ahead()
            return draw_step(state.cursor.step, *size) if draw_step else blank

        return {"draw": now, "bar": self._bar, "ahead": ahead}

    def _card(self, draw: Callable[..., Scene], size: Size, *names: str) -> SceneView:
        return SceneView(
            **self._following(draw, Scene("", "")),
            size=size,
            on_pick=lambda pick: self._state.pick(pick.token),
            channel="compare",
            css_classes=list(names),
            stylesheets=[_LONG_TITLES],
        )

    def _refresh(self, *_: object) -> None:
        comparison = self._state.comparison
        count = self._state.count if comparison is None else len(comparison.entries)
        for place, card in enumerate(self._photos):
            card.visible = place < count
        if comparison is None:
            return
        for follower in self._followers:
            follower.refresh()
        if comparison.longest is None:
            self._summaries = ["Each card says why its solver refused."]
        else:
            self._summaries = [comparison.summary(step.index) for step in comparison.longest]
        self._bar.report(self._summaries)


class _Shown(NamedTuple):
    comparison: Comparison
    selection: Selection
    measure: str


def _matches(place: int, shown: _Shown, step: int, size: Size) -> Scene:
    if place >= len(shown.comparison.entries):
        return Scene("", "")
    entry = shown.comparison.entries[place]
    if entry.run is None:
        return Scene(entry.name, "", notice=entry.refusal)
    return matches_scene(shown.comparison, entry, step, shown.selection, size)


def _curves(shown: _Shown, step: int, size: Size) -> Scene:
    if not shown.comparison.solved:
        return Scene("Curves", "", notice="No solver took this problem.")
    return curves_scene(shown.comparison, step, shown.measure, size)


def _differences(shown: _Shown, step: int, size: Size) -> Scene:
    if len(shown.comparison.solved) < 2:
        return Scene("Where they differ", "", notice="It takes two results to differ.")
    return differences_scene(shown.comparison, step, shown.selection, size)


def _table(shown: _Shown, step: int) -> str:
    return table_html(shown.comparison, step)
