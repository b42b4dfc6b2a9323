"""The choice between shape alone and shape with appearance, which every tab that solves offers."""

import panel as pn

from mgm_viz import vision
from mgm_viz.app.state.settings import data_names, needs_model
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.widgets import ui

_CHOICES = {"Shape": False, "Shape and appearance": True}
_HELP = "Shape is how the points lie to each other. Appearance is what the photo looks like there."
_ASK = (
    f"Appearance is read by the DINOv2 model, a download of {vision.MODEL_MEGABYTES} MB from "
    "huggingface.co. SIFT needs none, and is weaker. Until you choose, shape alone counts."
)


def compare_by(workspace: Workspace, always: bool = False) -> pn.Column:
    """A menu for ``settings.appearance``. It asks before the model is downloaded.

    Unless ``always``, it hides while Explore's data has no pictures.
    """
    settings, downloading = workspace.settings, workspace.new_worker()
    menu = ui.styled(pn.widgets.Select(label="Compare by", options=_CHOICES, description=_HELP))

    def chosen(*_: object) -> None:
        if menu.value != (settings.appearance != "none"):
            settings.param.update(appearance="dinov2" if menu.value else "none")

    def fetched(_: object) -> None:
        workspace.say("", "info")
        settings.param.trigger("appearance")

    def download() -> None:
        downloading.submit("Downloading DINOv2", vision.fetch_model, fetched)

    question = ui.stack(
        ui.note(_ASK),
        ui.button("Download the model", download, primary=True),
        ui.button("Use SIFT", lambda: setattr(settings, "appearance", "sift")),
        gap=6,
    )

    column = ui.stack(menu, question, gap=6, css_classes=["compare-by"])

    def update(*_: object) -> None:
        column.visible = always or "appearance" in data_names(settings.source, workspace.source)
        menu.value = settings.appearance != "none"
        question.visible = needs_model(settings.appearance)

    menu.param.watch(chosen, "value")
    settings.param.watch(update, ["appearance", "source"])
    workspace.param.watch(update, "source")
    update()
    return column
