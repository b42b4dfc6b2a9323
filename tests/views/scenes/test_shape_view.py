"""The picture of the shared shape says what the run says."""

import numpy as np
import pytest
from support.consensus_trials import drawn

import mgm_viz as mgm
from mgm_viz.views.catalogue import scene
from mgm_viz.views.scene import Size


@pytest.fixture(scope="module")
def run():
    return mgm.solve(drawn("sample/fish", 2, 0, images=16), "consensus")


def test_it_is_the_first_view_and_shows_every_point_and_landmark(run):
    picture = scene(run)
    assert len(picture["points"]) == run.problem.sizes.sum()
    assert picture["shape"].table()["text"].tolist() == [str(track) for track in range(10)]
    assert (picture["points"].table()["color"] == "faint").sum() == (run.tracks < 0).sum()


def test_each_ring_holds_most_of_its_points(run):
    picture = scene(run)
    points = picture["points"].table()
    for ring in picture["spread"].table().itertuples():
        own = points[points["group"] == ring.group]
        inside = own.x.between(min(ring.xs), max(ring.xs)) & own.y.between(
            min(ring.ys), max(ring.ys)
        )
        assert inside.mean() >= 0.75


def test_bars_are_proportional_to_the_spreads(run):
    heights = scene(run)["spread bars"].table()["h"]
    spreads = np.sqrt(np.trace(run[-1].extras["spread"], axis1=1, axis2=2))
    np.testing.assert_allclose(heights / heights.max(), spreads / spreads.max())


def test_a_click_on_a_point_shows_its_image(run):
    selection = mgm.Selection(layout="shape").picked("landmark:7:3", run)
    picture = scene(run, selection=selection)
    assert picture["photos"].table()["tip"].tolist() == [f"Image 7: {run.problem.names[7]}"]
    assert len(picture["selected"]) >= 1


def test_a_small_card_keeps_its_room_for_the_shape(run):
    names = [layer.name for layer in scene(run, size=Size(300, 200)).layers]
    assert "points" in names and "spread bars" not in names
