"""Taking the run on show away: as a page, an animation, a picture, a table or a saved run."""

import base64
import re
from threading import Event
from typing import Any

import panel as pn
from panel.custom import JSComponent

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.widgets import ui
from mgm_viz.matching import Run, run_bytes
from mgm_viz.matching.tracks import encode_tracks
from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.export import FORMATS, export_bytes
from mgm_viz.views.painters.web.packing import web_source

_MENU = {
    "Every step": {
        "Page that plays (HTML)": ".html",
        "Animation (GIF)": ".gif",
        "Video (MP4)": ".mp4",
    },
    "This step": {"Picture (PNG)": ".png", "Drawing (SVG)": ".svg", "Figure (PDF)": ".pdf"},
    "The result": {
        "Tracks (CSV)": ".csv",
        "Landmarks (COCO)": ".json",
        "Landmarks (TPS)": ".tps",
        "Landmarks (YOLO pose)": ".zip",
        "Saved run (.mgm)": ".mgm",
    },
}
_THEMES = {"Light": "light", "Dark": "dark"}
_SAVE = """
export function render({model}) {
  model.on("msg:custom", ({name, content}) => {
    const file = new Blob([bytesOf(content)], {type: "application/octet-stream"})
    const href = URL.createObjectURL(file)
    html("a", {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
}
"""


class FileSaver(JSComponent):
    """An unseen element that makes the browser save a file."""

    _esm = web_source("dom.js") + _SAVE

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0, styles={"position": "absolute"})

    def send(self, name: str, content: bytes) -> None:
        """Start a download."""
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


def downloads_panel(
    workspace: Workspace, cursor: Cursor | None = None, suffix: str = ".html"
) -> pn.Column:
    """A menu of every export, opening at ``suffix``. ``cursor`` defaults to the workspace's."""
    shown, worker, saver = cursor or workspace.cursor, workspace.new_worker(), FileSaver()
    kind = ui.styled(pn.widgets.Select(label="Export as", groups=_MENU, value=suffix))
    views = {"All views": None} | {view.title: name for name, view in VIEWS.items()}
    view = ui.styled(pn.widgets.Select(label="View", options=views))
    theme = ui.styled(pn.widgets.Select(label="Theme", options=_THEMES))
    look = ui.row(view, theme, gap=6, css=":host{grid-template-columns:minmax(0,1fr) 5.6em}")

    def download() -> None:
        if worker.status is not None:
            worker.cancel()
            return
        run, chosen = shown.run, str(kind.value)
        assert run is not None
        choices: dict[str, Any] = {}
        if chosen in FORMATS:
            step = shown.step if chosen in _MENU["This step"].values() else None
            choices = {"view": view.value, "step": step, "theme": theme.value}
            choices["selection"] = shown.selection.resolved(run)
        name = _file_name(run, chosen, choices.get("view"), choices.get("step"))

        def task(progress: Progress, cancel: Event) -> tuple[bytes, str]:
            if chosen in FORMATS:
                return export_bytes(run, chosen, progress=progress, cancel=cancel, **choices), ""
            return (run_bytes(run), "") if chosen == ".mgm" else encode_tracks(run, chosen)

        def done(made: tuple[bytes, str]) -> None:
            content, notice = made
            saver.send(name, content)
            if notice:
                workspace.say(notice, "warning")

        worker.submit(f"Making {name}", task, done)

    button = ui.button("Download", download)

    def update(*_: object) -> None:
        look.visible = kind.value in FORMATS
        button.disabled = shown.run is None
        button.label = f"Cancel ({worker.status[0]:.0%})" if worker.status else "Download"

    def follow_scheme(*_: object) -> None:
        theme.value = "dark" if workspace.scheme == "dark" else "light"

    for owner, name in ((kind, "value"), (shown, "run"), (worker, "status")):
        owner.param.watch(update, name)
    workspace.param.watch(follow_scheme, "scheme")
    update()
    follow_scheme()
    return ui.stack(kind, look, button, saver, gap=8, css_classes=["downloads"])


def _file_name(run: Run, suffix: str, view: str | None, step: int | None) -> str:
    parts = [run.problem.name[-60:], run.solver, view or "", "" if step is None else f"step {step}"]
    return "-".join(re.findall(r"\w+", " ".join(parts))) + suffix
