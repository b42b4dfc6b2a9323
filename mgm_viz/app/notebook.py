"""A run's views in a notebook cell: live while the kernel runs, and a still picture otherwise."""

import base64
import sys
from collections.abc import Callable
from functools import partial
from html import escape
from io import BytesIO
from typing import Any, NamedTuple

import panel as pn
from panel.io.notebook import load_notebook
from PIL import Image

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.explain.state import ExplainState
from mgm_viz.app.widgets.linked_views import linked_views, run_view
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.matching import Run
from mgm_viz.views.catalogue import step_index
from mgm_viz.views.export import export_bytes
from mgm_viz.views.selection import Selection

_STILL_WIDTH = 1200  # Pixels.
_LIVE_OR_STILL = (
    "<style>.mgm-live:has([data-root-id] > *) + .mgm-still {{ display: none }}</style>"
    '<div class="mgm-live">{live}</div><div class="mgm-still"><img width="100%" '
    'alt="{alternative} Run this cell for the live views." '
    'src="data:image/png;base64,{still}"></div>'
)


def explore(
    run: Run,
    view: str | None = None,
    *,
    step: int = 0,
    selection: Selection | None = None,
    why: bool = False,
) -> pn.viewable.Viewable:
    """Show the linked views of a run, or one of them alone, live in a notebook cell.

    The cell also keeps a still picture, for readers who have no kernel.

    Parameters
    ----------
    run : Run
        From `solve` or `load_run`.
    view : str, optional
        A name from ``mgm_viz.views.catalogue.VIEWS``, such as ``"correspondences"`` or
        ``"super-graph"``. An unknown name is refused with the whole list. By default, all views.
    step : int
        The step to open at, from 0. A negative one counts from the end.
    selection : Selection, optional
        The pair, the layout and the measures to open with.
    why : bool
        Whether the linked views open on the explanation of ``step``.

    Returns
    -------
    panel.viewable.Viewable
        It shows when it is a cell's last value, and answers clicks while the kernel runs.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_points(graphs=4, inliers=5))
    >>> views = mgm.explore(run, selection=mgm.Selection(pair=(0, 3)))
    """
    cursor = Cursor(run=run, step=step_index(run, step), selection=selection or Selection())
    _load_scripts()
    if view is None:
        explain = ExplainState(cursor)
        if why:
            explain.toggle()
        room = {"height": 760, "sizing_mode": "stretch_width"}
        views = linked_views(cursor, explain=explain, page_keys=False, **room)
    else:
        bar = TransportBar.following(cursor, page_keys=False)
        views = ui.stack(run_view(cursor, view, bar, height=460), bar)
    return _CellOutput(views, partial(_still, cursor, view))


class _CellOutput(pn.Column):
    """Panel's output for a cell, with a picture for wherever its scripts can't run."""

    def __init__(self, views: pn.viewable.Viewable, still: Callable[[], tuple[str, str]]) -> None:
        super().__init__(views, margin=0, sizing_mode="stretch_width")
        self._still = still

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        _load_scripts()
        still, alternative = self._still()
        if pn.config.comms in ("vscode", "ipywidgets"):
            return pn.ipywidget(self)._repr_mimebundle_() | {"image/png": still}
        bundle: Any = super()._repr_mimebundle_(include, exclude)
        data, metadata = bundle or ({"text/html": ""}, {})
        # Most viewers prefer HTML to a picture even when they strip its scripts.
        html = _LIVE_OR_STILL.format(
            live=data.get("text/html", ""), still=still, alternative=escape(alternative)
        )
        return data | {"text/html": html, "image/png": still}, metadata


def _still(cursor: Cursor, view: str | None) -> tuple[str, str]:
    """What the cursor shows, as a PNG in base64 and in words."""
    assert cursor.run is not None
    shown = {"view": view, "step": cursor.step, "selection": cursor.selection.resolved(cursor.run)}
    with Image.open(BytesIO(export_bytes(cursor.run, ".png", **shown))) as picture:
        picture.thumbnail((_STILL_WIDTH, _STILL_WIDTH), Image.Resampling.LANCZOS)
        picture.convert("RGB").save(smaller := BytesIO(), "png")
    return base64.b64encode(smaller.getvalue()).decode(), picture.info["Title"]


class _Execution(NamedTuple):
    """One run of a cell. Reloading the browser's tab begins a new ``session``."""

    session: str | None
    cell: str | None
    message: str | None


_scripts_in: _Execution | None = None


def _load_scripts() -> None:
    """See that the notebook holds Panel's scripts, inline so that no network is needed.

    They live in the output of one cell, and go when that is run again or deleted. They are
    megabytes long, so they are not put in every cell.
    """
    global _scripts_in
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return
    request = shell.get_parent()
    header, about = request.get("header", {}), request.get("metadata", {})
    now = _Execution(header.get("session"), about.get("cellId"), header.get("msg_id"))
    if _scripts_in is None:
        pn.extension(inline=True)
    elif now == _scripts_in or (
        now.session == _scripts_in.session
        and (now.cell is None or _scripts_in.cell not in (now.cell, *about.get("deletedCells", ())))
    ):
        return
    else:
        load_notebook(inline=True)
    _scripts_in = now
