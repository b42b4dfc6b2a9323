"""Lesson 5. From nearly consistent to fully consistent: super graphs, trees, the spectral step."""

from dataclasses import replace

import numpy as np

from mgm_viz.lessons.figures.agreement import blocks_scene, label_matrix, tree_scene
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Question, examples
from mgm_viz.matching import Step, solve
from mgm_viz.matching.definitions import spanning_tree
from mgm_viz.matching.representations import pair_list
from mgm_viz.matching.solvers.post_step import along_tree
from mgm_viz.views.parts import mathml
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.explain.phrases import counted
from mgm_viz.views.scenes.explain.spectral import spectrum_scene
from mgm_viz.views.scenes.super_graph import pair_weights

_METHODS = {"consistency": "Tree", "affinity": "Tree by score", "spectral": "Spectral"}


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

    def question(self) -> Question:
        graphs, kept = len(self.problem), len(spanning_tree(self.start.pair_consistency))
        pairs = len(pair_list(graphs))
        guesses = {
            graphs // 2: "So few would leave the images in separate groups.",
            graphs - 1: "",
            pairs // 2: "So many would form loops, and a loop can disagree.",
        }
        return Question(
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
