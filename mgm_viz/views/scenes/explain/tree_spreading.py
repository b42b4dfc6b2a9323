"""The post-step's tree, replayed: edge by edge it spreads its matchings to every pair."""

from dataclasses import replace

import numpy as np

from mgm_viz.matching.measures.accuracy import mean_over_pairs
from mgm_viz.problems.placed_nodes import accuracy_name
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import whole_ticks
from mgm_viz.views.parts.tiles import positions, segments
from mgm_viz.views.parts.tree_layout import tree_path
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.correspondences import correspondences_scene
from mgm_viz.views.scenes.explain.phrases import counted, note, verdict
from mgm_viz.views.scenes.explain.topic import Dial, Topic, WhyQuery
from mgm_viz.views.scenes.super_graph import node_layers, node_places
from mgm_viz.views.selection import PAGE_SIZE

_LONGEST_FORMULA = 5


def branch_reason(topic: Topic) -> str:
    """Why the post-step took its branch, with the numbers that decided, if it had a choice."""
    assert topic.now.previous is not None
    graphs, nodes = len(topic.run.problem), topic.run.problem.nodes
    consistency = topic.now.previous.consistency
    threshold = topic.run.settings.get("consistency_threshold")
    if threshold is None:
        return ""
    if topic.now.post == "affinity-tree":
        return f"Consistency {consistency:.2f} is below γ = {threshold}, so scores pick the tree."
    trusted = f"consistency {consistency:.2f} ≥ γ = {threshold}, and "
    if topic.now.post == "spectral":
        return (
            f"Chosen because {trusted}{graphs} images > {nodes} points. With {nodes} images or "
            "fewer, a tree does the job, and can be replayed here."
        )
    return f"Consistency picks the tree, because {trusted}{nodes} points ≥ {graphs} images."


class TreeSpreading(Topic):
    """After ``done`` edges, the pairs among the images reached hold their final matchings."""

    def __init__(self, query: WhyQuery) -> None:
        super().__init__(query)
        assert self.now.tree is not None
        self.tree = self.now.tree
        self.order = np.array([self.tree[0, 0], *self.tree[:, 1]])
        wishes = [*query.hovered("edges"), query.edges, len(self.tree)]
        self.done = min(next(wish for wish in wishes if wish is not None), len(self.tree))
        self.reached = np.isin(np.arange(len(self.order)), self.order[: self.done + 1])
        self.measure = "affinity" if self.now.post == "affinity-tree" else "consistency"
        # Edge e settles the pairs of its new image with the e images reached before it.
        self.rewritten = np.tril(self.now.changed[np.ix_(self.order, self.order)]).sum(axis=1)[1:]

    @property
    def _pair_is_settled(self) -> bool:
        return bool(self.reached[self.i] and self.reached[self.j])

    def dial(self) -> Dial:
        """The replay."""
        count = len(self.tree)
        return Dial("edges", "Replay", self.done, count, 1, f"edge {self.done}", count, plays=True)

    def photos(self, size: Size) -> Scene | None:
        """The selected pair as it was, until the tree has reached both its images."""
        if self._pair_is_settled or self.selection.layout != "pair":
            return None
        scene = correspondences_scene(self.run, self.now.index - 1, self.selection, size)
        return replace(
            scene,
            caption=f"The tree has not reached both images yet. {scene.caption}",
            layers=[layer for layer in scene.layers if layer.name != "moved"],
        )

    def super_graph(self, size: Size) -> Scene:
        """The tree so far, and the pairs that its newest edge rewrites."""
        tree = tuple(sorted((min(edge), max(edge)) for edge in self.tree.tolist()))
        xy, diameter = node_places(self.run, self.now.index, self.selection, size, tree)
        graphs, newest = len(xy), self.order[self.done]
        spread = np.arange(len(self.tree)) < self.done
        start, end = xy[self.tree[:, 0]], xy[self.tree[:, 1]]
        others = np.flatnonzero(self.reached & self.now.changed[newest])
        bold = 3 if graphs <= PAGE_SIZE else 1.2
        outlines = ["ink" if graph in (self.i, self.j) else "faint" for graph in range(graphs)]
        outlines[newest] = "changed"
        layers = [
            Layer("rewritten", "line", **segments(xy[np.full(len(others), newest)], xy[others]),
                  key=[f"{newest}.{other}" for other in others], color="changed", width=1.2),
            Layer("tree", "line", **segments(start, end), color="faint", width=1.2, dashed=True,
                  pick=[f"pair:{a}:{b}" for a, b in self.tree.tolist()]),
            # An edge to come has no length, so that it grows out of the image that it leaves.
            Layer("spread", "line", **segments(start, np.where(spread[:, None], end, start)),
                  color=self.measure, width=bold),
            *node_layers(self.run, xy, diameter, outlines),
            Layer("waiting", "dot", **positions(xy[~self.reached]), size=diameter + 1, alpha=0.72,
                  key=np.flatnonzero(~self.reached), color="surface"),
        ]  # fmt: skip
        return screen_scene(
            "The tree spreads",
            "Each edge keeps its matching and hands it on. Pale images are not reached yet.",
            size,
            layers,
            legend=[
                Key("spread", self.measure),
                Key("to come", "faint", "dash"),
                Key("just rewritten", "changed"),
            ],
        )

    def figure(self, size: Size) -> Scene:
        """For each edge, the pairs that it settles: those kept and those rewritten."""
        count = len(self.tree)
        edges = np.arange(1, count + 1)
        kept, top = edges - self.rewritten, 1.05 * count
        bars = {"x": edges - 0.36, "w": 0.72, "alpha": np.where(edges <= self.done, 1, 0.2)}
        tokens = [f"edges:{edge}" for edge in edges]
        tips = [
            f"Edge {edge}: {old} → {new}\n{rewritten} of {counted(int(edge), 'pair')} rewritten"
            for edge, (old, new), rewritten in zip(edges, self.tree, self.rewritten, strict=True)
        ]
        layers = [
            Layer("shown", "box", x=self.done - 0.5, w=1, y=0, h=top, color="accent",
                  alpha=0.14 * bool(self.done)),
            Layer("kept", "box", y=0, h=kept, color="faint", **bars),
            Layer("rewritten", "box", y=kept, h=self.rewritten, color="changed", **bars),
            Layer("edges", "box", x=edges - 0.5, w=1, y=0, h=top, alpha=0, tip=tips, hover=tokens,
                  pick=tokens),
        ]  # fmt: skip
        ticks = whole_ticks(1, count, size.width / 30), whole_ticks(0, count, size.height / 34)
        return Scene(
            "Pairs settled by each edge of the tree",
            "An edge brings in one image, and settles its pairs with all the images before it.",
            layers,
            (0.5, count + 0.5),
            (0, top),
            Axes(*ticks, y_label="pairs"),
            [
                Key("already agreed with the tree", "faint", "box"),
                Key("rewritten", "changed", "box"),
            ],
        )

    def accuracy(self) -> float | None:
        """The accuracy if the spreading stopped here."""
        assert self.now.previous is not None
        before, after = self.now.previous.pair_accuracy, self.now.pair_accuracy
        if before is None or after is None:
            return None
        return mean_over_pairs(np.where(np.outer(self.reached, self.reached), after, before))

    def words(self) -> str:
        """Where the replay stands, and the selected pair's path through the tree."""
        assert self.now.previous is not None
        heading = f"The tree starts from image {self.order[0]}."
        if self.done:
            old, new = self.tree[self.done - 1]
            rewritten = counted(self.rewritten[self.done - 1], "pair")
            heading = f"Image {new} joins through {old}, which rewrites {rewritten}."
        progress = f"So far: {counted(self.rewritten[: self.done].sum(), 'pair')} rewritten"
        if (accuracy := self.accuracy()) is not None:
            name = accuracy_name(self.run.problem)
            progress += f", {name} {self.now.previous.accuracy:.2f} → {accuracy:.2f}"
        path = tree_path(self.tree.tolist(), self.i, self.j)
        product = mathml.along(path)
        if len(path) > _LONGEST_FORMULA + 1:
            product = mathml.symbols(mathml.along(path[:3]), "⋯", mathml.along(path[-3:]))
        fate = "takes the product along its path in the tree"
        if len(path) == 2:
            fate = "is an edge of the tree, and keeps its matching"
        return (
            verdict(heading)
            + f"<p>{progress}. The pair on show {fate}:</p>"
            + mathml.display(
                mathml.along((self.i, self.j)), "←", mathml.tinted(self.measure, product)
            )
            + note(f"A tree has no cycles, so none can break. {branch_reason(self)}")
        )
