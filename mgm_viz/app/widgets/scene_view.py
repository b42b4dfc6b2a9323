"""A scene, live on the page."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import param

from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.background import Background, is_served
from mgm_viz.app.widgets.step_follower import StepFollower
from mgm_viz.views.painters.web.packing import (
    Packed,
    bitmaps_of,
    enlarged,
    pack,
    painter_script,
    web_source,
)
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.theme import css_variables

_DECODING = ThreadPoolExecutor(1, thread_name_prefix="mgm-detail")
_MOST_REMEMBERED = 500


class Pick(NamedTuple):
    """A mark's token, and where the pointer was, in the scene's coordinates."""

    token: str
    x: float = 0
    y: float = 0


class SceneView(StepFollower):
    """A card that paints ``draw(size)``. Call ``refresh`` when what it draws has changed.

    Views with the same ``channel`` light up together on hover. ``on_hover`` gets an empty
    token when the pointer leaves a mark. A card's first CSS class is its name in a link.
    """

    channel = param.String("page")
    linked = param.String(doc="What the address calls this card while it fills the window.")

    _esm = painter_script() + ui.source("timeline.js") + ui.source("scene_view.js")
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
        linked = next(iter(params.get("css_classes", ())), "") if is_served() else ""
        super().__init__(draw, **{"sizing_mode": fills, "linked": linked, **params})
        self._size = size or Size()
        self._handlers = {"pick": on_pick, "hover": on_hover, "drag": on_drag}
        self._bitmaps: dict[str, Bitmap] = {}
        self._background = Background(_DECODING)
        self.refresh()

    @property
    def size(self) -> Size:
        """The room that the scene was last drawn for."""
        return self._size

    def _packer(self) -> Callable[..., Packed]:
        size = self._size

        def drawn(draw: Callable[..., Scene], *step: int) -> Packed:
            scene = draw(*step, size)
            shown = bitmaps_of(scene)
            self._bitmaps = (self._bitmaps if len(self._bitmaps) < _MOST_REMEMBERED else {}) | shown
            return pack(scene)

        return drawn

    def _handle_msg(self, data: Any) -> None:
        # A card reports its size while the page is still loading, when Panel drops changes.
        pn.state.onload(partial(self._answer, data))

    def _answer(self, data: Any) -> None:
        known = self._bitmaps
        if data["type"] == "resize":
            size = Size(*(min(max(round(data[side]), 60), 8000) for side in Size._fields))
            if size != self._size:
                self._size = size
                self._start_over()
        elif data["type"] == "pictures":
            if found := dict(known[name].encoded() for name in data["names"] if name in known):
                self._send_msg({"pictures": found})
        elif data["type"] == "detail":
            if bitmap := known.get(data["name"]):
                larger = enlarged(bitmap, int(data["side"]))
                if larger != bitmap:
                    self._background.run(larger.encoded, partial(self._send_detail, data))
        elif handler := self._handlers.get(data["type"]):
            handler(Pick(str(data["token"]), float(data.get("x", 0)), float(data.get("y", 0))))

    def _send_detail(self, asked: Any, encoded: tuple[str, str]) -> None:
        self._send_msg({"details": {asked["name"]: encoded[1]}})
