from dataclasses import replace

import numpy as np
import pytest

import mgm_viz as mgm

pytestmark = pytest.mark.slow


def test_one_example_places_the_rest():
    truth = mgm.load("sample/fish").images[:4]
    bare = [replace(image, points=np.empty((0, 2)), labels=None) for image in truth[1:]]
    placed = mgm.place(mgm.Collection("fish", [truth[0], *bare]))
    assert placed[0] is truth[0]
    for image, true in zip(placed.images[1:], truth[1:], strict=True):
        misses = np.linalg.norm(image.points - true.points[np.argsort(true.labels)], axis=1)
        assert np.median(misses) < 0.05 * np.ptp(true.points, axis=0).max()
