"""The super graph: a node for each image, and the maximum spanning tree of the pairs' weights."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2
from scipy.optimize import quadratic_assignment
from scipy.spatial.distance import cdist

from mgm_viz.matching import Run, Step
from mgm_viz.matching.definitions import spanning_tree
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.run_values import per_run
from mgm_viz.views.parts.tiles import positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, Switch, screen_scene
from mgm_viz.views.selection import MEASURES, PAGE_SIZE, Selection

MEASURE_NAMES = {measure: measure.capitalize() for measure in MEASURES}
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def pair_weights(step: Step, measure: str) -> NDArray[np.float64]:
    """The super graph's edge weights, shape (N, N)."""
    return step.pair_consistency if measure == "consistency" else step.pair_score


@per_run
def tree_edges(run: Run, step: int, measure: str) -> list[tuple[int, int]]:
    """The maximum spanning tree at a step, each edge with its lower graph first."""
    weights = pair_weights(run[step], measure)
    if step and np.ptp(weights[np.triu_indices(len(weights), 1)]) == 0:
        # Every tree is then a maximum; the last one stays, so that nothing seems to change.
        return tree_edges(run, step - 1, measure)
    return [(min(a, b), max(a, b)) for a, b in spanning_tree(weights).tolist()]


@per_run
def _unit_layout(run: Run) -> NDArray[np.float64]:
    """A place for each graph in the square from -1 to 1, the same at every step."""
    graphs = len(run.problem)
    if graphs > PAGE_SIZE:
        return _radial_layout(tree_edges(run, len(run) - 1, "affinity"))
    closeness = np.zeros((graphs, graphs))
    for step in range(len(run)):
        for measure, share in zip(MEASURES, (3, 1), strict=True):
            closeness[tuple(np.transpose(tree_edges(run, step, measure)))] += share
    slots = _even_places(graphs)
    # Placing the graphs so that their trees' edges are short is itself a graph matching problem.
    tries = (
        quadratic_assignment(
            closeness + closeness.T,
            cdist(slots, slots),
            options={"P0": "randomized", "maxiter": 12, "rng": np.random.default_rng(seed)},
        )
        for seed in range(3)
    )
    return slots[min(tries, key=lambda result: result.fun).col_ind]


@cache
def _even_places(count: int) -> NDArray[np.float64]:
    """Points spread evenly over the square, yet not in rows, in which edges would hide."""
    if count <= 7:
        angles = 2 * np.pi * np.arange(count) / count + np.pi / 2 * (count == 2)
        return _fill_square(np.column_stack([np.sin(angles), -np.cos(angles)]))
    seeds = np.arange(count) + 0.5
    angles = seeds * _GOLDEN_ANGLE
    sunflower = np.sqrt(seeds / count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    square = np.mgrid[-1:1:60j, -1:1:60j].reshape(2, -1).T
    rounded = square[(square**4).sum(axis=1) <= 1]
    return _fill_square(kmeans2(rounded, sunflower, iter=5, minit="matrix")[0])


def _radial_layout(edges: list[tuple[int, int]]) -> NDArray[np.float64]:
    """Depth from the tree's busiest node as the radius, and depth-first order as the angle."""
    import networkx as nx  # Slow to import, and the first picture has no need of it.

    tree = nx.Graph(edges)
    root = max(tree, key=tree.degree)
    order, depths = list(nx.dfs_preorder_nodes(tree, root)), nx.shortest_path_length(tree, root)
    angles = 2 * np.pi * np.argsort(order) / len(order)
    radii = np.sqrt([depths[graph] for graph in range(len(order))])
    return _fill_square(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def _fill_square(points: NDArray[np.float64]) -> NDArray[np.float64]:
    middle, span = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    return 2 * (points - middle) / np.where(span > 1e-6, span, np.inf)


def node_places(run: Run, size: Size) -> tuple[NDArray[np.float64], float]:
    """Each graph's screen position, and the diameter of its node."""
    graphs = len(run.problem)
    room = np.sqrt(size.width * size.height / graphs)
    diameter = float(np.clip(0.54 * room, 10, 84) if graphs <= PAGE_SIZE else max(3, 0.2 * room))
    half = np.array(size) / 2
    return half + _unit_layout(run) * (half - diameter / 2 - 4), diameter


def node_layers(run: Run, size: Size, outlines: list[str]) -> list[Layer]:
    """The graphs as round thumbnails, or as discs where there is no photo or no room."""
    problem = run.problem
    xy, diameter = node_places(run, size)
    graphs = range(len(problem))
    roomy = len(problem) <= PAGE_SIZE
    photos = {g: picture for g, picture in enumerate(problem.pictures) if picture and roomy}
    return [
        Layer(
            "graphs",
            "dot",
            **positions(xy),
            size=diameter + 2 * roomy,
            color="canvas" if roomy else "muted",
            outline=outlines,
            width=[1 if outline == "faint" else 4 for outline in outlines],
            tip=[f"Image {graph}: {problem.names[graph]}" for graph in graphs],
            pick=[f"first:{graph}" for graph in graphs],
        ),
        Layer(
            "thumbnails",
            "picture",
            **positions(xy[list(photos)] - diameter / 2),
            w=diameter,
            h=diameter,
            radius=diameter / 2,
            bitmap=[Bitmap(picture, THUMBNAIL) for picture in photos.values()],
        ),
        Layer(
            "numbers",
            "text",
            **positions(xy if roomy else xy[:0]),
            text=[str(graph) for graph in graphs if roomy],
            dy=[0.42 * diameter * (graph in photos) for graph in graphs if roomy],
            halo="surface",
            size=10 if photos else float(np.clip(0.36 * diameter, 8, 14)),
            bold=True,
        ),
    ]


def super_graph_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """The super graph by the selected measure, with its maximum spanning tree in bold."""
    measure, graphs = selection.graph_measure, len(run.problem)
    weights = pair_weights(run[step], measure)
    xy, _ = node_places(run, size)
    tree = tree_edges(run, step, measure)
    before = set(tree_edges(run, max(step - 1, 0), measure))
    fresh = np.array([edge not in before for edge in tree])

    def edges(name: str, pairs: list[tuple[int, int]], **style: object) -> Layer:
        first, second = np.reshape(pairs, (-1, 2)).astype(int).T
        return Layer(
            name,
            "line",
            **segments(xy[first], xy[second]),
            key=[f"{a}.{b}" for a, b in pairs],
            tip=[f"Images {a} and {b}: {measure} {weights[a, b]:.2f}" for a, b in pairs],
            pick=[f"pair:{a}:{b}" for a, b in pairs],
            **style,
        )

    others: list[tuple[int, int]] = []
    if graphs <= PAGE_SIZE:
        first, second = np.triu_indices(graphs, 1)
        strongest = np.argsort(-weights[first, second], kind="stable")[: 3 * graphs]
        candidates = zip(first[strongest].tolist(), second[strongest].tolist(), strict=True)
        others = [pair for pair in candidates if pair not in tree]
    i, j = selection.ends()
    outlines = ["ink" if graph in (i, j) else "faint" for graph in range(graphs)]
    bold = 2.6 if graphs <= PAGE_SIZE else 1
    return screen_scene(
        "Super graph",
        f"The tree joins all images by their pairs of highest {measure}. Click an edge to see it.",
        size,
        [
            edges("edges", others, color="faint", width=1, alpha=0.4),
            edges("selected", [(min(i, j), max(i, j))], color="ink", width=1.3, dashed=True),
            edges("tree", tree, color=np.where(fresh, "changed", measure), width=bold),
            *node_layers(run, size, outlines),
        ],
        legend=[
            Key("spanning tree", measure),
            Key("new in it", "changed"),
            Key("strong pair", "faint") if others else Key("image", "muted", "dot"),
            Key("shown", "ink", "dash"),
        ],
        switches=[Switch("graph_measure", MEASURE_NAMES, measure, "Edge weight")],
    )
