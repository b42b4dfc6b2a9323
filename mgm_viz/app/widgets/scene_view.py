"""A scene, live on the page."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import param

from mgm_viz.app.widgets.fast_component import FastComponent
from mgm_viz.views.painters.web.packing import pack, painter_script, web_source
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.theme import css_variables

_RENDER = """
export function render({model}) {
  const card = new Card((detail) => {
    // The point editor takes its clicks from here, to carry them over a lost connection.
    const event = new CustomEvent("mgm-report", {detail, composed: true, cancelable: true})
    if (card.element.dispatchEvent(event)) model.send_msg(detail)
  }, model.channel)
  const show = () => card.show(model.packed, model.pictures)
  model.on(["packed", "pictures"], show)
  model.on("msg:custom", (pictures) => card.show(model.packed, pictures))
  model.on("remove", () => card.remove())
  show()
  return card.element
}
"""


class Pick(NamedTuple):
    """A mark's token, and where the pointer was, in the scene's coordinates."""

    token: str
    x: float = 0
    y: float = 0


class SceneView(FastComponent):
    """A card that paints ``draw(size)``. Call ``refresh`` when what it draws has changed.

    Views with the same ``channel`` light up together on hover. ``on_hover`` gets an empty
    token when the pointer leaves a mark.
    """

    packed = param.String()
    pictures = param.Dict(default={})
    channel = param.String("page")

    _esm = painter_script() + _RENDER
    _stylesheets = [css_variables() + web_source("base.css", "card.css")]  # noqa: RUF012

    def __init__(
        self,
        draw: Callable[[Size], Scene],
        *,
        size: Size | None = None,
        on_pick: Callable[[Pick], object] | None = None,
        on_hover: Callable[[Pick], object] | None = None,
        on_drag: Callable[[Pick], object] | None = None,
        **params: Any,
    ) -> None:
        fills = "stretch_width" if "height" in params else "stretch_both"
        super().__init__(**{"sizing_mode": fills, "margin": 0, **params})
        self._draw = draw
        self._size = size or Size()
        self._handlers = {"pick": on_pick, "hover": on_hover, "drag": on_drag}
        self._sent: set[str] = set()
        self.refresh()

    @property
    def size(self) -> Size:
        """The room that the scene was last drawn for."""
        return self._size

    def refresh(self, *_: object) -> None:
        """Draw the scene anew. Only pictures that the page has not had are sent."""
        packed, self._shown = pack(self._draw(self._size))
        unsent = {name: url for name, url in self._shown.items() if name not in self._sent}
        self._sent.update(unsent)
        self.param.update(packed=packed, **({"pictures": unsent} if unsent else {}))

    def _handle_msg(self, data: Any) -> None:
        # A card reports its size while the page is still loading, when Panel drops changes.
        pn.state.onload(partial(self._answer, data))

    def _answer(self, data: Any) -> None:
        if data["type"] == "resize":
            size = Size(*(min(max(round(data[side]), 60), 8000) for side in Size._fields))
            if size != self._size:
                self._size = size
                self.refresh()
        elif data["type"] == "pictures":
            if known := {name: self._shown[name] for name in data["names"] if name in self._shown}:
                self._send_msg(known)
        elif handler := self._handlers.get(data["type"]):
            handler(Pick(str(data["token"]), float(data.get("x", 0)), float(data.get("y", 0))))
