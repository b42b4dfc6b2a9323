"""The spectral post-step: the eigenvalues that it keeps, and those that it takes for noise."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.matching.representations import as_matrices
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import round_ticks, whole_ticks
from mgm_viz.views.parts.run_values import per_run
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size
from mgm_viz.views.scenes.explain.phrases import note, verdict
from mgm_viz.views.scenes.explain.topic import Topic, WhyQuery
from mgm_viz.views.scenes.explain.tree_spreading import branch_reason

# A larger matrix takes too long to decompose while someone waits.
_MOST_ROWS = 900


@per_run
def spectrum(run: Run, step: int) -> tuple[NDArray[np.float64], int]:
    """The 3n leading eigenvalues of a step's matrix of all X_ij, and how many images it holds."""
    permutations, nodes = run[step].permutations, run.problem.nodes
    assert permutations is not None
    graphs = min(len(run.problem), max(3, _MOST_ROWS // nodes))
    blocks = as_matrices(permutations[:graphs, :graphs]).transpose(0, 2, 1, 3)
    values = np.linalg.eigvalsh(blocks.reshape(graphs * nodes, -1).astype(float))
    return values[::-1][: 3 * nodes], graphs


def spectrum_scene(values: NDArray[np.float64], graphs: int, nodes: int, size: Size) -> Scene:
    """Leading eigenvalues, against those of fully consistent matchings."""
    ranks = np.arange(1, len(values) + 1)
    end, floor, top = len(values) + 0.5, min(0.0, float(values.min())), 1.06 * graphs
    layers = [
        Layer("eigenvalues", "box", x=ranks - 0.36, w=0.72, y=0, h=values, radius=2,
              color=np.where(ranks <= nodes, "consistency", "faint"),
              tip=[f"Eigenvalue {r}: {v:.2f}" for r, v in zip(ranks, values, strict=True)]),
        Layer("ideal", "path", xs=[[0.5, nodes + 0.5, nodes + 0.5, end]],
              ys=[[graphs, graphs, 0, 0]], dashed=True, width=1.2),
    ]  # fmt: skip
    ticks = whole_ticks(1, len(values), size.width / 40), round_ticks(0, top, size.height / 34)
    return Scene(
        "Eigenvalues of all the matchings",
        f"With no broken cycle, {nodes} eigenvalues would be {graphs}, the number of images, "
        "and the rest 0. The wider the gap, the safer the step.",
        layers,
        (0.5, end),
        (floor, top),
        Axes(*ticks),
        [
            Key("kept", "consistency", "box"),
            Key("dropped", "faint", "box"),
            Key("if all agreed", "ink", "dash"),
        ],
    )


class SpectralStep(Topic):
    """Consistent matchings stack into a matrix of rank n, so all beyond that is disagreement."""

    def __init__(self, query: WhyQuery) -> None:
        super().__init__(query)
        self.values, self.graphs = spectrum(self.run, query.step - 1)
        self.nodes = self.run.problem.nodes

    def figure(self, size: Size) -> Scene:
        """The leading eigenvalues before the step."""
        scene = spectrum_scene(self.values, self.graphs, self.nodes, size)
        part = f", of the first {self.graphs} images" * (self.graphs < len(self.run.problem))
        return replace(scene, title=scene.title + part)

    def words(self) -> str:
        """The method, the gap that it relies on, and what it did to the selected pair."""
        before, i, j = self.now.previous, self.i, self.j
        assert before is not None
        moved = int((self.now.between(i, j) != before.between(i, j)).sum())

        def rounded(graph: int) -> str:
            return mathml.symbols(f"round ( U_{graph}", mathml.raised("U_0", "T"), ")")

        last_kept, first_dropped = self.values[self.nodes - 1 : self.nodes + 1]
        return (
            verdict(f"All pairs vote at once, and move {moved or 'none'} of this pair's matches.")
            + f"<p>Stack every matching in one matrix, and keep its {self.nodes} leading "
            f"eigenvectors {mathml.inline('U')}: a block of rows for each image.</p>"
            + mathml.display(
                mathml.along((i, j)), "←", rounded(i), "·", mathml.raised(rounded(j), "T")
            )
            + note(
                f"The last eigenvalue kept is {last_kept:.1f}, and the first dropped is "
                f"{first_dropped:.1f}. {branch_reason(self)}"
            )
        )
