"""Why a pair changed or stayed in a boosting step, from the solver's own kernel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.matching.representations import inverse, visible
from mgm_viz.matching.run import Run
from mgm_viz.matching.solvers.isb import kernels
from mgm_viz.matching.solvers.isb.boosting import VARIANTS, score_scale
from mgm_viz.matching.solvers.isb.iteration import Iteration
from mgm_viz.matching.step import Step
from mgm_viz.problems import checks
from mgm_viz.problems.affinity import node_matrix

_TERM_NAMES = {
    kernels.PAIR_CONSISTENCY: "consistency",
    kernels.ANCHOR_CONSISTENCY: "anchor's consistency",
    kernels.LEG_CONSISTENCY: "legs' consistency",
    kernels.ACCURACY: "accuracy",
}


@dataclass(frozen=True, eq=False)
class Explanation:
    """Every candidate for X_ij. Candidate k goes through graph k; isb-2nd has N² candidates.

    Attributes
    ----------
    i, j : int
    paths : ndarray of int, shape (candidates, 1), or 2 for isb-2nd
        The anchors from ``i`` to ``j``.
    matchings : ndarray of int, shape (candidates, n)
        From ``i`` to ``j``, -1 for no partner.
    score : ndarray, shape (candidates,)
        J, over the best initial pair's; under the mask if eliciting.
    term : ndarray, shape (candidates,)
        What stands beside the score.
    sampled, present : ndarray of bool, shape (candidates,)
        Those that competed, and those that equal the matching before the step.
    score_weight, term_weight : float
        Their shares of `total`.
    weight : float or None
        λ.
    term_name : str
    winner : int
        If the pair stayed, the best of the present candidates.
    appearance_score : ndarray, shape (candidates,), or None
        The part of ``score`` that is appearance; the rest is shape. None for shape alone.
    """

    i: int
    j: int
    paths: NDArray[np.int64]
    matchings: NDArray[np.int32]
    score: NDArray[np.float64]
    term: NDArray[np.float64]
    sampled: NDArray[np.bool_]
    present: NDArray[np.bool_]
    score_weight: float
    term_weight: float
    weight: float | None
    term_name: str
    winner: int
    appearance_score: NDArray[np.float64] | None = None

    @property
    def total(self) -> NDArray[np.float64]:
        """The criterion: ``score_weight * score + term_weight * term``."""
        return self.score_weight * self.score + self.term_weight * self.term

    @property
    def changed(self) -> bool:
        """Whether the winner differs from the matching before the step."""
        return not self.present[self.winner]


def explain_update(
    run: Run, step: int | Step, i: int, j: int, weight: float | None = None
) -> Explanation:
    """How a pair chose its detour in a boosting step.

    Parameters
    ----------
    run : Run
        Of the ISB family.
    step : int or Step
    i, j : int
        Two different graphs.
    weight : float, 0 to 1, optional
        Ask how it would have chosen at this λ.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> why = explain_update(mgm.solve(mgm.random_graphs(graphs=6, deformation=0.2)), 1, 0, 1)
    >>> bool(why.total[why.winner] == why.total.max())
    True
    """
    if run.solver not in VARIANTS:
        raise InputError(f"Only the ISB family rates anchors; this run is by {run.solver}.")
    if "criterion" in run.settings:
        raise InputError(
            f"This run rated its anchors with the function {run.settings['criterion']}, which a "
            "run does not keep. Solve without criterion to have an update explained."
        )
    index = step.index if isinstance(step, Step) else step
    taken = run[checks.whole("step", index, -len(run), len(run) - 1)]
    if taken.kind != "boost" or taken.previous is None:
        raise InputError(f"Step {taken.index} chooses no anchors. Pick a boosting step.")
    i, j = (checks.whole("A graph's number", graph, 0, len(run.problem) - 1) for graph in (i, j))
    if i == j:
        raise InputError(f"Pick two different graphs, not {i} twice.")
    weight = taken.weight if weight is None else checks.number("weight", weight, 0, 1)
    variant = VARIANTS[run.solver]
    iteration = Iteration(
        variant, run.settings, taken.previous, weight, score_scale(run[0]), thorough=True
    )
    # The solver decides each pair from its lower graph, and the other way is the transpose.
    low, high = sorted((i, j))
    chosen = np.empty(1, dtype=np.int32)
    table = iteration.boost(np.array([[low, high]]), np.empty_like(iteration.leaving), chosen)
    paths = np.column_stack(iteration.path(np.arange(len(table.total))))
    present = table.first_alike == table.first_alike[low]
    winner = int(chosen[0])
    if winner < 0:
        best = int(np.where(present, table.total, -np.inf).argmax())
        winner = best if table.total[best] > table.total[i] + kernels.TIE else i
    real, by_appearance = run.problem.real, None
    if (likeness := node_matrix(run.problem.affinity.tables, low, high)) is not None:
        terms = likeness[np.arange(run.problem.nodes), table.matchings]
        by_appearance = terms @ iteration.rule.rows[low] / iteration.rule.score_scale
    elif run.problem.appearance is not None:
        by_appearance = np.zeros_like(table.score)
    return Explanation(
        i=i,
        j=j,
        paths=paths if i < j else paths[:, ::-1],
        matchings=visible(table.matchings if i < j else inverse(table.matchings), real[i], real[j]),
        score=table.score,
        term=table.term,
        sampled=table.total > -np.inf,
        present=present,
        score_weight=iteration.rule.score_weight,
        term_weight=iteration.rule.term_weight,
        weight=weight,
        term_name=_TERM_NAMES[variant.term],
        winner=winner,
        appearance_score=by_appearance,
    )
