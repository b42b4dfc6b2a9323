"""Numbers and names that several views read off a run."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run, Step
from mgm_viz.problems import Problem
from mgm_viz.problems.placed_nodes import has_placed, node_marks

P = ParamSpec("P")
T = TypeVar("T")


def per_run(function: Callable[Concatenate[Run, P], T]) -> Callable[Concatenate[Run, P], T]:
    """Remember a function's recent results for as long as its run lives."""
    results: WeakKeyDictionary[Run, dict[Any, T]] = WeakKeyDictionary()

    @wraps(function)
    def remembering(run: Run, /, *args: P.args, **kwargs: P.kwargs) -> T:
        known = results.setdefault(run, {})
        key = (args, tuple(kwargs.items()))
        try:
            return known[key]
        except KeyError:
            # Sizes are among the keys, and resizing a window makes many.
            if len(known) >= 64:
                known.clear()
        known[key] = result = function(run, *args, **kwargs)
        return result

    return remembering


class LabelWords(NamedTuple):
    """What the labels say of a match."""

    right: str = "right"
    wrong: str = "wrong"
    are_right: str = "are right"
    tally: str = "right"
    no_partner: str = "has no true partner"


def label_words(problem: Problem) -> LabelWords:
    """A match can only agree with labels that a model placed."""
    if has_placed(problem):
        return LabelWords(
            "agrees", "disagrees", "agree with the placed points", "agree", "has no partner"
        )
    return LabelWords()


def node_values(step: Step, measure: str) -> NDArray[np.float64]:
    """Node-wise consistency or affinity, shape (N, n), NaN for dummies."""
    return step.node_consistency if measure == "consistency" else step.node_affinity


def pair_quality(step: Step) -> NDArray[np.float64]:
    """Each pair's accuracy or, without labels, its consistency; shape (N, N)."""
    return step.pair_consistency if step.pair_accuracy is None else step.pair_accuracy


@per_run
def node_range(run: Run, measure: str) -> tuple[float, float]:
    """The ends of a node measure's colour ramp. They hold for the run, so that steps compare."""
    values = np.array([node_values(step, measure) for step in run])
    low, high = np.nanpercentile(values, [2, 99])
    return (float(low), float(high)) if high - low > 1e-9 else (0.0, float(high) or 1.0)


def node_shares(run: Run, step: Step, measure: str) -> NDArray[np.float64]:
    """Each node's place on its measure's ramp, from 0 to 1."""
    low, high = node_range(run, measure)
    return np.clip((node_values(step, measure) - low) / (high - low), 0, 1)


def identities(run: Run) -> NDArray[np.int64]:
    """What each node is, shape (N, n): its label or, without labels, its final track; else -1."""
    return run.tracks if run.problem.labels is None else run.problem.labels


def object_nodes(run: Run, graph: int) -> NDArray[np.bool_]:
    """Which of a graph's real nodes lie on the object, and are not clutter."""
    return identities(run)[graph, : run.problem.sizes[graph]] >= 0


def node_name(problem: Problem, graph: int, node: int) -> str:
    """What a node is called: its label, or its number in the user's file."""
    label = None if problem.labels is None else int(problem.labels[graph, node])
    if label is not None:
        return label_name(problem, label)
    point = node if problem.point_index is None else int(problem.point_index[graph, node])
    return "added outlier" if point < 0 else f"point {point}"


def label_name(problem: Problem, label: int) -> str:
    """A ground-truth label in words."""
    if label < 0:
        return "outlier"
    name = problem.label_names[label] if label < len(problem.label_names) else str(label)
    return f"landmark {name}" if name.isdecimal() else name


@per_run
def node_titles(run: Run, graph: int) -> list[str]:
    """The names of a graph's real nodes, each with its confidence if a model placed it."""
    return [
        f"{node_name(run.problem, graph, node)}\n{placement_text(mark)}".strip()
        for node, mark in enumerate(node_marks(run.problem, graph).tolist())
    ]


def placement_text(mark: float) -> str:
    """A model-placed point's confidence in words, and "" for a person's."""
    return "" if np.isnan(mark) else f"model-placed, confidence {mark:.2f}"


def node_tips(run: Run, step: Step, graph: int) -> list[str]:
    """A tooltip for each real node of a graph."""
    consistency, affinity = (
        table[graph].tolist() for table in (step.node_consistency, step.node_affinity)
    )
    elicited = None if step.mask is None else step.mask[graph].tolist()
    tips = []
    for node, name in enumerate(node_titles(run, graph)):
        tip = f"Image {graph}, {name}\n"
        tip += f"consistency {consistency[node]:.2f}, affinity {affinity[node]:.1f}"
        if step.confidence is not None and step.tracks[graph, node] >= 0:
            tip += f", confidence {step.confidence[graph, node]:.2f}"
        if elicited is not None:
            tip += "\nelicited as an inlier" if elicited[node] else "\nnot elicited"
        tips.append(tip)
    return tips


def node_groups(run: Run, step: Step, graph: int) -> list[str]:
    """Hover groups for a graph's real nodes: a node lights up with the rest of its track."""
    tracks = step.tracks[graph, : run.problem.sizes[graph]].tolist()
    return [f"t{track}" if track >= 0 else f"n{graph}.{a}" for a, track in enumerate(tracks)]


def support(step: Step, graphs: int, i: int, j: int) -> NDArray[np.float64]:
    """For each node of graph i, the share of third graphs whose detour confirms its match in j."""
    direct = step.between(i, j)
    if step.reference is None or step.permutations is None or graphs < 3:
        return np.ones(len(direct))
    thirds, real = np.delete(np.arange(graphs), [i, j])[:, None], step.problem.real
    middle = step.permutations[i, thirds[:, 0]]
    ends = step.permutations[thirds, j, middle]
    whole = real[i] & real[thirds, middle] & real[j, ends]
    return np.mean(np.where(whole, ends, -1) == direct, axis=0)


def detour(step: Step, i: int, k: int, j: int) -> NDArray[np.int64]:
    """Where each node of graph i lands in j by way of k; -1 where the path breaks off."""
    middle = step.between(i, k)
    return np.where(middle >= 0, step.between(k, j)[middle], -1)
