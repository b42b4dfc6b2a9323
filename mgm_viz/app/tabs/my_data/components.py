"""The tab's own elements. Each shows a ``state``, and reports what the visitor does by name."""

import base64
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from mgm_viz.app.tabs.my_data.backup import Backup
from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.app.widgets import ui
from mgm_viz.data import limits
from mgm_viz.views.painters.web.packing import web_source

Actions = Mapping[str, Callable[..., object]]

_UNSEEN = {"sizing_mode": "fixed", "width": 0, "height": 0, "styles": {"position": "absolute"}}


def _source(name: str) -> str:
    return (Path(__file__).parent / "web" / name).read_text(encoding="utf-8")


def _script(name: str) -> str:
    own = "shared.js", "rows.js", f"{name}.js"
    return "\n".join([web_source("dom.js"), ui.source("copies.js"), *map(_source, own)])


def _style(name: str) -> list[str]:
    return [web_source("base.css") + _source("shared.css") + _source(f"{name}.css")]


class Element(JSComponent):
    """A message ``[name, *arguments]`` from the page calls ``actions[name](*arguments)``."""

    state = param.Dict(default={})

    _esm = "export function render() {}"

    def __init__(self, actions: Actions, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_both", **params})
        self._actions = actions

    def _handle_msg(self, data: Any) -> None:
        name, *arguments = data
        # Panel drops what changes while the page is still loading.
        pn.state.onload(partial(self._act, name, arguments))

    def _act(self, name: str, arguments: list[Any]) -> None:
        self._actions[name](*arguments)


class Welcome(Element):
    """The empty state: what can be dropped."""

    _esm, _stylesheets = _script("welcome"), _style("welcome")


class Toolbar(Element):
    """The views, undo and redo, and more files."""

    _esm, _stylesheets = _script("toolbar"), _style("toolbar")


class Notes(Element):
    """The message and the warnings, each with the options that cure it."""

    _esm, _stylesheets = _script("notes"), _style("notes")


class ColumnBar(Element):
    """What each column of a table was taken for, with a menu for each."""

    _esm, _stylesheets = _script("columns"), _style("columns")


class PointList(Element):
    """The points of the image being edited, with their names. It takes the editor's keys."""

    _esm, _stylesheets = _script("points"), _style("lists")


class PlacingBar(Element):
    """The next step from bare photos to landmarks, and the progress of placing."""

    _esm, _stylesheets = _script("placing"), _style("placing")


class LandmarkList(Element):
    """The landmarks of the close-ups view."""

    _esm, _stylesheets = _script("landmarks"), _style("lists")


class SuspectList(Element):
    """The audit's findings."""

    _esm, _stylesheets = _script("suspects"), _style("lists")


class BackupLink(Element):
    """The browser's half of `Backup`. It offers back points that the server no longer has."""

    _esm, _stylesheets = _script("backup"), _style("backup")

    def __init__(self, state: MyDataState, edits: Actions) -> None:
        backup = Backup(state, edits, self._send_msg)
        super().__init__({"edit": backup.edit, "restore": backup.restore}, **_UNSEEN)


class Receiver(Element):
    """Takes files from anywhere on the page. Each chunk is sent when the last is stored.

    Panel's FileDropper holds every file in memory, decodes text as it sees fit, and can't refuse
    a drop as a whole before it arrives.
    """

    _esm = f"const MOST_FILES = {limits.MAX_FILES}\n" + _script("receiver")
    _stylesheets = _style("receiver")

    def __init__(self, importer: Importer, actions: Actions) -> None:
        def begin(serial: int, listing: list[list[Any]], add: bool) -> None:
            files = [(str(path), int(size)) for path, size in listing]
            self._send_msg({"serial": serial, "more": importer.begin(files, add)})

        def chunk(serial: int, text: str) -> None:
            self._send_msg({"serial": serial, "more": importer.receive(base64.b64decode(text))})

        super().__init__(
            {"begin": begin, "chunk": chunk, "cancel": importer.cancel, **actions},
            **_UNSEEN,
        )
