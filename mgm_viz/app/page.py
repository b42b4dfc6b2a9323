"""The whole page: a header over one tab at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import param

from mgm_viz.app.server.hosting import (
    expect_lost_connections,
    favour_the_pages,
    return_memory_soon,
    send_without_delay,
    serve_own_stylesheets,
)
from mgm_viz.app.server.kept_work import COOKIE, discard_on_signals
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.compare.tab import compare_tab
from mgm_viz.app.tabs.experiments import experiments_tab
from mgm_viz.app.tabs.explore.tab import explore_tab
from mgm_viz.app.tabs.learn.tab import learn_tab
from mgm_viz.app.tabs.my_data.tab import data_tab
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.header import Header

TABS: dict[str, tuple[str, Callable[[Workspace], pn.viewable.Viewable]]] = {
    "explore": ("Explore", explore_tab),
    "compare": ("Compare", compare_tab),
    "learn": ("Learn", learn_tab),
    "experiments": ("Experiments", experiments_tab),
    "data": ("My data", data_tab),
}
"""By name: the title, and what builds the tab when it is first opened. In the URL, a tab's own
keys start with its name and a dot."""

_LAYOUT = """
:host { height: 100vh !important; padding: 0 12px 12px; }
@media (max-width: 900px) { :host { height: auto !important; padding: 0 8px 8px; } }
"""


def explorer(launched: Sequence[str] = ()) -> pn.Column:
    """The dashboard for one visitor. ``launched`` are the paths that visitors may open."""
    link = {key: v[-1].decode(errors="replace") for key, v in pn.state.session_args.items() if v}
    favour_the_pages()
    is_served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
    workspace = Workspace(link, launched, pn.state.cookies.get(COOKIE, "") if is_served else None)
    workspace.url.read("tab", lambda name: _open_tab(workspace, name))
    workspace.url.bind(workspace, ["tab"], defaults=lambda: {"tab": "explore"})
    if is_served:
        serve_own_stylesheets()
        discard_on_signals()
        expect_lost_connections()
        pn.state.on_session_destroyed(lambda _: workspace.close())
        workspace.on_close(return_memory_soon)
        pn.state.onload(send_without_delay)
    page = ui.box(_header(workspace), css=_LAYOUT)
    built: dict[str, pn.viewable.Viewable] = {}

    def show_tab(*_: object) -> None:
        for name, tab in built.items():
            tab.visible = name == workspace.tab
        if workspace.tab not in built:
            built[workspace.tab] = TABS[workspace.tab][1](workspace)
            page.append(built[workspace.tab])
            workspace.url.drop_unknown(f"{name}." for name in TABS if name not in built)

    workspace.param.watch(show_tab, "tab")
    show_tab()
    workspace.solve()
    return page


def _open_tab(workspace: Workspace, name: str) -> None:
    if name not in TABS:
        raise ValueError(f"it must be one of {', '.join(TABS)}.")
    workspace.tab = name


def _header(workspace: Workspace) -> Header:
    def act(action: str, value: Any) -> None:
        if action == "cancel":
            workspace.cancel()
            workspace.say("Cancelled. What is on screen is from before.", "info")
        elif action == "tab":
            _open_tab(workspace, value)
        elif action in ("scheme", "present"):
            setattr(workspace, action, value)

    def mirror(*events: param.parameterized.Event) -> None:
        header.param.update({event.name: event.new for event in events})

    mirrored = {name: getattr(workspace, name) for name in Header.MIRRORED}
    tabs = [[name, title] for name, (title, _) in TABS.items()]
    browser = workspace.kept.browser
    header = Header(act, tabs=tabs, query=workspace.url.query, browser=browser, **mirrored)
    workspace.param.watch(mirror, list(Header.MIRRORED))
    workspace.url.param.watch(mirror, "query")
    return header
