"""The controls of the data and the solver."""

from html import escape

import panel as pn

from mgm_viz.app.state.settings import DESCRIPTIONS, data_names, most_graphs, solver_names
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.compare_by import compare_by
from mgm_viz.app.widgets.controls import control, folded, linked, solver_menu
from mgm_viz.app.widgets.downloads import downloads_panel
from mgm_viz.data import Collection
from mgm_viz.matching import OPTIONS, SOLVERS, Run

_EVERYDAY = ("graphs", "outliers", "seed", "elicit", "inliers", "finalize")
_OUTLIER_SLIDER_END = 20


class Sidebar:
    """Shows the settings that apply to the chosen source and solver; the rare ones are folded."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        settings = workspace.settings
        self._menu = pn.widgets.Select(label="Collection", groups=workspace.library.groups())
        self._credit, self._summary = ui.markup(), ui.markup()
        self._new_draw = ui.button("New draw", lambda: setattr(settings, "seed", settings.seed + 1))
        self._widgets = {
            "graphs": control(settings, "graphs", slide_to=max(settings.graphs, 3)),
            "outliers": control(settings, "outliers", slide_to=_OUTLIER_SLIDER_END),
            **{name: control(settings, name) for name in _EVERYDAY[2:]},
        }
        widgets = self._widgets
        rare = [name for name in DESCRIPTIONS if name not in _EVERYDAY]
        self._rare_data = folded("More", lambda: self._build([n for n in rare if n not in OPTIONS]))
        self.layout = ui.card(
            ui.heading("Data"),
            linked(self._menu, settings, "source"),
            self._credit,
            widgets["graphs"],
            widgets["outliers"],
            ui.row(widgets["seed"], self._new_draw, gap=8),
            compare_by(workspace),
            self._rare_data,
            ui.markup("<h3>Solver</h3>", css=ui.RULE_ABOVE),
            solver_menu(settings, "Method"),
            self._summary,
            *(widgets[name] for name in _EVERYDAY[3:]),
            folded("More", lambda: self._build([n for n in rare if n in OPTIONS])),
            ui.markup("<h3>Take it away</h3>", css=ui.RULE_ABOVE),
            folded("Export or save", lambda: downloads_panel(workspace)),
            css=ui.SCROLLING,
            css_classes=["sidebar"],
            sizing_mode="stretch_both",
            gap=9,
        )
        shaping = ["source", "solver", "pairwise", "elicit", "graphs", "outliers"]
        settings.param.watch(self._update, shaping)
        workspace.param.watch(self._update, ["source", "absent"])
        workspace.library.param.watch(self._list_sources, "own")
        self._update()

    def _build(self, names: list[str]) -> pn.Column:
        self._widgets |= {name: control(self._workspace.settings, name) for name in names}
        self._update()
        return ui.stack(*(self._widgets[name] for name in names), gap=8)

    def _list_sources(self, *_: object) -> None:
        self._menu.groups = self._workspace.library.groups()

    def _update(self, *_: object) -> None:
        values, source = self._workspace.settings.values(), self._workspace.source
        key = values["source"]
        applying = {*data_names(key, source), *solver_names(values)}
        for name, widget in self._widgets.items():
            widget.visible = name in applying
        self._new_draw.visible = self._rare_data.visible = "seed" in applying
        end = max(most_graphs(key, source), values["graphs"], 3)
        self._widgets["graphs"].param.update(start=min(2, values["graphs"]), end=end)
        self._widgets["outliers"].param.update(end=max(_OUTLIER_SLIDER_END, values["outliers"]))
        self._summary.object = _note(SOLVERS[values["solver"]].summary)
        self._credit.object = "" if self._workspace.absent else _about(source)


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _about(source: Collection | Run | None) -> str:
    if source is None:
        return _note("Noisy copies of one random graph, as in the paper's synthetic tests.")
    if isinstance(source, Run):
        return _note("A saved run. Change the solver to solve its problem anew.")
    about = _note(source.credit or source.describe())
    if count := len(source.warnings):
        listed = "".join(map(_note, source.warnings[:20]))
        about += f'<details class="note"><summary>{count} warning{"s" * (count > 1)}</summary>'
        about += f"{listed}</details>"
    return about
