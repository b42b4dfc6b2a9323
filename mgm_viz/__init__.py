"""See, teach and use multi-graph matching."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mgm_viz.temporary import provide_temporary_folder

if TYPE_CHECKING:
    from mgm_viz.app.notebook import explore
    from mgm_viz.data import Collection, fetch, load, write_collection
    from mgm_viz.errors import Cancelled, InputError
    from mgm_viz.landmarking import place
    from mgm_viz.matching import SOLVERS, Run, Step, load_run, solve, steps
    from mgm_viz.matching.audit import apply_fixes, audit
    from mgm_viz.matching.tracks import carry_names, tracks_table, write_tracks
    from mgm_viz.problems import Problem, random_graphs, random_points
    from mgm_viz.views.export import export
    from mgm_viz.views.painters.holoviews import plot
    from mgm_viz.views.selection import Selection

# Each name is imported on first use, so that a script pays only for the layers that it needs.
_HOMES = {
    "app.notebook": ("explore",),
    "data": ("Collection", "fetch", "load", "write_collection"),
    "errors": ("Cancelled", "InputError"),
    "landmarking": ("place",),
    "matching": ("SOLVERS", "Run", "Step", "load_run", "solve", "steps"),
    "matching.audit": ("apply_fixes", "audit"),
    "matching.tracks": ("carry_names", "tracks_table", "write_tracks"),
    "problems": ("Problem", "random_graphs", "random_points"),
    "views.export": ("export",),
    "views.selection": ("Selection",),
    "views.painters.holoviews": ("plot",),
}
__all__ = [
    "SOLVERS", "Cancelled", "Collection", "InputError", "Problem", "Run", "Selection", "Step",
    "apply_fixes", "audit", "carry_names", "explore", "export", "fetch", "load", "load_run",
    "place", "plot", "random_graphs", "random_points", "solve", "steps", "tracks_table",
    "write_collection", "write_tracks",
]  # fmt: skip

provide_temporary_folder()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
