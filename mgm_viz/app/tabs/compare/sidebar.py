"""The controls of the Compare tab: a solver and its settings for each contender."""

from html import escape

import panel as pn

from mgm_viz.app.state.settings import Settings
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.compare.solving import LETTERS, SolverChoice
from mgm_viz.app.tabs.compare.state import FEWEST, MOST, OWN_OPTIONS, CompareState
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.compare_by import compare_by
from mgm_viz.app.widgets.controls import control, folded, solver_menu
from mgm_viz.data import NAMED
from mgm_viz.matching import SOLVERS
from mgm_viz.views.theme import SERIES

_MENU_ROW = ":host{grid-template-columns:minmax(0,1fr) auto;grid-auto-columns:auto}"
_UNSEEN_LABEL = ":host label{position:absolute;clip-path:inset(50%)}"
_REMOVE = ":host{width:2.3em!important}:host .bk-btn.bk-btn.bk-btn{padding:0}"


def sidebar(state: CompareState, workspace: Workspace) -> pn.Column:
    """The problem in a line, then the contenders."""
    about = ui.markup()
    add = ui.button("Add a solver", lambda: setattr(state, "count", min(state.count + 1, MOST)))
    blocks = [_contender(state, place) for place in range(MOST)]

    def describe(*_: object) -> None:
        if state.comparison is not None:
            problem = state.comparison.problem
            name = NAMED[problem.name].title if problem.name in NAMED else problem.name
            about.object = (
                f'<p class="note">{escape(name)}: {len(problem)} images of up to {problem.nodes} '
                "points. The data and the first matchings come from Explore.</p>"
            )

    def count(*_: object) -> None:
        add.visible = state.count < MOST
        for place, block in enumerate(blocks):
            block.visible = place < state.count

    state.param.watch(describe, "comparison")
    state.param.watch(count, "count")
    describe()
    count()
    return ui.card(
        ui.heading("Problem"),
        about,
        compare_by(workspace),
        ui.button("Change it in Explore", lambda: setattr(workspace, "tab", "explore")),
        *blocks,
        add,
        css=ui.SCROLLING,
        css_classes=["contenders"],
        sizing_mode="stretch_both",
        gap=9,
    )


def _contender(state: CompareState, place: int) -> pn.Column:
    settings, letter = state.contenders[place], LETTERS[place]
    summary, menu = ui.markup(), solver_menu(settings, f"Solver {letter}")
    menu.stylesheets = [*menu.stylesheets, _UNSEEN_LABEL]
    remove = ui.button("×", lambda: state.remove(place) if state.count > FEWEST else None)
    remove.param.update(stylesheets=[*remove.stylesheets, _REMOVE], css_classes=["remove"])

    def update(*_: object) -> None:
        summary.object = f'<p class="note">{escape(SOLVERS[settings.solver].summary)}</p>'
        remove.visible = state.count > FEWEST

    settings.param.watch(update, "solver")
    state.param.watch(update, "count")
    update()
    chip = f'<span style="color:var(--mgm-{SERIES[place]})">●</span>'
    return ui.stack(
        ui.markup(f"<h3>{chip} Solver {letter}</h3>", css=ui.RULE_ABOVE),
        ui.row(menu, remove, gap=6, css=_MENU_ROW),
        summary,
        folded("Settings", lambda: _options(settings)),
        gap=6,
        css_classes=[f"contender-{letter.lower()}"],
    )


def _options(settings: Settings) -> pn.Column:
    """The controls that apply to the chosen solver. Each is made when first needed."""
    column, made = ui.stack(gap=8), {}

    def update(*_: object) -> None:
        names = [
            name for name in SolverChoice.of(settings.values()).arguments if name in OWN_OPTIONS
        ]
        made.update({name: control(settings, name) for name in names if name not in made})
        column.objects = [made[name] for name in names]

    settings.param.watch(update, ["solver", "elicit"])
    update()
    return column
