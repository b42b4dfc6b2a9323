import time
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import mgm_viz as mgm
from mgm_viz.app.state.library import GENERATORS, open_shared
from mgm_viz.app.state.settings import Settings, build_problem, solver_arguments
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.views.catalogue import scene
from mgm_viz.views.scenes.curves import chance_hit_rate


def settled(workspace):
    """Wait for the workspace's solve to end, and return what is on show."""
    deadline = time.monotonic() + 120
    quiet = 0
    while quiet < 5:
        assert time.monotonic() < deadline
        time.sleep(0.02)
        quiet = 0 if workspace.status else quiet + 1
    return workspace.cursor.run


def opened(link=None, launched=()):
    workspace = Workspace(link, launched)
    workspace.solve()
    settled(workspace)
    return workspace


def test_the_opening_scenario_moves_all_four_views():
    gains, rises, above_chance = [], [], []
    for seed in range(9):
        values = Settings(seed=seed).values()
        problem = build_problem(values, open_shared(values["source"]))
        run = mgm.solve(problem, values["solver"], **solver_arguments(values))
        assert run[-1].kind == "boost" and run[-1].mask is not None
        metrics = run.metrics
        gains.append(metrics.accuracy.iloc[-1] - metrics.accuracy[0])
        rises.append((metrics.accuracy.diff() > 0.01).sum())
        hits = metrics.hit_rate_consistency
        assert hits.iloc[-1] > hits[0]
        above_chance.append(hits.iloc[-1] - chance_hit_rate(run))
    assert np.median(gains) >= 0.25
    assert np.median(rises) >= 3
    assert np.median(above_chance) >= 0.15


def test_the_opening_chart_shows_the_score_rise_while_it_alone_is_boosted():
    run = opened().cursor.run
    chart = scene(run, "progress")
    drawn, boosted = chart["curves"].columns["ys"][1], run.metrics.masked_score
    np.testing.assert_allclose(drawn, boosted / boosted.max())
    assert drawn[0] < drawn[1] < drawn[2] and not run.metrics.weight[:3].any()
    assert "elicited inliers" in chart.caption and "score" in run.metrics


@pytest.mark.parametrize("source", ["sample/house", "sample/car", *GENERATORS])
def test_each_source_brings_settings_that_solve(source):
    workspace = opened()
    workspace.settings.source = source
    problem = settled(workspace).problem
    assert not workspace.notice.get("text")
    assert problem.name.replace(" ", "/") == source
    assert problem.inlier_count == workspace.settings.inliers < problem.nodes


@pytest.mark.parametrize("solver", mgm.SOLVERS)
def test_each_solver_runs_from_the_settings(solver):
    workspace = opened({"solver": solver, "graphs": "5"})
    assert not workspace.notice.get("text")
    assert workspace.cursor.run.solver == solver


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("graphs", 1, "at least two"),
        ("inliers", 50, "only 14 nodes"),
        ("source", "willow/goose", "no data called 'willow/goose'"),
        ("sigma2", 0, "sigma2"),
    ],
)
def test_a_bad_setting_is_named_and_the_run_stays(name, value, cause):
    workspace = opened()
    before, good = workspace.cursor.run, getattr(workspace.settings, name)
    setattr(workspace.settings, name, value)
    assert settled(workspace) is before
    assert cause in workspace.notice["text"]
    setattr(workspace.settings, name, good)
    assert settled(workspace) is not before
    assert workspace.notice["text"] == ""


def test_mirror_images_are_named_for_as_long_as_their_run_is_shown():
    workspace = opened()
    source = mgm.load(
        Path(__file__).parents[2] / "fixtures" / "consensus" / "match-mirrored-no-hint.csv"
    )
    workspace.open("wings", source, solver="consensus")
    settled(workspace)
    assert workspace.notice["kind"] == "warning" and "w3.png, w8.png" in workspace.notice["text"]
    workspace.settings.solver = "rrwm"
    settled(workspace)
    assert workspace.notice["text"] == ""


def test_the_newest_settings_win():
    workspace = opened()
    for graphs in (40, 30, 20, 7):
        workspace.settings.graphs = graphs
    assert len(settled(workspace).problem) == 7


def test_the_link_restores_the_whole_state():
    first = opened()
    first.settings.source = "sample/house"
    first.settings.param.update(graphs=24, sigma2=0.1, solver="isb-gc-p", seed=4, finalize=True)
    settled(first)
    for token in ("step:3", "pair:2:9", "layout:triangle", "anchor:5", "landmark:2:1"):
        first.cursor.pick(token)
    first.param.update(present=True, scheme="dark")
    second = opened(dict(parse_qsl(first.url.query)))
    assert not second.notice
    assert second.settings.values() == first.settings.values()
    assert (second.cursor.step, second.cursor.selection) == (3, first.cursor.selection)
    assert (second.present, second.scheme) == (True, "dark")
    np.testing.assert_array_equal(second.cursor.run[3].matching, first.cursor.run[3].matching)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("graphs", "many", "whole number"),
        ("graphs", "1", "at least two"),
        ("sigma2", "nan", "must be a number"),
        ("solver", "magic", "isb-gc"),
        ("pair", "3", "two whole numbers"),
        ("step", "-4", "at least 0"),
        ("source", "mine/wings", "My data"),
    ],
)
def test_a_broken_link_falls_back_with_a_message(key, text, cause):
    workspace = opened({key: text})
    assert cause in workspace.notice["text"]
    assert workspace.settings.values() == Settings().values()
    assert len(workspace.cursor.run.problem) == 24


def test_a_link_opens_only_the_paths_given_at_launch(tmp_path):
    table = tmp_path / "points.csv"
    rows = (f"{image},{x},{x * x}" for image in "abc" for x in range(5))
    table.write_text("\n".join(["image,x,y", *rows]))
    stranger = opened({"source": str(table)})
    assert stranger.cursor.run.problem.name == "sample/fish"
    assert "no data called" in stranger.notice["text"]
    host = opened(launched=[str(table)])
    assert (host.cursor.run.solver, len(host.cursor.run.problem)) == ("consensus", 3)
    assert str(tmp_path) not in host.url.query


def test_a_saved_run_is_shown_as_saved_and_can_be_solved_anew(tmp_path):
    saved = mgm.solve(mgm.random_points(graphs=6), "isb", initial=None, iterations=2)
    saved.save(tmp_path / "six.mgm")
    workspace = opened(launched=[str(tmp_path / "six.mgm")])
    assert workspace.cursor.run is workspace.source
    workspace.settings.solver = "isb-cst"
    assert settled(workspace).solver == "isb-cst"
    assert workspace.cursor.run.problem is workspace.source.problem
