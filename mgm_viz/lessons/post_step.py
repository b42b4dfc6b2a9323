"""Lesson 5. From nearly consistent to fully consistent: super graphs, trees, the spectral step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Quiz, examples
from mgm_viz.matching import Step, solve
from mgm_viz.matching.definitions import spanning_tree
from mgm_viz.matching.representations import as_matrices, pair_list
from mgm_viz.matching.solvers.post_step import along_tree
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.tiles import positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.explain.phrases import counted
from mgm_viz.views.scenes.explain.spectral import spectrum_scene
from mgm_viz.views.scenes.super_graph import pair_weights

_METHODS = {"consistency": "Tree", "affinity": "Tree by score", "spectral": "Spectral"}
_FAINTEST = 0.12


class PostStepLesson(Lesson):
    """Each of the post-step's three branches, on what ISB-GC has left."""

    title = "Full agreement"
    claim = "A few trusted matchings can settle all the rest."
    knobs = (Knob("method", "Method", _METHODS, "consistency"), examples(10, 7, 11))
    layout = "halves"

    def __init__(self, method: str, seed: int) -> None:
        self.draw_problem(
            graphs=8,
            landmarks=8,
            sigma2=0.003,
            seed=seed,
            solver="isb-gc",
            finalize=True,
            consistency_threshold=1 if method == "affinity" else 0,
        )
        self.method = method
        self.start = self.solve(finalize=False)[-1]
        if method == "spectral":
            self._decompose()
        else:
            self._spread()
        self.end = self.states[-1]

    def _spread(self) -> None:
        """A state for each edge of the tree: the images reached so far agree with each other."""
        before = self.start.permutations
        assert before is not None
        self.tree = spanning_tree(pair_weights(self.start, self.method))
        after = along_tree(before, self.tree)
        self.states = [self.start]
        for edges in range(1, len(self.tree) + 1):
            reached = np.isin(np.arange(len(before)), self.tree[:edges])
            mixed = np.where((reached[:, None] & reached)[..., None], after, before)
            self.states.append(
                Step(problem=self.problem, kind="boost", headline="", permutations=mixed)
            )
        self._matrices = [label_matrix(state) for state in self.states]

    def _decompose(self) -> None:
        """The matrix, its eigenvalues, what its n leading eigenvectors make, and that rounded."""
        end = solve(self.problem, "match-sync", initial=self.start.matching)[-1]
        self.states = [self.start, self.start, self.start, end]
        matrix, nodes = label_matrix(self.start), self.problem.nodes
        values, vectors = np.linalg.eigh(matrix)
        self.eigenvalues, leading = values[::-1], vectors[:, -nodes:]
        smoothed = len(self.problem) * leading @ leading.T
        self._matrices = [matrix, matrix, smoothed, label_matrix(end)]

    def story(self) -> tuple[str, str, str]:
        opening = (
            f"In this example boosting stops at consistency {self.start.consistency:.2f}. "
            "A <dfn>post-step</dfn> closes the remaining cycles. "
        )
        if self.method == "spectral":
            count = mathml.inline(f"n = {self.problem.nodes}")
            return (
                f"{opening}Stack all the matchings in one matrix {mathml.inline('W')}. If they "
                f"agreed, it would be built of just {count} patterns, one for each landmark.",
                mathml.display("W ≈ N U", mathml.raised("U", "T")),
                f"The <dfn>spectral</dfn> step keeps the {mathml.inline('n')} strongest patterns, "
                f"the leading <dfn>eigenvectors</dfn> {mathml.inline('U')}, and rounds. A "
                "pattern's strength is its <dfn>eigenvalue</dfn>. Every pair of the "
                f"{mathml.inline('N')} images gets a vote, so ISB-GC takes this way when images "
                "outnumber landmarks.",
            )
        weight = "consistency" if self.method == "consistency" else "score"
        when = " ISB-GC goes by score when consistency is too low to trust." * (weight == "score")
        return (
            f"{opening}The <dfn>super graph</dfn> has a node for each image and an edge for each "
            f"pair, weighted by its {weight}. Its <dfn>maximum spanning tree</dfn> joins all the "
            "images by the heaviest edges, with no loop.",
            mathml.display("X_ij ← X_ia X_ab ⋯ X_zj"),
            "Every other pair is rebuilt along its path in the tree. There is only one such path, "
            f"so nothing is left to disagree.{when}",
        )

    def question(self) -> Quiz:
        graphs, kept = len(self.problem), len(spanning_tree(self.start.pair_consistency))
        pairs = len(pair_list(graphs))
        guesses = {
            graphs // 2: "So few would leave the images in separate groups.",
            graphs - 1: "",
            pairs // 2: "So many would form loops, and a loop can disagree.",
        }
        return Quiz(
            f"{graphs} images make {pairs} pairs. How many matchings settle all the rest?",
            [Answer(str(count), count == kept, reply) for count, reply in guesses.items()],
            f"It takes {kept}: one for each image that joins. Consistency is now "
            f"{self.end.consistency:g}, as always. Accuracy went from {self.start.accuracy:.2f} to "
            f"{self.end.accuracy:.2f}, but a wrong edge in the tree would spread as well.",
        )

    def task(self) -> str:
        return "Play the spectral method. Then find an example in which agreeing costs accuracy."

    def outcome(self, moment: Moment) -> str:
        start, end = self.start, self.end
        return (
            f"Consistency {start.consistency:.2f} → {end.consistency:.2f}, "
            f"accuracy {start.accuracy:.2f} → {end.accuracy:.2f}."
        )

    def narration(self, moment: Moment) -> list[str]:
        nodes = self.problem.nodes
        opening = "Boosting has ended, and some pairs still disagree."
        if self.method == "spectral":
            weakest, next_one = self.eigenvalues[nodes - 1 : nodes + 1]
            return [
                opening,
                f"After {nodes} patterns, the strength drops from {weakest:.1f} to {next_one:.1f}.",
                f"Rebuilt from those {nodes} alone, lone dissenters fade.",
                "Rounded to matchings again, every cycle closes.",
            ]
        sentences = [opening]
        for (reached, new), before, after in zip(
            self.tree.tolist(), self.states, self.states[1:], strict=False
        ):
            changed = int((before.matching != after.matching).any(axis=2).sum()) // 2
            effect = counted(changed, "pair") if changed else "no pair"
            sentences.append(f"Image {new} joins through {reached}, which rewrites {effect}.")
        return sentences

    def figures(self) -> dict[str, Drawing]:
        def method(moment: Moment, size: Size) -> Scene:
            if self.method == "spectral":
                graphs, nodes = len(self.problem), self.problem.nodes
                values = self.eigenvalues[: 2 * nodes] * (moment.step > 0)
                scene = spectrum_scene(values, graphs, nodes, size)
                return replace(scene, title="Strength of each pattern")
            return tree_scene(self.start, self.method, self.tree[: moment.step], size)

        def blocks(moment: Moment, size: Size) -> Scene:
            kept = [] if self.method == "spectral" else self.tree[: moment.step].tolist()
            return blocks_scene(self.states[moment.step], self._matrices[moment.step], kept, size)

        return {"method": method, "blocks": blocks}


def label_matrix(step: Step) -> NDArray[np.float64]:
    """W, the Nn × Nn matrix of all the X_ij. In label order, a right matching is a diagonal."""
    labels = step.problem.labels
    assert labels is not None
    size = labels.size
    order = (np.argsort(labels) + np.arange(0, size, labels.shape[1])[:, None]).ravel()
    matrix = as_matrices(step.matching).transpose(0, 2, 1, 3).reshape(size, size)
    return matrix[np.ix_(order, order)].astype(float)


def tree_scene(start: Step, measure: str, grown: NDArray[np.int64], size: Size) -> Scene:
    """The super graph in a ring, with the part of its tree that has grown so far."""
    problem, weights = start.problem, pair_weights(start, measure)
    graphs, name = len(problem), "consistency" if measure == "consistency" else "score"
    side = float(np.clip(min(size) / 5.2, 24, 84))
    angles = 2 * np.pi * (np.arange(graphs) + 0.5) / graphs
    reach = np.minimum(size, 1.3 * min(size)) / 2 - side / 2
    xy = np.array(size) / 2 + reach * np.column_stack([np.sin(angles), -np.cos(angles)])
    first, second = pair_list(graphs).T
    values = weights[first, second]
    shares = (values - values.min()) / (np.ptp(values) or 1)
    reached = np.isin(np.arange(graphs), grown)
    layers = [
        Layer("pairs", "line", **segments(xy[first], xy[second]), color="faint",
              width=0.6 + 2.4 * shares**2, alpha=0.35 + 0.5 * shares,
              group=[f"pair{a}.{b}" for a, b in zip(first, second, strict=True)],
              tip=[f"Images {a} and {b}: {name} {weights[a, b]:.2f}"
                   for a, b in zip(first, second, strict=True)]),
        Layer("tree", "line", **segments(xy[grown[:, 0]], xy[grown[:, 1]]), color=measure,
              width=4.5, arrow=True, group=[f"pair{min(e)}.{max(e)}" for e in grown.tolist()]),
        Layer("rings", "dot", **positions(xy), size=side + 3, color="canvas",
              outline=np.where(reached, measure, "faint"), width=np.where(reached, 5, 1)),
        Layer("thumbnails", "picture", **positions(xy - side / 2), w=side, h=side, radius=side / 2,
              bitmap=[Bitmap(picture, THUMBNAIL) for picture in problem.pictures if picture]),
        Layer("numbers", "text", **positions(xy), text=[str(g) for g in range(graphs)],
              dy=0.4 * side, halo="surface", bold=True, size=12),
    ]  # fmt: skip
    legend = [Key("tree", measure), Key(f"pair: bolder with {name}", "faint")]
    return screen_scene("Super graph", "", size, layers, legend=legend)


def blocks_scene(
    step: Step, matrix: NDArray[np.float64], kept: Sequence[Sequence[int]], size: Size
) -> Scene:
    """A square for each pair i < j, holding a dot for each match. ``kept`` pairs are outlined."""
    graphs, nodes = len(step.problem), step.problem.nodes
    pitch = (min(size) - 16) / (graphs - 1)
    side = pitch - 5
    left, top = (size.width - min(size)) / 2, (size.height - min(size)) / 2 + 18
    first, second = pair_list(graphs).T
    in_tree = np.array([[a, b] in kept or [b, a] in kept for a, b in pair_list(graphs).tolist()])
    rows, columns = np.nonzero(matrix > _FAINTEST)
    upper = rows // nodes < columns // nodes
    rows, columns = rows[upper], columns[upper]
    strength = np.minimum(matrix[rows, columns], 1)
    # A row's strongest entry keeps the row's key, so that a changed match glides along it.
    strongest = matrix.reshape(len(matrix), graphs, nodes).argmax(axis=2)
    leads = strongest[rows, columns // nodes] == columns % nodes
    keys = np.where(leads, rows * graphs + columns // nodes, -1 - rows * len(matrix) - columns)
    cell = (side - 4) / nodes
    numbers = np.arange(graphs - 1)
    agreement = step.pair_consistency[first, second]
    layers = [
        Layer("pairs", "box", x=left + (second - 1) * pitch, y=top + first * pitch, w=side, h=side,
              radius=4, outline=np.where(in_tree, "ink", "none"), width=2,
              group=[f"pair{a}.{b}" for a, b in zip(first, second, strict=True)],
              tip=[f"Images {a} and {b}: consistency {value:.2f}"
                   for a, b, value in zip(first, second, agreement, strict=True)]),
        Layer("matches", "dot", size=0.95 * cell * np.sqrt(strength), alpha=0.35 + 0.65 * strength,
              x=left + (columns // nodes - 1) * pitch + 2 + (columns % nodes + 0.5) * cell,
              y=top + rows // nodes * pitch + 2 + (rows % nodes + 0.5) * cell,
              key=keys,
              color=np.where(rows % nodes == columns % nodes, "right", "wrong")),
        Layer("columns", "text", x=left + numbers * pitch + side / 2, y=top - 10, color="muted",
              text=[str(number + 1) for number in numbers]),
        Layer("rows", "text", x=left + (graphs - 1) * pitch + 6, y=top + numbers * pitch + side / 2,
              text=[str(number) for number in numbers], color="muted"),
        Layer("measures", "text", x=left, y=top + (graphs - 1) * pitch - np.array([88, 68, 38, 18]),
              text=["Consistency", f"{step.consistency:.2f}", "Accuracy", f"{step.accuracy:.2f}"],
              size=[11.5, 20] * 2, bold=[False, True] * 2, align="start",
              color=["muted", "consistency", "muted", "right"]),
    ]  # fmt: skip
    legend = [Key("right", "right", "dot"), Key("wrong", "wrong", "dot")]
    return screen_scene(
        "All the matchings",
        "A square is a pair of images and a dot is a match. Right ones lie on the diagonal.",
        size,
        layers,
        legend=legend + [Key("in the tree", "ink", "ring")] * bool(kept),
    )
