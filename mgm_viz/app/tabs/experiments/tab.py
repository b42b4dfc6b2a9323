"""The tab's layout: the controls beside a sweep's curves, their ranking and the whole study."""

import panel as pn

from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.experiments.sidebar import SweepControls
from mgm_viz.app.tabs.experiments.state import ExperimentsState
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.scene_view import Pick, SceneView
from mgm_viz.experiments.design import MEASURES
from mgm_viz.views.scene import Scene, Size, Switch
from mgm_viz.views.scenes.sweeps import overview_scene, ranking_scene, sweep_scene

_LAYOUT = """
:host {
  display: grid !important; gap: 10px;
  grid-template: minmax(0, 1fr) clamp(170px, 26vh, 260px)
    / minmax(0, 1fr) calc(262px * var(--mgm-zoom, 1));
}
:host > * { min-width: 0; min-height: 0; }
:host > .sweep-overview { grid-column: 1 / -1; }
@media (max-width: 900px) { :host { grid-template: 420px 300px 300px / minmax(0, 1fr); } }
"""


def experiments_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    state = ExperimentsState(workspace)
    form = state.form

    def chart(size: Size) -> Scene:
        measures = Switch("measure", MEASURES, form.measure, "Measure")
        return sweep_scene(state.plot(state.sweep), measures, size)

    def ranking(size: Size) -> Scene:
        return ranking_scene(state.plot(state.sweep), size)

    def overview(size: Size) -> Scene:
        plots = [state.plot(sweep, brief=True) for sweep in state.study.sweeps]
        return overview_scene(state.study.title, plots, form.sweep, size)

    def picked(pick: Pick) -> None:
        kind, _, what = pick.token.partition(":")
        if kind == "point":
            name, _, value = what.partition(":")
            state.open_trial(name, float(value))
        elif kind in ("measure", "sweep") and what in form.param[kind].objects:
            setattr(form, kind, what)

    views = [
        SceneView(
            draw, on_pick=picked, channel="experiments", css_classes=[f"sweep-{draw.__name__}"]
        )
        for draw in (chart, ranking, overview)
    ]

    def refresh(*_: object) -> None:
        for view in views:
            view.refresh()

    state.param.watch(refresh, ["news", "running"])
    form.param.watch(refresh, "measure")
    return ui.beside(SweepControls(state).layout, ui.box(*views, css=_LAYOUT))
