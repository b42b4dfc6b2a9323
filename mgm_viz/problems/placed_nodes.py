"""Which of a problem's nodes a model placed, and what that makes of accuracy."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import placement_marks
from mgm_viz.problems.problem import Problem


def node_marks(problem: Problem, graph: int) -> NDArray[np.float64]:
    """For a graph's real nodes: the confidence of a model-placed one, and NaN for any other."""
    points = problem.point_index[graph, : problem.sizes[graph]]
    if problem.collection is None:
        return np.full(len(points), np.nan)
    image = problem.collection[int(problem.image_index[graph])]
    return np.append(placement_marks(image), np.nan)[points]  # An added outlier's index is -1.


def has_placed(problem: Problem) -> bool:
    """Whether a model placed any of the points in its images."""
    if (collection := problem.collection) is None:
        return False
    flags = (collection[index].placed for index in problem.image_index.tolist())
    return any(placed is not None and placed.any() for placed in flags)


def accuracy_name(problem: Problem) -> str:
    """A model's labels are no ground truth, so a matching can only agree with them."""
    return "agreement" if has_placed(problem) else "accuracy"
