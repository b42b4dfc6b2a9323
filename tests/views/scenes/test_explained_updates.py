"""What the "Why?" panel shows of a boosting step, against the solver and the dense oracle."""

import re

import numpy as np
import pytest
from support import dense
from support.scenes import as_sent
from support.teaching import link_of, plain, ragged, table_rows, visit

from mgm_viz import SOLVERS, Problem, Selection, random_graphs, random_points, solve
from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets.explain.state import ExplainState, figure
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.explain import WhyQuery, topic_of

ELICITING = {"all": {}} | {by: {"elicit": by, "inliers": 4} for by in ("affinity", "consistency")}


@pytest.fixture(scope="module")
def problem():
    return random_graphs(7, inliers=5, outliers=2, deformation=0.3, coverage=0.6)


@pytest.fixture(scope="module")
def run():
    return solve(random_graphs(10, deformation=0.25), warmup=0, iterations=2, finalize=False)


def asked(run, step, pair, **trial):
    return topic_of(WhyQuery(run, step, Selection(pair=pair, layout="triangle"), **trial))


def bars(topic):
    """Each anchor's two parts and its place from the left, and the anchor under the star."""
    scene = topic.figure(Size())
    lower, upper = scene["score"].table(), scene["term"].table()
    assert (upper.y == lower.h).all()
    places = (lower.x + lower.w / 2).round().to_numpy()
    starred = int(np.flatnonzero(places == scene["winner"].columns["x"])[0])
    return lower.h.to_numpy(), upper.h.to_numpy(), places, starred


@pytest.mark.parametrize("eliciting", ELICITING)
@pytest.mark.parametrize("solver", VARIANTS)
def test_the_bars_the_star_and_the_sums_are_the_solvers_own(problem, solver, eliciting):
    run = solve(problem, solver, warmup=1, iterations=2, finalize=False, **ELICITING[eliciting])
    graphs = range(len(problem))
    affinities = {pair: problem.affinity_matrix(*pair) for pair in dense.pairs(graphs)}
    scale = dense.score_scale(dense.matrices(run[0].matching), affinities, run[0].mask)
    for step in run[1:]:
        before, weight = dense.matrices(step.previous.matching), step.weight or 0
        mask, labels = step.previous.mask, problem.labels
        changed = [pair for pair in dense.pairs(graphs) if step.changed[pair]]
        for i, j in [(0, 1), (2, 5), *changed[:2]]:
            rated = dense.criterion(solver, before, affinities, i, j, weight, scale, mask, labels)
            topic = asked(run, step.index, (i, j))
            lower, upper, places, starred = bars(topic)
            paths = [tuple(path) for path in topic.rated.paths[topic.candidates]]
            np.testing.assert_allclose(lower + upper, [rated[p][1] for p in paths], atol=1e-9)
            rows = None if mask is None else mask[i]
            scores = [dense.score(affinities[i, j], rated[p][0], rows) / scale for p in paths]
            share = 1 - weight if VARIANTS[solver].score_first else weight
            np.testing.assert_allclose(lower, share * np.array(scores), atol=1e-9)

            assert places[starred] == 0
            assert (np.diff((lower + upper)[places.argsort()]) < 1e-9).all()
            assert (rated[paths[starred]][0] == dense.matrices(step.matching[i, j])).all()
            words = topic.words()
            assert plain(words).startswith("It changed" if step.changed[i, j] else "It stayed")
            if step.changed[i, j]:
                assert starred == step.anchors[i, j]
            name, sum_, _ = table_rows(words)[0]
            a, score, b, term, total = map(float, re.findall(r"\d\.\d+", sum_))
            assert "★" in name
            assert total == pytest.approx(max(value for _, value in rated.values()), abs=5.1e-4)
            assert a * score + b * term == pytest.approx(total, abs=0.002)


def test_a_what_if_ranks_as_the_solver_would_at_that_weight(run):
    heavy = solve(run.problem, warmup=0, iterations=1, consistency_weight=0.9)
    other_choices = 0
    for pair in dense.pairs(range(10)):
        tried = asked(run, 1, pair, weight=0.9)
        for shown, real in zip(bars(tried), bars(asked(heavy, 1, pair)), strict=True):
            np.testing.assert_allclose(shown, real)
        differs = (run[1].matching[pair] != heavy[1].matching[pair]).any()
        assert ("unlike the solver" in plain(tried.words())) == differs
        other_choices += differs
    assert other_choices


@pytest.mark.parametrize("pair", [(1, 4), (4, 1)])
def test_the_hovered_candidate_is_drawn_from_the_step_before(problem, pair):
    run, (i, j) = solve(problem), pair
    for k in (0, 2, 5):
        scene = asked(run, 1, pair, hover=f"anchor:{k}").photos(Size())
        assert scene.title == f"Detour {i} → {k} → {j}"
        middle = run[0].matching[i, k]
        for leg, role, nodes in [(1, "k", middle), (2, "j", run[0].matching[k, j][middle])]:
            dots = scene[f"landmarks of {role}"].table()[["x", "y"]].to_numpy()
            np.testing.assert_allclose(scene[f"leg {leg}"].table()[["x1", "y1"]], dots[nodes])


def test_anchors_that_were_not_sampled_stand_last(run):
    sampled = solve(run.problem, sample_rate=0.5, iterations=1)
    tips = asked(sampled, 1, (0, 1)).figure(Size())["anchors"].columns["tip"]
    assert ["not sampled" in tip for tip in tips] == [False] * 6 + [True] * 4


def test_the_panel_opens_on_a_choice_and_puts_the_photos_back(run):
    cursor = Cursor(run=run)
    state = ExplainState(cursor)
    state.toggle()
    assert (cursor.step, cursor.selection.layout) == (1, "triangle")
    state.turn(0.7)
    assert plain(state.topic.words()).startswith("At λ = 0.70")
    state.turn(run[1].weight)
    assert state.weight is None
    state.turn(0.7)
    cursor.seek(2)
    assert state.weight is None
    state.pick("subject:landmark")
    assert figure(state.topic, Size()).title.startswith("Cycles of")
    state.toggle()
    assert (state.topic, cursor.selection.layout) == (None, "pair")


def test_a_what_if_from_a_link_waits_for_its_run(run):
    workspace = visit("step=2&explore.why=true&explore.weight=0.6")
    state = ExplainState(workspace.cursor)
    workspace.url.bind(state, ExplainState.SHARED, prefix="explore.")
    workspace.cursor.show(run)
    assert (state.topic.now.index, state.topic.rated.weight) == (2, 0.6)
    workspace.cursor.seek(1)
    assert "explore.weight" not in link_of(workspace)


AWKWARD = {
    "ragged": ragged,
    "unlabelled": lambda: ragged(labelled=False),
    "two graphs": lambda: random_graphs(2, 4),
    "alike": lambda: Problem.from_points([np.array([[0, 0], [3, 0], [0, 1.0]])] * 3),
}


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("solver", ["isb-gc", "isb-2nd", "rrwm", "match-sync", "consensus"])
def test_every_step_of_any_run_has_an_answer(solver, kind):
    problem = AWKWARD[kind]()
    if solver == "consensus" and problem.points is None:
        problem = random_points(2, 4)
    run = solve(problem, solver)
    hovers = ["", "anchor:1", "anchor:99", "cycle:1:2", "cycle:1:99", "edges:1"]
    for step in range(len(run)):
        for landmark in (None, (1, 0)):
            for hover in hovers:
                selection = Selection(pair=(1, 0), landmark=landmark)
                topic = topic_of(WhyQuery(run, step, selection, hover, weight=1, edges=99))
                scenes = topic.figure(Size()), topic.photos(Size()), topic.super_graph(Size())
                assert all(as_sent(scene) for scene in scenes if scene)
                assert not re.search(r"\b(nan|None|inf)\b", plain(topic.words()))
    if solver not in VARIANTS and run[-1].kind != "post":
        assert SOLVERS[solver].title in plain(asked(run, len(run) - 1, (0, 1)).words())
