"""The My data tab, put together."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from mgm_viz.app.server.kept_work import kept_for
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.my_data import components
from mgm_viz.app.tabs.my_data.auditing import Auditor
from mgm_viz.app.tabs.my_data.editing import Editor
from mgm_viz.app.tabs.my_data.image_loader import ImageLoader
from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.notes import Messages
from mgm_viz.app.tabs.my_data.results import Results
from mgm_viz.app.tabs.my_data.sidebar import MyDataSidebar
from mgm_viz.app.tabs.my_data.state import VIEWS, MyDataState, OpenCollection
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.downloads import FileSaver
from mgm_viz.app.widgets.scene_view import Pick, SceneView
from mgm_viz.data import limits
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.contact_sheet import PAGE, sheet_scene
from mgm_viz.views.scenes.my_data.viewport import Fetch

_ROW = ":host{flex-direction:row!important;gap:10px}"
_LIST = {"flex": "0 0 clamp(220px,19vw,290px)", "min-height": "0"}
_EDITOR = ".scene.scene{overflow:hidden}.scene [data-layer=canvases] .pick{cursor:crosshair}"


def data_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    return _Tab(workspace).layout


class _Tab:
    def __init__(self, workspace: Workspace) -> None:
        delivery = FileSaver()
        self._state = state = MyDataState(workspace)
        importer, results = Importer(state), Results(state, delivery.send)
        self._editor = editor = Editor(state)
        self._auditor = auditor = Auditor(state)
        self._image_loader = ImageLoader(workspace, lambda: self._scenes[state.view].refresh())
        self._sidebar = MyDataSidebar(state, importer, results)
        self._messages = Messages(state, importer)
        self._scenes = {
            "images": self._scene_view("images", self._sheet, on_pick=self._pick_in_sheet),
            "edit": self._scene_view("edit", editor.scene, on_pick=editor.pick),
            "audit": self._scene_view("audit", auditor.scene),
        }
        self._scenes["edit"].stylesheets = [_EDITOR]
        self._receiver = components.Receiver(
            importer, {"show": lambda: setattr(workspace, "tab", "data"), "fail": state.complain}
        )
        self._welcome = components.Welcome({"open": state.choose})
        self._toolbar = components.Toolbar({"view": self._open_view}, sizing_mode="stretch_width")
        self._notes = components.Notes(self._messages.actions, sizing_mode="stretch_width")
        editing = ("select", "step", "scroll")
        self._points = components.PointList(
            {name: getattr(editor, name) for name in editing} | {"carry": results.carry_names},
            styles=_LIST,
        )
        auditing = ("start", "choose", "accept", "take_back", "edit")
        self._suspects = components.SuspectList(
            {name: getattr(auditor, name) for name in auditing}
            | {"download": partial(results.download_landmarks, ".csv", "fixed")},
            styles=_LIST,
        )
        self._work = ui.box(*self._scenes.values(), self._points, self._suspects, css=_ROW)
        main = ui.box(self._toolbar, self._notes, self._welcome, self._work, css=":host{gap:10px}")
        self.layout = ui.beside(self._sidebar.layout, main)
        self._display = self._sidebar.layout.styles["display"]
        self._backup = components.BackupLink(state, editor.edits)
        self.layout.extend([self._receiver, self._backup, delivery])
        state.param.watch(self._refresh, "changed")
        state.follow_link()
        state.show()

    def _scene_view(self, view: str, scene: Callable[[Size, Fetch], Scene], **on: Any) -> SceneView:
        def draw(size: Size) -> Scene:
            if self._state.opened is None or self._state.view != view:
                return Scene("", "")
            return self._image_loader.draw(partial(scene, size))

        return SceneView(draw, size=Size(900, 660), channel="data", css_classes=[view], **on)

    def _sheet(self, size: Size, fetch: Fetch) -> Scene:
        return sheet_scene(self._state.collection, self._state.page, size, fetch)

    def _pick_in_sheet(self, pick: Pick) -> None:
        kind, _, number = pick.token.partition(":")
        self._state.go(**{kind: int(number)}, view="edit" if kind == "image" else "images")

    def _open_view(self, view: str) -> None:
        state = self._state
        state.go(view=view, page=state.image // PAGE if state.view == "edit" else state.page)

    def _refresh(self, *_: object) -> None:
        state, opened = self._state, self._state.opened
        with pn.io.hold():
            self._notes.state = notes = self._messages.shown()
            self._notes.visible = bool(notes["trouble"] or notes["warnings"] or notes["options"])
            self._welcome.visible = opened is None
            self._toolbar.visible = self._work.visible = opened is not None
            display = "none" if opened is None else self._display
            self._sidebar.layout.styles = self._sidebar.layout.styles | {"display": display}
            target = opened.name if opened is not None and opened.takes_files else ""
            self._receiver.state = {"target": target}
            self._backup.state = {"open": opened and opened.key, "kept": list(state.collections)}
            if opened is None:
                self._welcome.state = self._welcome_state()
            else:
                self._show(opened)

    def _welcome_state(self) -> dict[str, Any]:
        choices = self._state.choices().items()
        return {
            "opening": self._state.opening,
            "choices": [[heading, [*map(list, own.items())]] for heading, own in choices],
            "kept": [
                [key, own.name]
                for key, own in reversed(self._state.collections.items())
                if own.is_upload or own.draft.edited
            ],
            "lifetime": kept_for(),
            "limits": f"{limits.MAX_IMAGES:,} images and {limits.MAX_BYTES / 1e6:.0f} MB",
        }

    def _show(self, opened: OpenCollection) -> None:
        view = self._state.view
        self._sidebar.refresh(opened)
        self._toolbar.state = {
            "views": [*map(list, VIEWS.items())],
            "view": view,
            "undo": opened.draft.can_undo,
            "redo": opened.draft.can_redo,
            "adds": opened.takes_files,
        }
        for name, scene in self._scenes.items():
            scene.visible = name == view
        self._scenes[view].refresh()
        self._points.visible, self._suspects.visible = view == "edit", view == "audit"
        if view == "edit":
            self._points.state = self._editor.shown()
        elif view == "audit":
            self._suspects.state = self._auditor.shown()
