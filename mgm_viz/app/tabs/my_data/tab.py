"""The My data tab, put together."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from mgm_viz.app.server.kept_work import kept_for
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.my_data import components
from mgm_viz.app.tabs.my_data.auditing import Auditor
from mgm_viz.app.tabs.my_data.column_menu import ColumnMenu
from mgm_viz.app.tabs.my_data.editing import Editor
from mgm_viz.app.tabs.my_data.image_loader import ImageLoader
from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.landmark_sheet import LandmarkSheet
from mgm_viz.app.tabs.my_data.notes import Messages
from mgm_viz.app.tabs.my_data.placing import PlacingControl
from mgm_viz.app.tabs.my_data.results import Results
from mgm_viz.app.tabs.my_data.reviewing import ReviewQueue
from mgm_viz.app.tabs.my_data.sidebar import MyDataSidebar
from mgm_viz.app.tabs.my_data.state import VIEWS, MyDataState, OpenCollection
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.downloads import FileSaver
from mgm_viz.app.widgets.scene_view import Pick, SceneView
from mgm_viz.data import limits
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.my_data.contact_sheet import PAGE, sheet_scene
from mgm_viz.views.scenes.my_data.viewport import Fetch

_ROW = """
:host { flex-direction: row !important; gap: 10px; }
@media (max-width: 900px) {
  :host { flex-direction: column !important; }
  :host > * { flex: none !important; width: 100% !important; height: min(75vh, 560px) !important; }
}
"""
_COLUMN = """
:host { gap: 10px; }
@media (max-width: 900px) { .points { flex: none !important; height: 400px !important; } }
"""
_LIST = {"flex": "0 0 clamp(220px,19vw,290px)", "min-height": "0"}
_COMPARISON = {"flex": "0 0 clamp(132px,11vw,166px)"}
_BARE = "section.card.card>header,section.card.card>footer{display:none}"
_EDITOR = ".scene.scene{overflow:hidden}.scene [data-layer=canvases] .pick{cursor:crosshair}"


def data_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    return _Tab(workspace).layout


class _Tab:
    def __init__(self, workspace: Workspace) -> None:
        delivery = FileSaver()
        self._state = state = MyDataState(workspace)
        importer, results = Importer(state), Results(state, delivery.send)
        self._close_ups = close_ups = LandmarkSheet(state)
        self._editor = editor = Editor(state, close_ups.reuse)
        self._placer = placer = PlacingControl(state, results.prefer_papers_method)
        self._queue = queue = ReviewQueue(state)
        self._auditor = auditor = Auditor(state)
        self._image_loader = ImageLoader(workspace, lambda: self._scenes[self._scene].refresh())
        self._comparison = self._comparison_view()
        self._sidebar = MyDataSidebar(state, importer, results)
        self._messages = Messages(state, importer)
        self._column_menu = ColumnMenu(state, importer)
        self._scenes = {
            "images": self._scene_view("images", self._sheet, on_pick=self._pick_in_sheet),
            "edit": self._scene_view("edit", editor.scene),
            "close-ups": self._scene_view("close-ups", close_ups.scene, on_pick=close_ups.pick),
            "audit": self._scene_view("audit", auditor.scene),
        }
        self._scenes["edit"].stylesheets = [_EDITOR]
        self._receiver = components.Receiver(
            importer, {"show": lambda: setattr(workspace, "tab", "data"), "fail": state.complain}
        )
        self._welcome = components.Welcome({"open": state.choose})
        self._toolbar = components.Toolbar({"view": self._open_view}, sizing_mode="stretch_width")
        self._notes = components.Notes(self._messages.actions, sizing_mode="stretch_width")
        self._columns = components.ColumnBar(self._column_menu.actions, sizing_mode="stretch_width")
        self._placing = components.PlacingBar(
            {
                "place": placer.start,
                "answer": placer.answer,
                "cancel": placer.cancel,
                "review": queue.start,
            },
            sizing_mode="stretch_width",
        )
        self._points = components.PointList(
            {
                "select": editor.select,
                "step": self._step,
                "carry": results.carry_names,
            },
            css_classes=["points"],
        )
        self._landmarks = components.LandmarkList({"choose": close_ups.choose}, styles=_LIST)
        auditing = ("start", "choose", "accept", "take_back", "edit")
        self._suspects = components.SuspectList(
            {name: getattr(auditor, name) for name in auditing}
            | {"download": partial(results.download_landmarks, None, "fixed")},
            styles=_LIST,
        )
        self._beside_editor = ui.box(self._comparison, self._points, css=_COLUMN, styles=_LIST)
        lists = self._beside_editor, self._landmarks, self._suspects
        self._work = ui.box(*self._scenes.values(), *lists, css=_ROW)
        above = self._toolbar, self._placing, self._notes, self._columns
        main = ui.box(*above, self._welcome, self._work, css=":host{gap:10px}")
        self.layout = ui.beside(self._sidebar.layout, main)
        self._display = self._sidebar.layout.styles["display"]
        edits: dict[str, Any] = {**editor.edits, **queue.edits, **close_ups.edits}
        self._backup = components.BackupLink(state, edits)
        self.layout.extend([self._receiver, self._backup, delivery])
        state.param.watch(self._refresh, "changed")
        state.follow_link()
        state.show()

    @property
    def _scene(self) -> str:
        """A review is the editor, with the images in another order."""
        return "edit" if self._state.view == "review" else self._state.view

    def _step(self, steps: int) -> None:
        (self._queue if self._state.view == "review" else self._editor).step(steps)

    def _scene_view(self, view: str, scene: Callable[[Size, Fetch], Scene], **on: Any) -> SceneView:
        def draw(size: Size) -> Scene:
            if self._state.opened is None or self._scene != view:
                return Scene("", "")
            return self._image_loader.draw(partial(scene, size))

        return SceneView(draw, size=Size(900, 660), channel="data", css_classes=[view], **on)

    @property
    def _compares(self) -> bool:
        state = self._state
        return state.opened is not None and state.view == "review"

    def _comparison_view(self) -> SceneView:
        def draw(size: Size) -> Scene:
            scene = partial(self._editor.comparison, size)
            return loader.draw(scene) if self._compares else Scene("", "")

        loader = ImageLoader(self._state.workspace, lambda: view.refresh())
        view = SceneView(draw, size=Size(250, 145), channel="data", css_classes=["comparison"])
        view.param.update(styles=_COMPARISON, stylesheets=[_BARE])
        return view

    def _sheet(self, size: Size, fetch: Fetch) -> Scene:
        return sheet_scene(self._state.collection, self._state.page, size, fetch)

    def _pick_in_sheet(self, pick: Pick) -> None:
        kind, _, number = pick.token.partition(":")
        self._state.go(**{kind: int(number)}, view="edit" if kind == "image" else "images")

    def _open_view(self, view: str) -> None:
        state = self._state
        if view == "review":
            self._queue.start()
        else:
            state.go(view=view, page=state.image // PAGE if self._scene == "edit" else state.page)

    def _refresh(self, *_: object) -> None:
        state, opened = self._state, self._state.opened
        with pn.io.hold():
            self._notes.state = notes = self._messages.shown()
            self._notes.visible = bool(notes["trouble"] or notes["warnings"] or notes["options"])
            self._columns.state = self._column_menu.shown()
            self._columns.visible = bool(self._columns.state)
            placing = self._placer.shown() if opened is not None and state.view != "audit" else {}
            self._placing.visible = bool(placing)
            self._placing.state = placing and placing | {"reviewing": state.view == "review"}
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
        view, draft = self._scene, opened.draft
        waits = any(map(draft.awaits_review, draft.collection))
        self._sidebar.refresh(opened)
        self._toolbar.state = {
            "views": [*map(list, VIEWS.items())],
            "view": self._state.view,
            "needless": [] if waits else ["review"],
            "undo": opened.draft.can_undo,
            "redo": opened.draft.can_redo,
            "adds": opened.takes_files,
        }
        for name, scene in self._scenes.items():
            scene.visible = name == view
        self._scenes[view].refresh()
        self._beside_editor.visible, self._suspects.visible = view == "edit", view == "audit"
        self._comparison.visible = self._compares
        self._comparison.refresh()
        self._landmarks.visible = view == "close-ups"
        if view == "edit":
            review = self._queue.shown() if self._state.view == "review" else None
            self._points.state = self._editor.shown() | {"review": review}
        elif view == "close-ups":
            self._landmarks.state = self._close_ups.shown()
        elif view == "audit":
            self._suspects.state = self._auditor.shown()
