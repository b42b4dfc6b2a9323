"""A run's views in a notebook cell."""

import panel as pn

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.explain.state import ExplainState
from mgm_viz.app.widgets.linked_views import linked_views, run_view
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.matching import Run
from mgm_viz.views.catalogue import step_index
from mgm_viz.views.selection import Selection


def explore(
    run: Run,
    view: str | None = None,
    *,
    step: int = 0,
    selection: Selection | None = None,
    why: bool = False,
) -> pn.viewable.Viewable:
    """The linked views of a run, or one of them alone, live in a notebook cell.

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
    _prepare_notebook()
    if view is None:
        explain = ExplainState(cursor)
        if why:
            explain.toggle()
        room = {"height": 760, "sizing_mode": "stretch_width"}
        return linked_views(cursor, explain=explain, page_keys=False, **room)
    bar = TransportBar.following(cursor, page_keys=False)
    return ui.stack(run_view(cursor, view, height=460), bar)


def _prepare_notebook() -> None:
    """Load Panel's scripts into a notebook, inline so that no network is needed."""
    if pn.state.curdoc is None and not pn.extension._loaded:
        pn.extension(inline=True)
