"""Compare by shape and appearance: links, the absent model, and taking turns."""

from threading import Event

import pytest
from support.teaching import link_of, until, visit

import mgm_viz as mgm
from mgm_viz import vision
from mgm_viz.app.server import fair_solve
from mgm_viz.app.widgets.compare_by import compare_by


def solved(query):
    workspace = visit(query)
    workspace.solve()
    until(lambda: workspace.cursor.run is not None)
    return workspace


def test_a_link_holds_the_appearance_and_the_kernel():
    workspace = solved("graphs=4&appearance=sift&kernel=joint")
    problem = workspace.cursor.run.problem
    assert (problem.appearance, problem.kernel) == ("sift", "joint")
    assert {"appearance": "sift", "kernel": "joint"}.items() <= link_of(workspace).items()


def test_the_page_asks_before_it_downloads_the_model(tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_MODEL", str(tmp_path))
    monkeypatch.setattr(vision, "fetch_model", lambda *_: pytest.fail("It did not ask."))
    workspace = solved("graphs=4&appearance=dinov2")
    assert workspace.cursor.run.problem.appearance is None
    assert "shape alone" in workspace.notice["text"]
    menu, question = compare_by(workspace)
    assert menu.value and question.visible
    question[-1].clicks += 1
    until(lambda: workspace.cursor.run.problem.appearance == "sift")
    assert not question.visible
    menu.value = False
    until(lambda: workspace.cursor.run.problem.appearance is None)


def test_the_page_says_when_appearance_counts_for_nothing():
    house = mgm.load("sample/house")
    problem = mgm.Problem.from_collection(house, graphs=4, appearance="sift", appearance_weight=0)
    workspace = visit("")
    workspace.open("run", mgm.solve(problem))
    until(lambda: workspace.cursor.run is not None)
    assert "shape alone counts" in workspace.notice["text"]


def test_data_without_pictures_offers_no_appearance():
    workspace = solved("source=random/points&graphs=4&appearance=sift")
    assert workspace.cursor.run.problem.appearance is None
    assert not compare_by(workspace).visible and compare_by(workspace, always=True).visible


@pytest.mark.parametrize(("seconds", "held"), [(1e6, [False]), (-1, [False, True])])
def test_only_a_slow_description_takes_its_turn(seconds, held, monkeypatch):
    monkeypatch.setattr(fair_solve, "_QUICK_SECONDS", seconds)
    tries = []

    def task(progress):
        tries.append(fair_solve._large_solve.locked())
        progress(0.5, "Looking")
        return "done"

    assert fair_solve.in_turn_if_slow(task, lambda *_: None, Event()) == "done"
    assert tries == held
