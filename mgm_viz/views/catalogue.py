"""The views of a run, by name. A new view is one scene function and one line here."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from mgm_viz.errors import InputError
from mgm_viz.matching import Run
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.block_matrix import block_matrix_scene
from mgm_viz.views.scenes.correspondences import correspondences_scene
from mgm_viz.views.scenes.curves import hit_rate_scene, progress_scene
from mgm_viz.views.scenes.heat_map import heat_map_scene
from mgm_viz.views.scenes.super_graph import super_graph_scene
from mgm_viz.views.selection import Selection

SceneFunction = Callable[[Run, int, Selection, Size], Scene]
"""Takes a step from 0 and a resolved selection."""


class View(NamedTuple):
    """All that the app, the notebook and the exports know of a view."""

    title: str
    """Its name in menus."""
    scene: SceneFunction
    row: Literal["upper", "lower"] = "lower"
    width: float = 1
    """Its width beside the others in its row."""
    size: Size = Size(520, 360)
    """Its size when it is exported alone."""


VIEWS = {
    "correspondences": View("Correspondences", correspondences_scene, "upper", 1.7, Size(880, 520)),
    "super-graph": View("Super graph", super_graph_scene, "upper", size=Size(560, 560)),
    "matrix": View("Block matrix", block_matrix_scene, width=0.92, size=Size(640, 700)),
    "nodes": View("Node heat map", heat_map_scene, width=1.25, size=Size(640, 400)),
    "hit-rate": View("Hitting rate", hit_rate_scene, width=0.83),
    "progress": View("Progress", progress_scene),
}


def scene_function(view: str) -> SceneFunction:
    """The function behind a view's name."""
    if view not in VIEWS:
        raise InputError(f"There is no view called {view!r}. Choose from {', '.join(VIEWS)}.")
    return VIEWS[view].scene


def step_index(run: Run, step: int) -> int:
    """A step's number from 0; a negative ``step`` counts from the end."""
    if not -len(run) <= step < len(run):
        raise InputError(f"The run has no step {step}. Its steps are 0 to {len(run) - 1}.")
    return step % len(run)


def scene(
    run: Run,
    view: str = "correspondences",
    step: int = -1,
    selection: Selection | None = None,
    size: Size | None = None,
) -> Scene:
    """What a view shows at a step, as plain tables."""
    selection = (selection or Selection()).resolved(run)
    return scene_function(view)(run, step_index(run, step), selection, size or Size())
