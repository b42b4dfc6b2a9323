"""Appearance on screen: the heat map of what looks alike, and the score's two parts in Why?."""

import numpy as np
import pytest
from support.scenes import as_sent
from support.teaching import plain

import mgm_viz as mgm
from mgm_viz.views.catalogue import scene
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.explain import WhyQuery, topic_of


def solved(appearance):
    fish = mgm.load("sample/fish")
    problem = mgm.Problem.from_collection(fish, graphs=5, outliers=2, appearance=appearance)
    return mgm.solve(problem, "isb-gc", finalize=False)


@pytest.fixture(scope="module")
def run():
    return solved("sift")


def pair(run, landmark=None):
    return scene(run, selection=mgm.Selection(pair=(0, 1), layout="pair", landmark=landmark))


def layer_names(shown):
    return [layer.name for layer in shown.layers]


@pytest.mark.slow
def test_the_heat_map_is_hottest_at_the_true_partner():
    run = solved("dinov2")
    labels, sizes = run.problem.labels, run.problem.sizes
    nearest = []
    for node in np.flatnonzero(labels[0] >= 0)[:5]:
        shown = pair(run, (0, int(node)))
        heat, points = shown["likeness"].table().iloc[0], shown["landmarks"].table()[sizes[0] :]
        red, green, _, _ = np.moveaxis(heat.bitmap.picture.rgba.astype(int), -1, 0)
        row, column = np.unravel_index((red + green).argmax(), red.shape)
        x, y = heat.x + heat.w * column / red.shape[1], heat.y + heat.h * row / red.shape[0]
        nearest.append(labels[1, np.hypot(points.x - x, points.y - y).argmin()] == labels[0, node])
    assert sum(nearest) >= 4


def test_the_heat_map_needs_appearance_and_a_selected_point(run):
    assert "likeness" in layer_names(pair(run, (1, 3))) and as_sent(pair(run, (1, 3)))
    assert "likeness" not in layer_names(pair(run)) and "Click a point" in pair(run).caption
    by_shape = pair(solved(None), (1, 3))
    assert "likeness" not in layer_names(by_shape) and "Click" not in by_shape.caption


@pytest.mark.slow
def test_a_saved_run_shows_likeness_without_the_model(tmp_path, monkeypatch):
    solved("dinov2").save(tmp_path / "run.mgm")
    monkeypatch.setenv("MGM_VIZ_MODEL", str(tmp_path))
    run = mgm.load_run(tmp_path / "run.mgm")
    cosines = run.problem.descriptors[1] @ run.problem.descriptors[0, 2]
    glow = pair(run, (0, 2))["likeness"].table()
    np.testing.assert_allclose(glow.alpha, cosines.clip(0, 1), atol=1e-6)


def test_why_splits_the_score_into_the_diagonal_of_k_and_the_rest(run):
    topic = topic_of(WhyQuery(run, 1, mgm.Selection(pair=(0, 1), layout="triangle")))
    figure, n = topic.figure(Size()), run.problem.nodes
    shape, looks = figure["shape"].table(), figure["appearance"].table()
    K = run.problem.affinity_matrix(0, 1)
    for anchor, partners in enumerate(topic.rated.matchings):
        chosen = partners * n + np.arange(n)
        share = K[chosen, chosen].sum() / K[np.ix_(chosen, chosen)].sum()
        assert looks.h[anchor] / (looks.h + shape.h)[anchor] == pytest.approx(share, abs=1e-4)
    assert looks.h.max() > 0 and (looks.y == shape.h).all()
    np.testing.assert_allclose(figure["term"].table().y, shape.h + looks.h)
    assert "from appearance" in plain(topic.words())
