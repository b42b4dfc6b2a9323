"""One pair's update in a boosting step: every candidate's bar, and the formula behind it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.matching.explain import Explanation, explain_update
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.problems.placed_nodes import accuracy_name
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import round_ticks
from mgm_viz.views.parts.run_values import label_words, per_run
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size
from mgm_viz.views.scenes.correspondences import correspondence_switches
from mgm_viz.views.scenes.explain.detour import detour_scene, right_matches
from mgm_viz.views.scenes.explain.phrases import verdict
from mgm_viz.views.scenes.explain.topic import Dial, Topic, WhyQuery

_LEGS = f"<msqrt>{mathml.symbols('C_p ( X_ik ) C_p ( X_kj )')}</msqrt>"
# By the term's name: its formula, and what it means.
_TERMS = {
    "consistency": ("C_p ( Y )", "how far the other detours agree with it"),
    "anchor's consistency": ("C_u ( k )", "how far all the pairs agree with detours through k"),
    "legs' consistency": (_LEGS, "how far other detours agree with its two legs"),
    "accuracy": ("Acc ( Y )", "its share of the true matches"),
    "agreement": ("Acc ( Y )", "its agreement with the placed points"),
}
_PART_SYMBOLS = ("J_s", "J_a")
_LABEL_WIDTH = 15

_explained = per_run(explain_update)


def rates_anchors(run: Run, step: int) -> bool:
    """Whether ``explain_update`` can say how each pair chose in this step."""
    return run.solver in VARIANTS and "criterion" not in run.settings and run[step].kind == "boost"


class PairUpdate(Topic):
    """Why the selected pair changed or stayed. All the numbers are ``explain_update``'s."""

    def __init__(self, query: WhyQuery) -> None:
        super().__init__(query)
        self.actual: Explanation = _explained(self.run, query.step, self.i, self.j)
        self.rated = self.actual
        if query.weight is not None:
            self.rated = _explained(self.run, query.step, self.i, self.j, query.weight)
        self.totals = self.rated.total
        self.variant = VARIANTS[self.run.solver]

    @cached_property
    def candidates(self) -> NDArray[np.int64]:
        """The candidate that each anchor's bar stands for: in isb-2nd, the best of its N paths."""
        graphs, rated = len(self.run.problem), self.rated
        competing = np.where(rated.sampled, self.totals, -np.inf).reshape(-1, graphs)
        best = competing.argmax(axis=0) * graphs + np.arange(graphs)
        # A path that begins at one of its own ends is no new one.
        best[[self.i, self.j]] = self.i, self.j
        best[rated.winner % graphs] = rated.winner
        return best

    @property
    def winner(self) -> int:
        """The anchor whose bar wins."""
        return self.rated.winner % len(self.candidates)

    @cached_property
    def ranking(self) -> NDArray[np.int64]:
        """The anchors from best to worst, with those that were not sampled last."""
        totals, sampled = self.totals[self.candidates], self.rated.sampled[self.candidates]
        return np.lexsort((-totals.round(10), np.arange(len(totals)) != self.winner, ~sampled))

    @cached_property
    def rival(self) -> int | None:
        """The best anchor that offers something other than the present match."""
        offers = (self.rated.sampled & ~self.rated.present)[self.candidates[self.ranking]]
        return int(self.ranking[offers][0]) if offers.any() else None

    @cached_property
    def shown(self) -> int:
        """The anchor on the photos: the one hovered, else the one clicked, else the best detour."""
        wishes = [*self.query.hovered("anchor"), self.query.selection.anchor, self.rival]
        wishes += [self.selection.anchor]
        offered = range(len(self.candidates))
        return next((k for k in wishes if k is not None and k in offered), self.winner)

    def via(self, candidate: int) -> tuple[int, ...]:
        """The images between i and j on a candidate's path, without its idle moves."""
        anchors = self.rated.paths[candidate].tolist()
        if anchors[0] == self.j or anchors[-1] == self.i:
            return ()
        return tuple(k for k in dict.fromkeys(anchors) if k not in (self.i, self.j))

    def _name(self, candidate: int) -> str:
        via = self.via(candidate)
        return "via " + ", ".join(map(str, via)) if via else "the present match"

    @property
    def _term_name(self) -> str:
        name = self.rated.term_name
        return accuracy_name(self.run.problem) if name == "accuracy" else name

    @property
    def _term_color(self) -> str:
        return "right" if self.rated.term_name == "accuracy" else "consistency"

    @cached_property
    def _score_parts(self) -> list[tuple[str, str, NDArray[np.float64]]]:
        """The name, colour and values of each part of the candidates' score."""
        score, looks = self.rated.score, self.rated.appearance_score
        if looks is None:
            return [("score", "affinity", score)]
        return [("shape", "affinity", score - looks), ("appearance", "appearance", looks)]

    def figure(self, size: Size) -> Scene:
        """A bar for each anchor, best first, split into the criterion's two terms."""
        rated, chosen, count = self.rated, self.candidates, len(self.candidates)
        place = self.ranking.argsort()
        parts = self._score_parts
        heights = np.array([rated.score_weight * values[chosen] for _, _, values in parts])
        bases, lower = heights.cumsum(axis=0) - heights, heights.sum(axis=0)
        upper = rated.term_weight * rated.term[chosen]
        totals, sampled = self.totals[chosen], rated.sampled[chosen]
        # The axis holds still while λ moves.
        top = 1.13 * max(rated.score[chosen].max(), rated.term[chosen].max(), 0.1)
        standing = float(self.totals[self._staying])
        slot = (size.width - 40) / count
        bars = {"x": place - 0.36, "w": 0.72, "radius": min(2.5, slot / 8)}
        bars["alpha"] = np.where(sampled, np.where(rated.present[chosen], 0.5, 1), 0.14)
        tokens = [f"anchor:{k}" for k in range(count)]
        marked = list({self.shown: None, self.winner: None})
        if slot < _LABEL_WIDTH and abs(place[self.shown] - place[self.winner]) * slot < 24:
            marked = [self.shown]
        named = np.arange(count) if slot >= _LABEL_WIDTH else np.array(marked)
        layers = [
            Layer("shown", "box", x=place[self.shown] - 0.5, w=1, y=0, h=top, color="accent",
                  alpha=0.14, radius=min(4, slot / 4)),
            *(Layer(name, "box", y=base, h=height, color=color, **bars)
              for (name, color, _), base, height in zip(parts, bases, heights, strict=True)),
            Layer("term", "box", y=lower, h=upper, color=self._term_color, **bars),
            Layer("present", "line", x0=-0.5, x1=count - 0.5, y0=standing, y1=standing, width=1.2,
                  dashed=True),
            Layer("winner", "text", x=place[self.winner], y=totals[self.winner], dy=-9, text="★",
                  size=15, halo="surface"),
            *self._labels(named, place),
            Layer("anchors", "box", x=np.arange(count) - 0.5, w=1, y=0, h=top, alpha=0,
                  hover=[tokens[k] for k in self.ranking], pick=[tokens[k] for k in self.ranking],
                  tip=[self._tip(int(chosen[k])) for k in self.ranking]),
        ]  # fmt: skip
        shares = ("(1−λ)", "λ") if self.variant.score_first else ("λ", "(1−λ)")
        legend = [
            *(Key(f"{shares[0]} · {name}", color, "box") for name, color, _ in parts),
            Key(f"{shares[1]} · {self._term_name}", self._term_color, "box"),
            Key("present match", "ink", "dash"),
        ]
        caption = "Each bar is a detour i→k→j; ★ wins. Pale ones only repeat the present match."
        if self.variant.order == 2:
            caption = "Each bar is an anchor with its best second anchor below it; ★ wins."
        if not sampled.all():
            caption += " The faintest were not sampled."
        return Scene(
            f"Candidates for images {self.i} and {self.j}",
            f"{caption} Point at one to see it above.",
            layers,
            (-0.5, count - 0.5),
            (0, top),
            Axes({0: ""}, round_ticks(0, top, size.height / 34), " " * (self.variant.order - 1)),
            legend,
        )

    def _labels(self, named: NDArray[np.int64], place: NDArray[np.int64]) -> list[Layer]:
        """Each bar's anchors, one above the other. The pair's own images are i and j."""
        paths = [self.via(c) for c in self.candidates[named].tolist()]
        ends = ["i" if k == self.i else "j" if k == self.j else k for k in named]
        rows = [[*map(str, path or [end]), ""] for path, end in zip(paths, ends, strict=True)]
        bold = np.isin(named, (self.shown, self.winner))
        return [
            Layer(f"anchor {row + 1}", "text", x=place[named], y=0, dy=11 + 12 * row, key=named,
                  text=[texts[row] for texts in rows], size=10.5, bold=bold,
                  color=np.where(bold, "ink", "muted"))
            for row in range(self.variant.order)
        ]  # fmt: skip

    def _tip(self, candidate: int) -> str:
        rated = self.rated
        lines = [f"{self._name(candidate).capitalize()}: {self.totals[candidate]:.3f}"]
        if len(parts := self._score_parts) > 1:
            lines.append(", ".join(f"{name} {values[candidate]:.3f}" for name, _, values in parts))
        if not rated.sampled[candidate]:
            lines.append("not sampled, so it did not compete")
        return "\n".join(lines)

    @property
    def _staying(self) -> int:
        """The candidate that speaks for the present match: its best-rated copy."""
        if not self.rated.changed:
            return self.rated.winner
        totals = np.where(self.rated.present & self.rated.sampled, self.totals, -np.inf)
        return self.i if totals[self.i] >= totals.max() else int(totals.argmax())

    def photos(self, size: Size) -> Scene | None:
        """The shown candidate's path, made of the matchings from before the step."""
        if self.selection.layout != "triangle" and not self.query.hovered("anchor"):
            return None
        candidate = int(self.candidates[self.shown])
        path = (self.i, *self.via(candidate), self.j)
        offer = self.rated.matchings[candidate]
        scene = detour_scene(self.run, self.query.step - 1, path, offer, size)
        switches = correspondence_switches(self.run, self.selection)
        return replace(scene, switches=[s for s in switches if s.name != "anchor"])

    def dial(self) -> Dial:
        """The what-if λ. A variant without one acts as if it were 0."""
        weight, usual = self.rated.weight or 0.0, self.actual.weight or 0.0
        return Dial("weight", "What if λ were", weight, 1, 0.01, f"{weight:.2f}", usual)

    def words(self) -> str:
        """The outcome, the criterion, and its value for the shown candidate and what it faced."""
        rated = self.rated
        shown = int(self.candidates[self.shown])
        best = rated.winner if self.rival is None else int(self.candidates[self.rival])
        rows = dict.fromkeys((rated.winner, best, self._staying, shown))
        table = "".join(self._row(candidate, candidate == shown) for candidate in rows)
        parts = verdict(self._outcome()), self._criterion(), f"<table>{table}</table>"
        return "".join(parts) + self._glossary()

    def _outcome(self) -> str:
        rated, actual = self.rated, self.actual
        anchors = ", then ".join(map(str, self.via(rated.winner)))
        if self.query.weight is not None:
            same = np.array_equal(rated.matchings[rated.winner], actual.matchings[actual.winner])
            act = f"go via {anchors}" if rated.changed else "stay"
            difference = "as it did" if same else "unlike the solver's choice"
            if same and rated.changed and rated.winner != actual.winner:
                difference = "to the same matches"
            return f"At λ = {rated.weight:.2f} it would {act}, {difference}."
        if rated.changed:
            return f"It changed: the detour via {anchors} rates best."
        if self.rival is None:
            return "It stayed: no detour offers anything new."
        return "It stayed: no detour beats the present match."

    def _criterion(self) -> str:
        first, second = ("( 1 − λ )", "λ") if self.variant.score_first else ("λ", "( 1 − λ )")
        return mathml.display(
            self._weighted(first, ["J ( Y )"] if len(self._score_parts) == 1 else _PART_SYMBOLS),
            "+",
            mathml.tinted(
                self._term_color, mathml.symbols(second, "·", _TERMS[self._term_name][0])
            ),
        )

    def _weighted(self, weight: str, terms: Sequence[str]) -> str:
        """``weight`` times the sum of the score's parts, each in its colour."""
        if len(terms) == 1:
            return mathml.tinted("affinity", f"{weight} · {terms[0]}")
        colors = [color for _, color, _ in self._score_parts]
        shape, looks = map(mathml.tinted, colors, terms)
        return mathml.symbols(weight, "· (", shape, "+", looks, ")")

    def _glossary(self) -> str:
        """What the criterion's symbols mean, and why a bar may have one colour only."""
        legs = "X_ik X_kj" if self.variant.order == 1 else "X_ik X_kl X_lj"
        text = (
            f"The detour {mathml.inline('Y =', legs)} is rated by its score "
            f"{mathml.inline('J')} (1 for the best pair at step 0) and by "
            f"{_TERMS[self._term_name][1]}."
        )
        if len(self._score_parts) > 1:
            shape, looks = map(mathml.inline, _PART_SYMBOLS)
            text += f" {shape} is from shape, and {looks} from appearance."
        if self.now.mask is not None:
            text += " Only the elicited inliers count."
        if not self.variant.graduated:
            text += f" {self.variant.title} keeps λ at 0."
        elif not self.actual.weight:
            joins = next((step.index for step in self.run if step.weight), None)
            text += f" λ is 0 {f'until step {joins}' if joins else 'throughout this run'}."
        return f'<p class="note">{text}</p>'

    def _row(self, candidate: int, is_shown: bool) -> str:
        rated = self.rated
        parts = [f"{values[candidate]:.3f}" for _, _, values in self._score_parts]
        sum_ = mathml.inline(
            self._weighted(f"{rated.score_weight:.2f}", parts),
            "+",
            mathml.tinted(
                self._term_color, f"{rated.term_weight:.2f} · {rated.term[candidate]:.3f}"
            ),
            f"= {self.totals[candidate]:.3f}",
        )
        name = self._name(candidate).removeprefix("the ").removesuffix(" match")
        if rated.present[candidate] and self.via(candidate):
            name = f"present ({name.removeprefix('via ')})"
        star = " ★" * (candidate == rated.winner)
        tally = right_matches(self.run.problem, self.i, self.j, rated.matchings[candidate])
        word = label_words(self.run.problem).tally
        right = "" if tally is None else f'<td class="note">{tally[0].sum()} {word}</td>'
        return f"<tr{' class=shown' * is_shown}><td>{name}{star}</td><td>{sum_}</td>{right}</tr>"
