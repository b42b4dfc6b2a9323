"""A model's points look different from a person's, and a matching can only agree with them."""

import re
from dataclasses import replace
from threading import Event

import holoviews as hv
import numpy as np
import pytest

import mgm_viz as mgm
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.tabs.compare.solving import SharedStart, SolverChoice
from mgm_viz.data.collection import placement_fields
from mgm_viz.views.catalogue import VIEWS, scene
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.compare.scenes import curves_scene, matches_scene
from mgm_viz.views.scenes.compare.table import table_html
from mgm_viz.views.selection import Selection

CLAIMS = re.compile(r"(?i)accura|\btrue\b|are right|^right$|^wrong")


@pytest.fixture(scope="module")
def problem():
    """Image 0 is a person's, and so is point 0 of each other image."""
    fish = mgm.load("sample/fish")
    marks = np.append(np.nan, np.arange(1, 10) / 10)
    placed = [replace(image, **placement_fields(marks)) for image in fish.images[1:5]]
    return mgm.Problem.from_collection(replace(fish, images=[fish[0], *placed]), outliers=2)


@pytest.fixture(scope="module")
def run(problem):
    return mgm.solve(problem, inliers=10, iterations=2)


def words(picture):
    tips = [tip for layer in picture.layers for tip in layer.table()["tip"]]
    return [picture.caption, *(key.label for key in picture.legend), *tips]


@pytest.mark.parametrize("layout", ["pair", "triangle", "all", "inliers", "shape"])
def test_exactly_the_placed_points_are_diamonds_with_their_confidence(problem, run, layout):
    run = mgm.solve(problem, "consensus") if layout == "shape" else run
    picture = scene(run, selection=Selection(pair=(1, 0), layout=layout))
    dots = [row for one in picture.layers if one.mark == "dot" for row in one.table().itertuples()]
    nodes = [row for row in dots if row.pick.startswith("landmark:")]
    assert {row.diamond for row in nodes} == {True, False}
    for row in nodes:
        graph, node = map(int, row.pick.split(":")[1:])
        point = problem.point_index[graph, node]
        assert row.diamond == (graph > 0 and point > 0)
        assert row.diamond == (f"model-placed, confidence {point / 10:.2f}" in row.tip)
    assert ("model-placed", "diamond") in [(key.label, key.shape) for key in picture.legend]
    assert not list(filter(CLAIMS.search, words(picture)))


@pytest.mark.parametrize("view", VIEWS)
def test_no_view_claims_accuracy(run, view):
    for size in (Size(), Size(60, 60)):
        assert not list(filter(CLAIMS.search, words(scene(run, view, size=size))))


def test_progress_and_compare_say_agreement(run):
    assert scene(run, "progress").legend[0].label == f"agreement {run[-1].accuracy:.2f}"
    choices = [SolverChoice.of(Settings(solver=name).values()) for name in ("rrwm", "isb-gc")]
    comparison = SharedStart(run, choices[0]).compare(choices, lambda *_: None, Event())
    selection = Selection().resolved(run)
    pair = matches_scene(comparison, comparison.entries[0], 1, selection, Size())
    curves = curves_scene(comparison, 1, "accuracy", Size())
    assert any(pair["landmarks"].table()["diamond"])
    for text in (table_html(comparison, 1), comparison.summary(1), repr(curves.switches)):
        assert "greement" in text and "Accuracy" not in text


def test_a_notebooks_preview_tells_them_apart(problem):
    preview = problem.collection._repr_html_()
    assert "labelled, 4 model-placed" in preview and preview.count("rotate:45deg") == 36


def test_pictures_and_plots_draw_diamonds(problem, run, tmp_path):
    own = [replace(image, placed=None, confidence=None) for image in problem.collection]
    plain = replace(problem, collection=replace(problem.collection, images=own))
    runs = mgm.solve(plain, inliers=10, iterations=2), run
    drawings = [mgm.export(one, tmp_path / "a.svg", "correspondences").read_text() for one in runs]
    curves = [drawing.count("\nC ") for drawing in drawings]
    assert curves[1] < curves[0] and ["model-placed" in one for one in drawings] == [False, True]
    figure = hv.render(mgm.plot(run), "bokeh")
    assert any(getattr(one.glyph, "marker", "") == "square" for one in figure.renderers)
    assert hv.render(mgm.plot(run), "matplotlib").axes
