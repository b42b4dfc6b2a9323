"""The studies against the paper's tables, and their rows against plain solves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mgm_viz.data import load
from mgm_viz.errors import InputError
from mgm_viz.experiments import STUDIES, Method, Setting, Study, Sweep, trial
from mgm_viz.experiments.figure import draw
from mgm_viz.experiments.plan import StudyPlan
from mgm_viz.experiments.summary import curves, overall
from mgm_viz.matching import solve
from mgm_viz.problems import Problem, random_graphs, random_points

# The varied setting's ends, then N, n_i, n_o, ε, ρ and c; None for the one that varies.
RANDOM_GRAPHS = {
    "deformation": (0.08, 0.18, 30, 10, 0, None, 0.9, 1),
    "outliers": (1, 6, 30, 8, None, 0.05, 1, 1),
    "density": (0.45, 0.6, 30, 10, 0, 0.05, None, 1),
    "coverage": (0.05, 0.3, 30, 10, 0, 0.05, 1, None),
    "deformation-by-graphs": (4, 32, None, 10, 0, 0.15, 0.9, 1),
    "outliers-by-graphs": (4, 32, None, 6, 4, 0, 1, 1),
    "density-by-graphs": (4, 32, None, 10, 0, 0, 0.5, 1),
    "coverage-by-graphs": (4, 32, None, 10, 0, 0.05, 1, 0.1),
}
TABLES = {
    "variants": RANDOM_GRAPHS,
    "synthetic": RANDOM_GRAPHS,
    "iterations": {
        "deformation": (0, 6, 20, 10, 0, 0.15, 0.9, 1),
        "outliers": (0, 6, 20, 6, 4, 0, 1, 1),
        "density": (0, 6, 20, 10, 0, 0, 0.5, 1),
        "coverage": (0, 6, 20, 10, 0, 0.05, 1, 0.1),
        "sample-rate": (0, 1, 20, 8, 2, 0.1, 1, 1),
    },
    "point-outliers": {
        "outliers": (6, 16, 20, 6, None, 0.02, 1, 1),
        "graphs": (4, 32, None, 6, 12, 0.05, 1, 1),
        "deformation": (0, 0.1, 20, 6, 12, None, 0.9, 1),
        "inliers": (1, 18, 20, 6, 12, 0.05, 1, 1),
    },
}
GRAPHS = Setting("random/graphs", 8, 6, 2, 0.05, deformation=0.15, density=0.9)
POINTS = replace(GRAPHS, source="random/points", outliers=4, deformation=0.05)


def summarized(sweep, *names):
    fixed = [None if name == sweep.varied else getattr(sweep.fixed, name) for name in names]
    return (sweep.values[0], sweep.values[-1], *fixed)


def study_of(fixed, varied, values, methods, trials=2):
    return Study("mine", "Mine", trials, (Sweep("one", "One", fixed, varied, values, methods),))


def measured(study):
    plan, known = StudyPlan(study), {}
    for one in plan.trials({}):
        known |= trial.run_trial(plan.problem(one), one.seed, one.measurements)
    return plan.table(known)


@pytest.mark.parametrize("name", TABLES)
def test_synthetic_studies_have_the_papers_settings(name):
    names = ("graphs", "landmarks", "outliers", "deformation", "density", "coverage")
    study = STUDIES[name]
    assert {sweep.name: summarized(sweep, *names) for sweep in study.sweeps} == TABLES[name]
    assert {(s.fixed.sigma2, s.fixed.iterations) for s in study.sweeps} == {(0.05, 6)}
    assert study.trials == 50


def test_image_studies_have_the_papers_settings():
    names = ("graphs", "landmarks", "outliers", "inliers", "sigma2", "length_weight")
    real, cluttered = STUDIES["real"], STUDIES["image-outliers"]
    assert {(s.name.split("/")[0], summarized(s, *names)) for s in real.sweeps} == {
        ("willow", (4, 28, None, 10, 2, None, 0.1, 0.9)),
        *((kind, (4, 36, None, 10, 4, None, 0.05, 1)) for kind in ("cmu", "pose", "sample")),
    }
    assert {summarized(sweep, *names) for sweep in cluttered.sweeps} == {
        (0, 20, 28, 10, None, 10, 0.1, 0.9),
        (4, 28, None, 10, 10, 10, 0.1, 0.9),
        (2, 20, 28, 10, 10, None, 0.1, 0.9),
    }
    assert real.trials == cluttered.trials == 20


def test_consensus_joins_wherever_there_are_points():
    for study in STUDIES.values():
        for sweep in study.sweeps:
            solvers = {Method.parse(name).solver for name in sweep.methods}
            assert ("consensus" in solvers) == (sweep.fixed.source != "random/graphs")


def test_rows_equal_separate_solves_from_one_start():
    methods = ("rrwm", "isb-gc", "isb-gc*", "isb*", "match-sync")
    table = measured(study_of(replace(GRAPHS, coverage=0.7), "iterations", (0, 1, 3, 6), methods))
    assert len(table) == 4 * 2 * len(methods)
    for row in table.itertuples():
        problem = random_graphs(8, 6, 2, 0.15, 0.9, 0.7, seed=row.seed)
        solver, finalize = row.solver.rstrip("*"), not row.solver.endswith("*")
        run = solve(problem, solver, iterations=row.iterations, finalize=finalize, seed=row.seed)
        assert (row.accuracy, row.start_accuracy, row.consistency, row.steps) == pytest.approx(
            (run[-1].accuracy, run[0].accuracy, run[-1].consistency, len(run) - 1), abs=1e-6
        )
    assert table.groupby("trial")["start_accuracy"].nunique().eq(1).all()
    assert table["accuracy"].nunique() > 8


def test_eliciting_rows_hold_their_own_rankings_hitting_rate():
    methods = ("mpm", "isb-gc*+affinity", "isb-gc*+consistency", "consensus+inliers")
    table = measured(study_of(POINTS, "inliers", (1, 5), methods, trials=1))
    problem = random_points(8, 6, 4, 0.05, 0.9)
    rows = table[table["value"] == 5].set_index("solver")
    for ranking in ("affinity", "consistency"):
        last = solve(problem, inliers=5, elicit=ranking, finalize=False).metrics.iloc[-1]
        row = rows.loc[f"isb-gc*+{ranking}"]
        expected = last["accuracy"], last[f"hit_rate_{ranking}"]
        assert (row["accuracy"], row["hit_rate"]) == pytest.approx(expected, abs=1e-6)
    for name, run in (
        ("mpm", solve(problem, "mpm")),
        ("consensus+inliers", solve(problem, "consensus", inliers=5)),
    ):
        assert rows.loc[name, "accuracy"] == pytest.approx(run[-1].accuracy, abs=1e-6)
    assert np.isnan(rows.loc["mpm", "hit_rate"])
    assert set(table[table["value"] == 1]["solver"]) == set(methods[:3])


def test_image_rows_equal_a_solve_of_the_collection():
    fixed = Setting("sample/car", 6, 10, 4, 0.05, edges="delaunay", length_weight=1.0)
    (accuracy,) = measured(replace(study_of(fixed, "graphs", (6,), ("isb",), 1), seed=3))[
        "accuracy"
    ]
    problem = Problem.from_collection(
        load("sample/car"), 6, 4, seed=3, sigma2=0.05, length_weight=1
    )
    assert accuracy == pytest.approx(solve(problem, "isb")[-1].accuracy, abs=1e-6)


def test_nothing_is_solved_twice(monkeypatch):
    solved, steps = [], trial.steps
    monkeypatch.setattr(trial, "steps", lambda p, s, **k: solved.append(s) or steps(p, s, **k))
    measured(study_of(GRAPHS, "iterations", (0, 2, 4, 6), ("rrwm", "isb*", "isb-gc*"), 1))
    measured(study_of(GRAPHS, "graphs", (8,), ("isb*", "isb", "match-sync"), 1))
    measured(study_of(POINTS, "inliers", (2, 4, 6), ("mpm", "isb-gc*"), 1))
    assert sorted(solved) == ["isb"] * 2 + ["isb-gc"] * 2 + ["match-sync", "mpm"] + ["rrwm"] * 3


def test_changed_landmarks_change_the_keys():
    study = STUDIES["real"].narrowed(1, ["sample/car"], ["rrwm"])
    car = load("sample/car")
    moved = replace(car, images=(replace(car[0], points=car[0].points + 1), *car.images[1:]))
    keys = [
        {request.key for one in StudyPlan(study, opener).trials({}) for request in one.measurements}
        for opener in (load, lambda _: car, lambda _: moved)
    ]
    assert keys[0] == keys[1]
    assert keys[0].isdisjoint(keys[2])


def test_the_figures_bands_are_students_intervals():
    study = study_of(GRAPHS, "deformation", (0.2, 0.25), ("rrwm",), trials=5)
    table = measured(study)
    samples = table[table["value"] == 0.2]["accuracy"]
    interval = stats.ttest_1samp(samples, 0).confidence_interval(0.95)
    point = curves(table, "accuracy").iloc[0]
    assert (point["low"], point["high"], point["trials"]) == pytest.approx((*interval, 5))
    (axes,) = draw(study, table).axes
    band = axes.collections[0].get_paths()[0].vertices
    assert np.unique(band[band[:, 0] == 0.2, 1]) == pytest.approx(list(interval))
    assert axes.lines[0].get_ydata()[0] == pytest.approx(samples.mean())


@pytest.mark.parametrize(
    ("seconds", "labels"),
    [
        ((0.01, 0.06), ["0.01", "0.02", "0.05"]),
        ((0.002, 2), ["0.002", "0.005", "0.01", "0.02", "0.05", "0.1", "0.2", "0.5", "1", "2"]),
    ],
)
def test_times_are_marked_in_plain_decimals(seconds, labels):
    study = study_of(GRAPHS, "deformation", (0.2, 0.25), ("rrwm",), trials=1)
    study = replace(study, sweeps=(replace(study.sweeps[0], measures=("seconds",)),))
    (axes,) = draw(study, measured(study).assign(seconds=seconds)).axes
    low, high = axes.get_ylim()
    marks = axes.get_yticklabels(which="both")
    assert [mark.get_text() for mark in marks if low <= mark.get_position()[1] <= high] == labels


def test_the_overall_mean_leaves_out_a_trial_under_way():
    rows = {"solver": "isb", "trial": [0, 0, 1, 1, 2], "accuracy": [0.2, 0.4, 0.4, 0.6, 1]}
    mean = overall(pd.DataFrame(rows), "accuracy").loc["isb"]
    assert (mean["mean"], mean["trials"]) == pytest.approx((0.4, 2))


@pytest.mark.parametrize("name", ["nope", "rrwm*", "isb+", "isb+inliers", "consensus+affinity"])
def test_bad_method_names_are_refused(name):
    with pytest.raises(InputError):
        Method.parse(name)
