"""A solve, recorded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.saving import write_atomically
from mgm_viz.matching.measures.accuracy import hit_rate
from mgm_viz.matching.notes import mirrored_names, notes_on
from mgm_viz.matching.representations import as_matrices
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.matching.step import Step
from mgm_viz.problems import Problem

if TYPE_CHECKING:
    import pandas as pd


class Run(Sequence[Step]):
    """The steps of one solver on one problem. ``run[0]`` is the start, ``run[-1]`` the result.

    `solve` and `load_run` make one.

    Parameters
    ----------
    problem : Problem
    solver : str
        A name in `SOLVERS`.
    settings : mapping
        The options that the solver used, with their values.
    steps : iterable of Step
        At least one, in order.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_graphs(graphs=8, deformation=0.2))
    >>> run[0].consistency < run[-1].consistency == 1
    True
    >>> len(run.metrics) == len(run)
    True
    """

    def __init__(
        self, problem: Problem, solver: str, settings: Mapping[str, Any], steps: Iterable[Step]
    ) -> None:
        self.problem = problem
        self.solver = solver
        self.settings = dict(settings)
        self._steps = tuple(steps)
        graph = self._steps[-1].most_consistent_graph
        for step in self._steps:
            step.numbering_graph = graph

    def __len__(self) -> int:
        return len(self._steps)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._steps[index]

    def __iter__(self) -> Iterator[Step]:
        return iter(self._steps)

    @property
    def tracks(self) -> NDArray[np.int64]:
        """The last step's tracks, ``(N, n)``."""
        return self[-1].tracks

    @property
    def mirrored(self) -> tuple[str, ...]:
        """The names of the images that ``consensus`` matched as mirror images of the majority."""
        return mirrored_names(self[-1])

    @property
    def notes(self) -> list[str]:
        """What to know of the result, in words: mirror images, and points left unmatched."""
        return notes_on(self[-1])

    @cached_property
    def metrics(self) -> "pd.DataFrame":
        """A row for each step. Accuracy, precision and the hit rates need labels.

        ``score`` is the mean J of a pair. ``weight`` is the λ last used, 0 before any.
        ``seconds`` is the solver's time up to and including the step. An ISB run that elicits
        inliers also has ``masked_score``, the J that it boosts.
        """
        import pandas as pd

        rows, weight, seconds = [], 0.0, 0.0
        labels = self.problem.labels
        for step in self:
            weight = weight if step.weight is None else step.weight
            seconds += step.seconds
            row: dict[str, Any] = {"score": step.score, "consistency": step.consistency}
            if labels is not None:
                row = {"accuracy": step.accuracy, "precision": step.precision, **row}
                row["hit_rate_consistency"] = hit_rate(step.node_consistency, labels)
                row["hit_rate_affinity"] = hit_rate(step.node_affinity, labels)
            rows.append(row | {"weight": weight, "changed_pairs": step.changed_pairs})
            rows[-1]["seconds"] = seconds
            if self.solver in VARIANTS and step.inliers is not None:
                rows[-1]["masked_score"] = step.masked_score
        return pd.DataFrame(rows).rename_axis("step")

    def to_pygmtools(self, step: int = -1) -> NDArray[np.float32]:
        """A step's matching as pygmtools' ``X``.

        Parameters
        ----------
        step : int
            Its number; by default the last.

        Returns
        -------
        ndarray of float32, shape (N, N, n, n)
            1 where node a of graph i goes to node b of graph j, else 0.
        """
        return as_matrices(self[step].matching)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one self-contained file, which `load_run` reads back.

        Parameters
        ----------
        path : str or path
            Usually ending in ``.mgm``. If the write fails, an older file there stays.
        """
        from mgm_viz.matching.run_file import run_bytes

        write_atomically(path, run_bytes(self))

    def __repr__(self) -> str:
        return f"<Run of {self.solver} on {self.problem.name}: {len(self)} steps>"

    def _repr_html_(self) -> str:
        table = self.metrics.assign(summary=[step.summary for step in self])
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return (
            f"<p><b>{escape(self.solver)}</b>, {len(self)} steps, on</p>"
            f"{self.problem._repr_html_()}{notes}"
            f"{table.to_html(float_format='{:.3f}'.format, border=0)}"
        )
