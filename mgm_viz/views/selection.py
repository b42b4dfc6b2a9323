"""What the viewer is looking at: one selection drives every view."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mgm_viz.errors import InputError
from mgm_viz.matching import Run
from mgm_viz.views.parts.run_values import pair_quality, per_run

PAGE_SIZE = 60
"""Past this many images the views page, and the super graph draws only its tree."""

LAYOUTS = ("pair", "triangle", "all", "inliers", "shape")
GRAPH_LAYOUTS = ("tree", "fixed")
MEASURES = ("consistency", "affinity")


@dataclass(frozen=True)
class Selection:
    """What the views show of a run. Graphs and nodes are numbered from 0.

    Parameters
    ----------
    pair : (int, int), optional
        The graphs i and j. By default, a pair that gains much during the run.
    anchor : int, optional
        The third graph k of the triangle. By default, the first that the pair went through.
    landmark : (int, int), optional
        A graph and one of its nodes, which is ringed along with its partners.
    layout : {"pair", "triangle", "all", "inliers", "shape"}, optional
        By default the shared shape, if the run has one and no pair is chosen; else the pair.
    graph_measure : {"consistency", "affinity"}
        What weighs the super graph's edges.
    node_measure : {"consistency", "affinity"}
        What colours the landmarks and the heat map.
    page : int
        Which 60 images of a larger run are shown, from 0.
    graph_layout : {"tree", "fixed"}
        Whether the super graph is drawn as its tree, with no crossings, or with images that stay
        in place for the whole run.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_points(graphs=4, inliers=5))
    >>> mgm.Selection(pair=(0, 3)).resolved(run).layout
    'pair'
    """

    pair: tuple[int, int] | None = None
    anchor: int | None = None
    landmark: tuple[int, int] | None = None
    layout: str | None = None
    graph_measure: str = "consistency"
    node_measure: str = "consistency"
    page: int = 0
    graph_layout: str = "tree"

    def resolved(self, run: Run) -> Self:
        """This selection with its blanks filled in and whatever ``run`` lacks replaced.

        Parameters
        ----------
        run : Run

        Returns
        -------
        Selection
        """
        graphs, sizes = len(run.problem), run.problem.sizes
        pair = self.pair
        if pair is None or pair[0] == pair[1] or not all(0 <= g < graphs for g in pair):
            pair = _telling_pair(run)
        anchor = self.anchor
        if anchor is None or anchor in pair or not 0 <= anchor < graphs:
            anchor = _telling_anchor(run, *pair)
        landmark = self.landmark
        if landmark and not (0 <= landmark[0] < graphs and 0 <= landmark[1] < sizes[landmark[0]]):
            landmark = None
        layouts = layouts_of(run)
        usual = "shape" if "shape" in layouts and self.pair is None else "pair"
        return replace(
            self,
            pair=pair,
            anchor=anchor,
            landmark=landmark,
            layout=self.layout if self.layout in layouts else usual,
            page=min(max(self.page, 0), (graphs - 1) // PAGE_SIZE),
        )

    def ends(self) -> tuple[int, int]:
        """The pair of a resolved selection."""
        assert self.pair is not None
        return self.pair

    def graphs_on_page(self, run: Run) -> range:
        """The graphs that a paged view shows.

        Parameters
        ----------
        run : Run

        Returns
        -------
        range
        """
        return range(len(run.problem))[self.page * PAGE_SIZE : (self.page + 1) * PAGE_SIZE]

    def picked(self, token: str, run: Run) -> Self:
        """The selection after a click.

        Parameters
        ----------
        token : str
            What the clicked mark reports, such as ``"pair:3:7"``.
        run : Run

        Returns
        -------
        Selection
        """
        name, *values = token.split(":")
        shown = self.resolved(run)
        i, j = shown.ends()
        on_photos = "triangle" if shown.layout == "triangle" else "pair"
        changes: dict[str, Any]
        match name, [int(value) if value.isdecimal() else value for value in values]:
            case "layout", [str(layout)] if layout in LAYOUTS:
                changes = {name: layout}
            case "graph_layout", [str(layout)] if layout in GRAPH_LAYOUTS:
                changes = {name: layout}
            case (("graph_measure" | "node_measure"), [str(measure)]) if measure in MEASURES:
                changes = {name: measure}
            case (("page" | "anchor"), [int(number)]):
                changes = {name: number}
            case "pair", [int(first), int(second)]:
                changes = {"pair": (first, second), "layout": on_photos, "landmark": None}
            case "first", [int(graph)]:
                changes = {"pair": (graph, i if graph == j else j), "layout": on_photos}
            case "second", [int(graph)]:
                changes = {"pair": (j if graph == i else i, graph)}
            case "landmark", [int(graph), int(node)]:
                again = shown.landmark == (graph, node)
                changes = {"landmark": None if again else (graph, node)}
                if graph not in (i, j) and (on_photos, graph) != ("triangle", shown.anchor):
                    changes |= {"pair": (graph, j), "layout": shown.layout}
            case _:
                raise InputError(f"{token!r} names nothing that can be selected.")
        return replace(self, **changes)


def layouts_of(run: Run) -> list[str]:
    """The ways in which this run's correspondences can be laid out."""
    absent = {"triangle": len(run.problem) < 3, "shape": "shape" not in run[-1].extras}
    return [layout for layout in LAYOUTS if not absent.get(layout)]


@per_run
def _telling_pair(run: Run) -> tuple[int, int]:
    """A pair worth watching: it gains much, and over many steps."""
    shown = np.s_[:PAGE_SIZE, :PAGE_SIZE]
    quality = np.nan_to_num([pair_quality(step)[shown] for step in run])
    rises = (np.diff(quality, axis=0) > 0).sum(axis=0)
    interest = 2 * quality[-1] - quality[0] + 0.25 * rises
    first, second = np.triu_indices(len(interest), 1)
    best = interest[first, second].argmax()
    return int(first[best]), int(second[best])


def _telling_anchor(run: Run, i: int, j: int) -> int | None:
    """The first third graph that the pair went through, else the lowest-numbered one."""
    chosen = [int(step.anchors[i, j]) for step in run if step.anchors is not None]
    candidates = [*chosen, *range(min(3, len(run.problem)))]
    return next((k for k in candidates if k not in (-1, i, j)), None)
