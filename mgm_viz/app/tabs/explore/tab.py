"""The Explore tab: the controls beside the linked views."""

import panel as pn

from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.absent_data import or_download
from mgm_viz.app.widgets.explain.state import ExplainState
from mgm_viz.app.widgets.linked_views import linked_views
from mgm_viz.app.widgets.settings_sidebar import Sidebar


def explore_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    explain = ExplainState(workspace.cursor)
    workspace.url.bind(explain, ExplainState.SHARED, prefix="explore.")
    views = linked_views(workspace.cursor, explain=explain)
    return ui.beside(Sidebar(workspace).layout, or_download(workspace, views))
