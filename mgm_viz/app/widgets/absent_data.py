"""What a tab shows in place of its views while the chosen data set is not on this machine."""

from html import escape

import panel as pn

from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.widgets import ui
from mgm_viz.data import NAMED

_CENTRED = """
:host { justify-content: center; min-height: 22em; }
:host > * { flex: none !important; width: min(100%, 30em) !important; margin: 0 auto !important; }
"""
_TEXT = "h2{font-size:1.4em;margin-bottom:.3em}summary{cursor:pointer}details p{margin-top:.4em}"


def or_download(workspace: Workspace, views: pn.Column) -> pn.Column:
    """``views``, or an offer to download their data. The link's settings wait for it."""
    layout = ui.box(views)

    def follow(*_: object) -> None:
        views.visible = not workspace.absent
        layout[1:] = [_offer(workspace)] if workspace.absent else []

    workspace.param.watch(follow, "absent")
    follow()
    return layout


def _offer(workspace: Workspace) -> pn.Column:
    entry = NAMED[workspace.absent]
    heading = f"<h2>{escape(entry.title)}: not on this machine yet</h2>"
    by_hand = f'<p class="note">{escape(entry.how_to_get)}</p>'
    sample = ui.button("Show a sample instead", workspace.start_over)
    if entry.download is None:
        parts = [ui.markup(heading + by_hand, _TEXT), sample]
    else:
        words = "<p>It is downloaded once, and the page then carries on with these settings.</p>"
        folded = f'<details><summary class="note">Other ways to get it</summary>{by_hand}</details>'
        download = ui.button("Download", lambda: workspace.download(entry.name), primary=True)
        buttons = ui.row(download, sample)
        parts = [ui.markup(heading + words, _TEXT), buttons, ui.markup(folded, _TEXT)]
    return ui.card(*parts, css=_CENTRED, css_classes=["absent"], sizing_mode="stretch_both", gap=14)
