"""The page's top bar: tabs, progress, messages, theme, and the watch on the connection."""

from collections.abc import Callable
from typing import Any

import param

from mgm_viz.app.server.kept_work import COOKIE
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.fast_component import FastComponent
from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.theme import css_variables


class Header(FastComponent):
    """Shows its parameters. What the visitor does arrives at ``on_action(name, value)``."""

    tabs = param.List(doc="[name, title] for each tab.")
    tab = param.String()
    scheme = param.String("auto")
    present = param.Boolean()
    query = param.String(doc="What the address bar shows after the question mark.")
    status = param.List(doc="[fraction, text] while something is computed.")
    notice = param.Dict(default={}, doc="A message's text, kind and serial number.")
    browser = param.String(doc="The secret for the browser's cookie, if it has none yet.")

    MIRRORED = ("tab", "scheme", "present", "status", "notice")

    _esm = (
        f"const PAGE_STYLE = `{css_variables(':root')}`, COOKIE = '{COOKIE}'\n"
        + web_source("dom.js")
        + "".join(map(ui.source, ("copies.js", "connection.js", "bokeh_widgets.js", "header.js")))
    )
    _stylesheets = [web_source("base.css") + ui.source("header.css")]  # noqa: RUF012

    def __init__(self, on_action: Callable[[str, Any], object], **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._on_action = on_action

    def _handle_msg(self, data: Any) -> None:
        if data["action"] == "ping":
            self._send_msg("pong")
        else:
            self._on_action(data["action"], data.get("value"))
