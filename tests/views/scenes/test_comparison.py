from threading import Event

import numpy as np
import pytest
from support import dense
from support.scenes import as_sent
from support.teaching import link_of, plain, ragged, table_rows, until, visit

from mgm_viz import SOLVERS, Selection, random_graphs, solve
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.tabs.compare.solving import SharedStart, SolverChoice
from mgm_viz.app.tabs.compare.state import CompareState
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.compare.scenes import curves_scene, differences_scene, matches_scene
from mgm_viz.views.scenes.compare.table import table_html

SMALL = "graphs=7&landmarks=6&outliers=2&inliers=6"


def choice(solver, **settings):
    return SolverChoice.of(Settings(solver=solver, elicit="none", inliers=0, **settings).values())


def compared(run, *solvers):
    shared = SharedStart(run, choice("rrwm"))
    return shared.compare([choice(solver) for solver in solvers], lambda *_: None, Event())


def opened(query):
    workspace = visit(query)
    workspace.tab = "compare"
    workspace.solve()
    until(lambda: workspace.cursor.run is not None)
    state = CompareState(workspace)
    return workspace, state, result(state)


def result(state):
    state.solving.result()
    return state.comparison


def names(comparison):
    return [entry.name for entry in comparison.entries]


def test_all_get_explores_problem_and_start_and_give_what_solve_gives():
    workspace, state, comparison = opened(f"{SMALL}&seed=3&coverage=0.5&compare.count=4")
    explored = workspace.cursor.run
    assert [entry.run.solver for entry in comparison.entries] == [
        "isb", "isb-cst", "isb-gc", "mgm-floyd",
    ]  # fmt: skip
    for entry in comparison.entries:
        assert entry.run.problem is explored.problem
        assert (entry.run[0].matching == explored[0].matching).all()
    for ours, explores in zip(comparison.entries[2].run, explored, strict=True):
        assert (ours.matching == explores.matching).all()
    assert state.cursor.step == len(comparison.longest) - 1
    assert "same pairwise matchings" in comparison.summary(0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_any_solver_can_compete(solver):
    problem = ragged()
    comparison = compared(solve(problem, "rrwm"), "isb", solver)
    first, second = comparison.entries
    assert second.run.solver == solver
    if second.start_seconds is None:
        assert f"{second.name} makes its own start" in table_html(comparison, 0)
    else:
        assert (second.run[0].matching == first.run[0].matching).all()


def test_a_start_is_made_when_explores_solver_has_none():
    problem = ragged()
    for entry in compared(solve(problem, "consensus"), "isb", "isb-gc").entries:
        assert (entry.run[0].matching == solve(problem, "rrwm")[0].matching).all()


@pytest.mark.parametrize("labelled", [True, False])
def test_the_pairs_that_differ(labelled):
    problem = ragged(labelled)
    comparison = compared(solve(problem, "rrwm"), "isb", "isb-cst", "consensus")
    for step in (0, 1, 99):
        a, b, c = (entry.run[min(step, len(entry.run) - 1)].matching for entry in comparison.solved)
        differs = (a != b) | (a != c)
        if labelled:
            for i, j in np.ndindex(8, 8):
                differs[i, j] &= dense.truth(problem.labels, i, j).any(axis=1)
        selection = Selection(pair=(2, 5)).resolved(comparison.longest)
        scene = differences_scene(comparison, step, selection, Size())
        count = sum(differs[i, j].any() or differs[j, i].any() for i, j in dense.pairs(range(8)))
        assert count and scene.caption.startswith(f"{count} of 28 pairs differ")
        for cell in scene["pairs"].table().itertuples():
            i, j = map(int, cell.pick.split(":")[1:])
            assert cell.tip.endswith(f": {differs[i, j].sum() or 'none'} differ")
            assert (cell.color == "changed") == differs[i, j].any()
        for entry in comparison.solved:
            marked = matches_scene(comparison, entry, step, selection, Size())["disputed"]
            assert list(marked.columns["key"]) == list(np.flatnonzero(differs[2, 5]))


def test_many_images_are_compared_a_page_at_a_time():
    comparison = compared(solve(random_graphs(63, 4, deformation=0.3), "rrwm"), "isb", "rrwm")
    a, b = (entry.at(1).matching for entry in comparison.solved)
    scene = differences_scene(comparison, 1, Selection(pair=(61, 2)), Size())
    assert scene.caption.startswith(f"{(a != b)[60:, :60].any(axis=2).sum()} of these 180 pairs")


def test_the_table_and_the_curves_hold_each_runs_numbers():
    start = solve(random_graphs(9, 6, deformation=0.3), "rrwm")
    comparison = compared(start, "isb-gc", "match-sync")
    assert len(comparison.entries[1].run) < len(comparison.longest)
    for step in range(len(comparison.longest)):
        head, *rows = table_rows(table_html(comparison, step))
        assert head == ["Solver", "Accuracy", "Consistency", "Time"]
        for entry, (name, accuracy, consistency, time) in zip(
            comparison.entries, rows, strict=True
        ):
            taken = entry.run[: step + 1]
            x = dense.matrices(taken[-1].matching)
            right = [dense.accuracy(start.problem.labels, *p, x[p]) for p in dense.pairs(x)]
            assert name == entry.name
            assert float(accuracy) == pytest.approx(np.mean(right), abs=0.0051)
            assert float(consistency) == pytest.approx(dense.overall_consistency(x), abs=0.0051)
            seconds = start[0].seconds + sum(one.seconds for one in taken)
            assert time in (f"{1000 * seconds:.0f} ms", f"{seconds:.1f} s")
    curves = curves_scene(comparison, 0, "consistency", Size())["curves"].columns["ys"]
    for curve, entry in zip(curves, comparison.entries, strict=True):
        np.testing.assert_allclose(curve, [step.consistency for step in entry.run])


def test_a_refused_solver_says_why_and_the_rest_go_on():
    comparison = compared(solve(ragged(labelled=False), "rrwm"), "isb-acc", "isb")
    refused, solved = comparison.entries
    assert "label" in refused.refusal and comparison.solved == [solved]
    html = table_html(comparison, 1)
    assert table_rows(html)[1] == ["A: ISB-acc", "refused"]
    assert "Accuracy needs labels" in plain(html)
    curves = curves_scene(comparison, 1, "accuracy", Size())
    assert curves.switches[0].value == "consistency" and as_sent(curves)


def test_settings_of_one_solver_are_named_by_what_differs():
    query = f"{SMALL}&compare.count=2&compare.a.solver=isb-gc&compare.b.solver=isb-gc"
    _, state, before = opened(query)
    assert not before.disputed(99, range(7), range(7)).any()
    state.contenders[1].consistency_weight = 0.9
    after = result(state)
    assert [name[-3:] for name in names(after)] == ["0.2", "0.9"]
    assert after.entries[0].run is before.entries[0].run
    assert after.entries[1].run.settings["consistency_weight"] == 0.9


def test_a_setting_follows_explore_until_it_is_given_its_own_value():
    workspace, state, _ = opened(f"{SMALL}&compare.a.iterations=2")
    workspace.settings.iterations = 3
    assert [one.iterations for one in state.contenders] == [2, 3, 3, 3]
    assert [key for key in link_of(workspace) if "iterations" in key] == [
        "compare.a.iterations", "iterations",
    ]  # fmt: skip
    workspace.close()


def test_a_link_restores_the_comparison():
    workspace, state, _ = opened(SMALL)
    state.contenders[2].warmup = 0
    state.remove(0)
    before = result(state)
    assert names(before) == ["A: ISB-cst", "B: ISB-GC"]
    for token in ("measure:score", "step:1", "pair:4:2"):
        state.pick(token)
    again, restored, after = opened(workspace.url.query)
    assert names(after) == names(before) and not again.notice
    assert after.entries[1].run.settings["warmup"] == 0
    assert (restored.measure, restored.cursor.step, restored.selection.pair) == ("score", 1, (4, 2))


def test_a_broken_link_falls_back_with_a_message():
    broken = "compare.count=9&compare.a.solver=magic&compare.pair=70,-1&compare.measure=speed"
    workspace, state, comparison = opened(f"{SMALL}&{broken}")
    assert names(comparison) == ["A: ISB", "B: ISB-cst", "C: ISB-GC"]
    assert state.selection.pair == comparison.telling_pair
    for key in ("count=9", "a.solver=magic", "measure=speed"):
        assert f"compare.{key} was ignored" in workspace.notice["text"]


def test_the_score_curves_are_masked_only_if_every_solver_elicits():
    start = solve(random_graphs(6, inliers=5, outliers=3, deformation=0.1), "rrwm")
    eliciting = SolverChoice.of(Settings(solver="isb", inliers=5).values())
    shared = SharedStart(start, choice("rrwm"))
    for other, column, words in [
        (SolverChoice.of(Settings(inliers=5).values()), "masked_score", "elicited inliers"),
        (choice("isb-gc"), "score", "all points"),
    ]:
        comparison = shared.compare([eliciting, other], lambda *_: None, Event())
        chart = curves_scene(comparison, 0, "score", Size())
        drawn, values = chart["curves"].columns["ys"][0], comparison.entries[0].run.metrics[column]
        np.testing.assert_allclose(drawn / drawn[0], values / values[0])
        assert words in chart.caption
