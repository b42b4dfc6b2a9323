"""How each method's curve is drawn, the same in the figures and on the page."""

from typing import NamedTuple

from mgm_viz.experiments.design import Method, Sweep

# Mid tones after Okabe and Ito, legible on light and dark. Solvers that share one never meet in
# a study of the paper's.
_COLORS = {
    "isb-gc": "#1677e0",
    "isb": "#e69f00",
    "isb-gc-u": "#4cc0e0",
    "isb-gc-p": "#00a378",
    "isb-cst": "#d06aae",
    "isb-2nd": "#e8531a",
    "isb-gc-inv": "#8566e0",
    "isb-acc": "#9c7650",
    "match-sync": "#d06aae",
    "match-lift": "#8566e0",
    "match-opt": "#a3a82a",
    "consensus": "#e8531a",
    "rrwm": "#8a93a5",
    "mpm": "#9c7650",
}
_OTHER_COLOR = "#c23b5a"


class LineStyle(NamedTuple):
    color: str
    dashed: bool
    width: float


def _has_twin(method: Method, sweep: Sweep) -> bool:
    return method.starred and method.solver in sweep.methods


def line_style(method: Method, sweep: Sweep) -> LineStyle:
    """As in the paper, dashes tell a solver's forms apart: no post-step, or by affinity."""
    color = _COLORS.get(method.solver, _OTHER_COLOR)
    if any(name.startswith(f"{method.name}+") for name in sweep.methods):
        return LineStyle(color, False, 0.9)
    dashed = method.told == "affinity" if method.told else _has_twin(method, sweep)
    return LineStyle(color, dashed, 2.6 if method.solver == "isb-gc" else 1.7)
