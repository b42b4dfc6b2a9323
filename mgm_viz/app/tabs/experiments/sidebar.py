"""The controls of the Experiments tab."""

from collections.abc import Iterable
from html import escape
from io import BytesIO

import panel as pn

from mgm_viz.app.state.library import GENERATORS
from mgm_viz.app.tabs.experiments.form import MOST_TRIALS, RANGES
from mgm_viz.app.tabs.experiments.state import ExperimentsState
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.controls import Control, folded, linked
from mgm_viz.data import NAMED
from mgm_viz.experiments import STUDIES, Method
from mgm_viz.experiments.design import AXES
from mgm_viz.matching import SOLVERS

_PAIRS = ":host{display:grid!important;grid-template-columns:1fr 1fr}:host>*{min-width:0}"
_SHORT = {"inliers": "Estimate", "sample_rate": "Anchor rate", "length_weight": "Length β"}


class SweepControls:
    """Choosing, running and editing a sweep."""

    def __init__(self, state: ExperimentsState) -> None:
        self._state, form = state, state.form
        self._menus = {
            "sweep": pn.widgets.Select(label="Sweep"),
            "source": pn.widgets.Select(label="Data"),
            "varied": pn.widgets.Select(label="Vary"),
        }
        self._solvers = pn.widgets.CheckBoxGroup()
        self._following = False
        self._fixed: dict[str, Control] = {}
        self._about, self._status = ui.markup(), ui.markup(css_classes=["sweep-state"])
        self._run = ui.button("Run", self._run_or_cancel, primary=True)
        self._run_all = ui.button("Run all", lambda: state.run(whole=True))
        self._fetch = ui.button("Download", state.download, primary=True)
        self._reset = ui.button("Undo the edits", form.reset)
        self._download = ui.styled(
            pn.widgets.FileDownload(label="Download CSV", callback=lambda: BytesIO(state.csv()))
        )
        studies = pn.widgets.Select(label="Study", options={_word(name): name for name in STUDIES})
        trials = pn.widgets.IntInput(label="Trials", start=1, end=MOST_TRIALS)
        for name, widget in (*self._menus.items(), ("solvers", self._solvers)):
            widget.param.watch(lambda event, name=name: self._chosen(name, event.new), "value")
            ui.styled(widget)
        self.layout = ui.card(
            ui.heading("Experiment"),
            linked(studies, form, "study"),
            self._about,
            self._menus["sweep"],
            self._fetch,
            ui.row(self._run, self._run_all, gap=8),
            self._status,
            self._download,
            ui.markup("<h3>Edit the sweep</h3>", css=ui.RULE_ABOVE),
            self._menus["source"],
            self._menus["varied"],
            linked(pn.widgets.TextInput(label="Values"), form, "values"),
            linked(trials, form, "trials"),
            folded("Fixed settings", self._fixed_settings),
            folded("Solvers", lambda: self._solvers),
            self._reset,
            css=ui.SCROLLING,
            css_classes=["sweep-controls"],
            sizing_mode="stretch_both",
            gap=9,
        )
        form.param.watch(self._follow_form, "edited")
        state.param.watch(self._follow_state, ["news", "running", "fault"])
        self._follow_form()

    def _run_or_cancel(self) -> None:
        if self._state.running:
            self._state.cancel()
        else:
            self._state.run()

    def _chosen(self, name: str, value: object) -> None:
        # A menu whose options are being replaced passes through values that nobody chose.
        if not self._following:
            setattr(self._state.form, name, value)

    def _fixed_settings(self) -> pn.Column:
        form = self._state.form
        for name, (low, high) in RANGES.items():
            kind = pn.widgets.IntInput if isinstance(low, int) else pn.widgets.FloatInput
            step = 1 if isinstance(low, int) else 0.01
            box = kind(label=_SHORT.get(name, AXES[name]), start=low, end=high, step=step)
            self._fixed[name] = linked(box, form, name)
        kinds = {kind.capitalize(): kind for kind in form.param.edges.objects}
        self._fixed["edges"] = linked(
            pn.widgets.Select(label="Edges", options=kinds), form, "edges"
        )
        self._follow_form()
        return ui.stack(*self._fixed.values(), gap=8, css=_PAIRS)

    def _follow_form(self, *_: object) -> None:
        form = self._state.form
        study, paper = STUDIES[form.study], form.paper
        titles = GENERATORS | {name: entry.title for name, entry in NAMED.items()}
        options = {
            "sweep": {sweep.title: sweep.name for sweep in study.sweeps},
            "source": {titles[name]: name for name in form.param.source.objects},
            "varied": {AXES[name]: name for name in form.applying},
        }
        methods = map(Method.parse, (*paper.methods, *form.solvers, *SOLVERS))
        self._following = True
        for name, menu in self._menus.items():
            menu.param.update(options=options[name], value=getattr(form, name))
        self._solvers.param.update(options=_by_title(methods), value=list(form.solvers))
        self._following = False
        shown = {*form.applying, *(["edges"] if paper.fixed.edges else [])} - {form.varied}
        for name, widget in self._fixed.items():
            widget.visible = name in shown
        self._about.object = (
            f'<p class="note">{escape(study.title)}. From a terminal:<br>'
            f"<code>mgm-viz experiment {study.name}</code></p>"
        )
        self._reset.visible = any(getattr(form, k) != v for k, v in form.usual().items())
        self._download.filename = f"{study.name}.csv"
        self._follow_state()

    def _follow_state(self, *_: object) -> None:
        state, outcome = self._state, self._state.outcome
        finished = outcome is not None and outcome.done == outcome.total
        stuck = bool(state.fault) or not state.sweep.is_present
        self._fetch.visible = state.can_download
        self._run.label = "Cancel" if state.running else "Run"
        self._run.disabled = not state.running and (stuck or finished)
        self._run_all.disabled = bool(state.fault) or not any(
            sweep.is_present for sweep in state.study.sweeps
        )
        self._download.disabled = not state.has_rows
        if state.fault:
            self._status.object = f'<p class="error" role="alert">{escape(state.fault)}</p>'
            return
        stage = "Finished" if finished else "Running" if state.running else "Stopped"
        count = f": {outcome.done:,} of {outcome.total:,} trials" if outcome else ""
        self._status.object = f'<p class="note">{"No data" if stuck else stage + count}.</p>'


def _word(name: str) -> str:
    return name.replace("-", " ").capitalize()


def _by_title(methods: Iterable[Method]) -> dict[str, str]:
    titles: dict[str, str] = {}
    for method in methods:
        titles.setdefault(method.title, method.name)
    return titles
