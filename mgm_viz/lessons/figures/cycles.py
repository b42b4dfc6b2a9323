"""Three images: each landmark's cycle on the photos, and where its two ways end."""

from collections.abc import Sequence

import numpy as np

from mgm_viz.lessons.drawing import corner_names
from mgm_viz.lessons.wiring import Point, holding_caption, point_layers, reading_order
from mgm_viz.matching import Step
from mgm_viz.views.parts.run_values import detour, node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.triangle import three_corners

I, K, J = 0, 1, 2  # noqa: E741


def _colors(step: Step, traced: Sequence[int]) -> np.ndarray:
    """For each node of image i: whether its cycle closes, if it has been followed."""
    closed = detour(step, I, K, J) == step.between(I, J)
    followed = np.isin(np.arange(len(closed)), traced)
    return np.where(followed, np.where(closed, "consistency", "wrong"), "muted")


def cycles_scene(
    step: Step, traced: Sequence[int], focus: int | None, held: Point | None, size: Size
) -> Scene:
    """All the matches. The ``traced`` cycles are coloured, and that of ``focus`` stands out."""
    problem = step.problem
    home, third, goal = tiles = three_corners([figure_of(problem, g) for g in (I, K, J)], size)
    middle, direct, landing = step.between(I, K), step.between(I, J), detour(step, I, K, J)
    colors, nodes = _colors(step, traced), np.arange(problem.nodes)
    bold = nodes == focus
    style = {
        "color": colors,
        "dashed": colors == "wrong",
        "width": np.where(bold, 3.6, 2),
        "alpha": np.where(bold | (focus is None), 1, 0.3),
        "halo": "surface",
        "arrow": bold,
        "group": [f"cycle{node}" for node in nodes],
        "tip": [f"The cycle of the {node_name(problem, I, node)}" for node in nodes.tolist()],
    }
    layers = [
        *backdrop(tiles, [""] * 3),
        Layer("i to j", "line", **segments(home.xy, goal.xy[direct]), **style),
        Layer("i to k", "line", **segments(home.xy, third.xy[middle]), **style),
        Layer("k to j", "line", **segments(third.xy[middle], goal.xy[landing]), **style),
    ]
    if focus is not None:
        ends = goal.xy[[direct[focus], landing[focus]]]
        layers.append(Layer("ends", "dot", **positions(ends), size=30, color=colors[focus]))
    layers += point_layers(problem, dict(zip((I, K, J), tiles, strict=True)), held, "ikj")
    caption = "Point at a line to light up its cycle."
    return screen_scene(
        "From i to j: directly, and by way of k",
        holding_caption(problem, held) if held else caption,
        size,
        [*layers, corner_names(tiles, "ikj")],
        legend=[Key("cycle closes", "consistency"), Key("cycle is broken", "wrong", "dash")],
    )


def landings_scene(step: Step, traced: Sequence[int], size: Size) -> Scene:
    """Where each landmark of i ends in j, both ways; and consistency beside accuracy."""
    problem = step.problem
    order, colors = reading_order(problem, I), _colors(step, traced)
    direct, landing = step.between(I, J), detour(step, I, K, J)
    meters = 92
    pitch = min(72, (size.height - meters) / len(order))
    layers = []
    for place, node in enumerate(order):
        top, color, group = meters + place * pitch, str(colors[node]), f"cycle{node}"
        ends = [node_name(problem, J, end[node]) for end in (direct, landing)]
        lines = [node_name(problem, I, node), f"direct: {ends[0]}", f"by k: {ends[1]}"]
        lines = lines if node in traced else lines[:1]
        gap = min(16, (pitch - 9) / 3)
        mark = {"consistency": "✓", "wrong": "✗", "muted": "?"}[color]
        layers += [
            Layer(f"verdict {place}", "dot", x=9, y=top + 8, size=17, text=mark, group=group,
                  color=color if node in traced else "faint", tip=f"The cycle of the {lines[0]}"),
            Layer(f"ends {place}", "text", x=25, y=top + 8 + gap * np.arange(len(lines)),
                  text=lines, align="start", size=min(11.5, gap), group=group,
                  bold=[True, False, False][: len(lines)],
                  color=["ink", "muted", "muted"][: len(lines)]),
        ]  # fmt: skip
    known = len(traced) == len(order)
    values = np.array([step.consistency, step.accuracy]) * known
    y = np.array([8, 48])
    layers += [
        Layer("measures", "text", x=0, y=y, text=["Consistency", "Accuracy"], align="start",
              size=12),
        Layer("values", "text", x=size.width, y=y, align="end", size=16, bold=True,
              text=[f"{value:.2f}" if known else "?" for value in values]),
        Layer("troughs", "box", x=0, y=y + 12, w=size.width, h=8, radius=4),
        Layer("meters", "box", x=0, y=y + 12, w=size.width * values, h=8, radius=4,
              color=["consistency", "right"]),
    ]  # fmt: skip
    return screen_scene("The cycles", "", size, layers)
