"""Progress, cancelling, memory, the caller's own functions, and pygmtools' arrays."""

import re
import subprocess
import sys
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pygmtools as pygm
import pytest
from support import dense

from mgm_viz import parallel
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching import OPTIONS, SOLVERS, Run, Step, solve, solving, steps, warm_up
from mgm_viz.matching.options import ProblemSize
from mgm_viz.problems import Problem, random_graphs, random_points

PROBLEM = random_graphs(8, 6, 1, deformation=0.2)


def same(left, right):
    return np.array_equal([step.matching for step in left], [step.matching for step in right])


def test_progress_rises_to_one_on_the_calling_thread():
    calls = []
    solve(random_graphs(30), progress=lambda *call: calls.append((*call, threading.get_ident())))
    fractions, texts, threads = zip(*calls, strict=True)
    assert list(fractions) == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert "Iteration 1 of 6" in texts
    assert set(threads) == {threading.get_ident()}


def test_the_compile_is_announced_and_then_found_by_another_process(monkeypatch):
    warm_up()
    probe = "from mgm_viz.matching import is_compiled; raise SystemExit(not is_compiled())"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
    monkeypatch.setattr(solving, "is_compiled", lambda: False)
    texts = []
    solve(PROBLEM, progress=lambda fraction, text: texts.append(text))
    assert texts[0].startswith("Compiling")


@pytest.mark.parametrize("phase", ["Matching each pair", "Iteration 1"])
def test_a_cancel_stops_the_solve_within_its_phase(phase):
    cancel, after = threading.Event(), []

    def progress(fraction, text):
        if cancel.is_set():
            after.append(text)
        elif text.startswith(phase):
            cancel.set()

    with pytest.raises(Cancelled):
        solve(random_graphs(60), progress=progress, cancel=cancel)
    assert not after


def test_an_interrupt_stops_every_thread():
    started = []

    def interrupt(share):
        raise KeyboardInterrupt

    def work(start, stop):
        started.append(start)
        threading.Event().wait(0.01)

    with pytest.raises(KeyboardInterrupt):
        parallel.spread(work, 1000, 1, threads=3, between=interrupt)
    assert len(started) < 500


def test_a_solve_finishes_while_another_fills_the_pool():
    release = threading.Event()
    with ThreadPoolExecutor(2) as visitors:
        visitors.submit(parallel.spread, lambda start, stop: release.wait(), 999, 1, threads=999)
        try:
            assert len(visitors.submit(solve, random_graphs(20)).result(timeout=100)) > 1
        finally:
            release.set()


def test_a_run_is_freed_without_the_garbage_collector():
    solve(PROBLEM)  # Loading the kernels leaves cycles of its own.
    last = weakref.ref(solve(PROBLEM)[-1])
    assert last() is None


def test_steps_are_computed_only_when_asked_for():
    texts = []
    lazy = steps(PROBLEM, progress=lambda fraction, text: texts.append(text))
    assert next(lazy).kind == "initial"
    assert not any(text.startswith("Iteration") for text in texts)
    with pytest.raises(InputError):
        steps(PROBLEM, "nothing")


def test_too_large_a_problem_is_refused_with_an_estimate_and_a_subset_that_fits():
    points = np.random.default_rng(0).random((100_000, 5, 2))
    with pytest.raises(InputError, match=r"100000 graphs .* about [\d,.]+ GB"):
        solve(Problem.from_points(points))
    with pytest.raises(InputError, match="would fit") as refusal:
        solve(Problem.from_points(points[:200]), memory_limit=3e6)
    fitting = int(re.search(r"subset of (\d+)", str(refusal.value))[1])
    solve(Problem.from_points(points[:fitting]), memory_limit=3e6)
    with pytest.raises(InputError):
        solve(Problem.from_points(points[: fitting + 1]), memory_limit=3e6)
    with pytest.raises(InputError, match="Even two"):
        solve(Problem.from_points(points[:4000].reshape(2, -1, 2), edges="complete"))


@pytest.mark.parametrize(("graphs", "nodes"), [(80, 10), (6, 100)])
def test_the_estimate_covers_what_a_solve_allocates(graphs, nodes):
    solve(PROBLEM).metrics  # noqa: B018 - imports and compiles first
    problem = Problem.from_points(random_points(graphs, nodes, deformation=0.1).points)
    tracemalloc.start()
    run = solve(problem)
    kept = run.metrics, [step.matching for step in run]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    size = ProblemSize.of(problem, exact=False)
    estimate = max(SOLVERS[name].memory(size, run.settings) for name in ("isb-gc", "rrwm"))
    assert kept
    assert peak < estimate < 5 * peak


def test_a_criterion_of_ones_own_can_be_isb_gc():
    def graduated(candidate):
        return (1 - candidate.weight) * candidate.score + candidate.weight * candidate.consistency

    own = solve(PROBLEM, criterion=graduated, inliers=6)
    assert same(own, solve(PROBLEM, inliers=6))
    assert own.settings["criterion"] == "graduated"
    by_anchor = solve(PROBLEM, "isb", criterion=lambda candidate: candidate.path == (3,))
    assert set(by_anchor[1].anchors.ravel()) == {-1, 3}
    assert by_anchor[1].consistency == 1


def test_a_pairwise_solver_of_ones_own_gives_partners_or_scores():
    def scores(problem, i, j):
        return dense.truth(problem.labels, i, j) * 5 - 7

    def partners(problem, i, j):
        truth = dense.truth(problem.labels, i, j)
        return np.where(truth.any(axis=1), truth.argmax(axis=1), -1)

    assert solve(PROBLEM)[0].accuracy < 1
    assert solve(PROBLEM, pairwise=scores)[0].accuracy == 1
    assert solve(PROBLEM, pairwise=partners)[0].accuracy == 1


def test_pygmtools_k_goes_in_and_its_x_comes_out():
    source = random_graphs(4, 6, deformation=0.02)
    weights = np.nan_to_num(source.affinity.weights)
    connections, features, counts = pygm.utils.dense_to_sparse(weights, backend="numpy")
    first, second = np.divmod(np.arange(16), 4)
    graphs = [(None, features[side], connections[side]) for side in (first, second)]
    k = pygm.utils.build_aff_mat(
        *graphs[0],
        *graphs[1],
        n1=np.full(16, 6),
        ne1=np.array(counts)[first],
        n2=np.full(16, 6),
        ne2=np.array(counts)[second],
        edge_aff_fn=lambda p, q: pygm.utils.gaussian_aff_fn(p, q, sigma=0.05, backend="numpy"),
        backend="numpy",
    )
    run = solve(Problem.from_affinity(k.reshape(4, 4, 36, 36), source.labels))
    assert run[-1].accuracy == 1
    x = run.to_pygmtools()
    theirs = pygm.utils.compute_affinity_score(x.reshape(16, 6, 6), k, backend="numpy")
    np.testing.assert_allclose(theirs.reshape(4, 4)[0, 1:], run[-1].pair_score[0, 1:], rtol=1e-5)
    assert (solve(source, "rrwm", initial=x)[0].matching == run[-1].matching).all()


def test_every_option_is_described_and_the_settings_repeat_the_run():
    for name, option in OPTIONS.items():
        assert option.name == name
        assert option.label and option.help
        assert option.checked(option.default) == option.default
    assert all(set(solver.options) <= set(OPTIONS) for solver in SOLVERS.values())
    run = solve(PROBLEM, inliers=5, sample_rate=0.5, seed=9)
    assert same(run, solve(PROBLEM, run.solver, **run.settings))


def test_a_step_of_tracks_builds_the_rest_on_demand():
    labels = PROBLEM.labels
    tracks = np.where(labels >= 0, labels + 100, -1)
    tracks[0, labels[0] == 0] = -1
    step = Step(problem=PROBLEM, kind="round", headline="Found.", given_tracks=tracks)
    run = Run(PROBLEM, "rrwm", {}, [step])
    row = run.metrics.iloc[0]
    assert (row.precision, row.consistency) == (1, 1)
    assert row.accuracy == pytest.approx(1 - 7 / 28 / 6)
    assert "matching" not in vars(step)
    assert all((step.between(i, j) == step.matching[i, j]).all() for i, j in np.ndindex(8, 8))


def test_a_run_is_escaped_in_a_notebook():
    html = solve(replace(PROBLEM, name="<script>"))._repr_html_()
    assert "<script>" not in html
    assert "pairs changed" in html


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("seconds_each", [1e-8, 4e-6, 1e-3, 1])
@pytest.mark.parametrize("count", [0, 1, 3, 435])
def test_spreading_does_every_item_once(count, seconds_each, threads):
    done = []
    parallel.spread(lambda *ends: done.extend(range(*ends)), count, seconds_each, threads)
    assert sorted(done) == list(range(count))
