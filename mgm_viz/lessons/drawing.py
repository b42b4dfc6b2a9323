"""What several of the lessons' figures have in common."""

from collections.abc import Sequence
from dataclasses import replace

from mgm_viz.views.parts.tiles import Tile
from mgm_viz.views.scene import Key, Layer, Scene

RIGHT_AND_WRONG = (Key("right", "right"), Key("wrong", "wrong", "dash"))


def corner_names(tiles: Sequence[Tile], names: Sequence[str]) -> Layer:
    """A name in the top left corner of each photo."""
    x, y = ([tile.box[axis] for tile in tiles] for axis in (0, 1))
    return Layer("names", "text", x=x, y=y, text=list(names), dx=9, dy=14, size=13, bold=True,
                 align="start", color="white", halo="black")  # fmt: skip


def so_far(chart: Scene) -> Scene:
    """A step chart without the faint rest of its curves, which would give the answer away."""
    return replace(chart, layers=[layer for layer in chart.layers if layer.name != "curves"])
