"""One landmark's cycles: which keep it, which break it, and the consistency that they give it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import SOLVERS, Run, Step
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import whole_ticks
from mgm_viz.views.parts.run_values import node_name, per_run
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size
from mgm_viz.views.scenes.correspondences import correspondences_scene, page_switches
from mgm_viz.views.scenes.explain.phrases import counted, note, verdict
from mgm_viz.views.scenes.explain.topic import Topic, WhyQuery
from mgm_viz.views.selection import Selection

CLOSED, BROKEN, OPEN = range(3)
_COLORS = np.array(["consistency", "wrong", "rule"])
_OUTCOMES = ("closes", "breaks", "has no partner to follow")


def cycle_states(step: Step, graph: int, node: int) -> tuple[NDArray[np.int64], int]:
    """How the cycle graph→k→j ends, ``[k, j]``, and in how many images the node has a partner.

    Where k, j and ``graph`` are not three different images there is no cycle, and it is OPEN.
    """
    sizes = np.asarray(step.problem.sizes)
    if step.permutations is None:
        track = step.tracks[graph, node]
        found = (step.tracks == track).any(axis=1) & (track >= 0)
        states = np.where(np.outer(found, found), CLOSED, OPEN)
    else:
        partners = step.permutations[graph, :, node]
        found = partners < sizes
        landing = step.permutations[np.arange(len(sizes)), :, partners]
        followed = found[:, None] & (found | (landing < sizes))
        states = np.where(followed, np.where(landing == partners, CLOSED, BROKEN), OPEN)
    states[graph] = states[:, graph] = OPEN
    np.fill_diagonal(states, OPEN)
    return states, int(np.delete(found, graph).sum())


@per_run
def telling_landmark(run: Run, graph: int) -> tuple[int, int]:
    """A node worth following: it ends well, and gains on the way."""
    interest = 2 * run[-1].node_consistency[graph] - run[0].node_consistency[graph]
    return graph, int(np.nanargmax(interest))


class LandmarkCycles(Topic):
    """The selected landmark's cycles. Any step has them, so they also stand in for other topics."""

    def __init__(self, query: WhyQuery) -> None:
        super().__init__(query)
        self.landmark = self.selection.landmark or telling_landmark(self.run, self.i)
        self.home = self.landmark[0]
        self.states, self.partnered = cycle_states(self.now, *self.landmark)
        self.name = f"{node_name(self.run.problem, *self.landmark)} of image {self.home}"

    def selecting(self, token: str) -> Selection | None:
        """The selection that draws the triangle of a ``"cycle:k:j"`` token, if it names one."""
        ends = replace(self.query, hover=token).hovered("cycle")
        if len(ends) != 2 or len({self.home, *ends}) < 3 or max(ends) >= len(self.states):
            return None
        chosen = {"pair": (self.home, ends[1]), "anchor": ends[0], "landmark": self.landmark}
        return replace(self.query.selection, layout="triangle", **chosen)  # type: ignore[arg-type]

    def photos(self, size: Size) -> Scene | None:
        """The hovered cycle's triangle."""
        hovered = self.selecting(self.query.hover)
        if hovered is None:
            return None
        return correspondences_scene(self.run, self.now.index, hovered.resolved(self.run), size)

    def figure(self, size: Size) -> Scene:
        """A cell for each cycle: down the anchor k, across the goal j."""
        title = f"Cycles of {self.name}"
        if len(self.states) < 3:
            return Scene(title, "", notice="A cycle takes three images, and this run has two.")
        graphs = self.selection.graphs_on_page(self.run)
        cells = [(k, j) for k in graphs for j in graphs if len({self.home, k, j}) == 3]
        anchors, goals = np.reshape(cells, (-1, 2)).astype(int).T
        states = self.states[anchors, goals]
        gap_x, gap_y = (min(0.2, len(graphs) / side) for side in size)
        tokens = [f"cycle:{k}:{j}" for k, j in cells]
        tips = [
            f"{self.home} → {k} → {j} → {self.home} {_OUTCOMES[state]}"
            for (k, j), state in zip(cells, states.tolist(), strict=True)
        ]
        layers = [
            Layer("cycles", "box", x=goals - 0.5 + gap_x / 2, y=anchors - 0.5 + gap_y / 2,
                  w=1 - gap_x, h=1 - gap_y, radius=1.5, color=_COLORS[states], tip=tips,
                  alpha=np.where(states == CLOSED, 0.45, 1), hover=tokens, pick=tokens)
        ]  # fmt: skip
        shown = self.selecting(self.query.hover) or self.selection
        if shown.layout == "triangle" and shown.ends()[0] == self.home:
            layers += [
                Layer("shown", "box", x=j - 0.5, y=k - 0.5, w=1, h=1, color="none", outline="ink",
                      width=2, radius=2)
                for k, j in cells if (k, j) == (shown.anchor, shown.ends()[1])
            ]  # fmt: skip
        first, last = graphs[0], graphs[-1]
        ticks = [whole_ticks(first, last, most) for most in (size.width / 30, size.height / 22)]
        legend = [Key("keeps it", "consistency-6", "box"), Key("breaks it", "wrong", "box")]
        return Scene(
            title,
            f"A cell is the cycle {self.home}→k→j→{self.home}. A stripe is an image that disagrees "
            "with the rest. Point at a cell to see it above.",
            layers,
            (first - 0.5, last + 0.5),
            (last + 0.5, first - 0.5),
            Axes(ticks[0], ticks[1], "image j", "through k", grid=False, right_margin=0),
            legend + [Key("no partner", "rule", "box")] * bool((states == OPEN).any()),
            page_switches(self.run, self.selection),
        )

    def words(self) -> str:
        """The count of closed cycles, and the node consistency that follows from it."""
        graphs = len(self.states)
        closed, cycles = int((self.states == CLOSED).sum()) // 2, (graphs - 1) * (graphs - 2) // 2
        pairs = graphs * (graphs - 1) // 2
        consistency = mathml.display(
            "C_n =",
            mathml.fraction(
                mathml.words("closed cycles + own matches"), mathml.words("pairs of images")
            ),
            "=",
            mathml.fraction(
                mathml.symbols(mathml.tinted("consistency", str(closed)), f"+ {self.partnered}"),
                str(pairs),
            ),
            f"= {(closed + self.partnered) / pairs:.2f}",
        )
        count = f"{closed:,} of {counted(cycles, 'cycle')} close for {self.name}."
        if self.selection.landmark is None:
            heading, line = self._no_update()
            return verdict(heading) + f"<p>{line}</p>" + note(count) + consistency
        meaning = (
            "A cycle follows its match to a second image, on to a third, and home. A point that "
            "all the images share tends to come back, so its node consistency is high; clutter "
            "tends to get lost."
        )
        if self.now.kind == "post":
            meaning = (
                "The post-step leaves no cycle broken, so the other views keep the value from "
                f"before it, {self.now.node_consistency[self.landmark]:.2f}. Step back to see "
                "which cycles it mended."
            )
        return verdict(count) + consistency + note(meaning)

    def _no_update(self) -> tuple[str, str]:
        """Why there are no bars at this step, and where to find some. The second part is HTML."""
        run, now = self.run, self.now
        in_family = run.solver in VARIANTS and "criterion" not in run.settings
        if now.previous is None and in_family and len(run) > 1 and run[1].kind == "boost":
            line = "Step forward to see this pair weigh a detour through every other image."
            return "Step 0 is the start: no pair has chosen yet.", line
        if in_family:
            return "This run has no boosting step.", "Give it an iteration to see a pair choose."
        title = SOLVERS[run.solver].title if run.solver in SOLVERS else run.solver
        heading = f"{title} has no anchors' bars to show."
        if "criterion" in run.settings:
            heading = "A run does not keep the criterion that you gave it."
        line = "Solve with a method of the ISB family to see a pair rate its detours."
        if now.previous is not None:
            moved = (now.between(self.i, self.j) != now.previous.between(self.i, self.j)).sum()
            anchor = -1 if now.anchors is None else now.anchors[self.i, self.j]
            how = f", by the detour through {anchor}" * bool(anchor >= 0)
            line = f"This step moved {moved or 'none'} of this pair's matches{how}. {line}"
        return heading, line
