"""What appearance does for ISB-GC* on real photos. ``benchmarks/appearance.py`` has the figures."""

import numpy as np
import pytest
from support.appearance_trials import WILLOW, drawn

import mgm_viz as mgm

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared")]


def accuracy(problem, **options):
    return mgm.solve(problem, "isb-gc", finalize=False, **options)[-1].accuracy


def test_the_joint_kernel_beats_the_sum_with_two_outliers():
    joint, summed = (
        np.mean([accuracy(drawn(name, 2, 200, kernel=kernel)) for name in WILLOW])
        for kernel in ("joint", "sum")
    )
    assert joint > max(0.7, summed + 0.08)


def test_dinov2_finds_the_cars_landmarks_among_ten_near_outliers():
    problem = drawn("willow/car", 10, 200, True, 20, kernel="joint", appearance="dinov2")
    assert accuracy(problem, inliers=10) > 0.7


def test_sift_counts_on_upright_wings_and_not_on_turned_ones():
    upright = drawn("wings", 4, 200, images=16, appearance="sift")
    assert accuracy(upright, inliers=12) > 0.97
    turned = drawn("turned wings", 0, 200, images=16, appearance="sift")
    assert turned.appearance_weight < 1
    assert accuracy(turned) >= accuracy(drawn("turned wings", 0, 200, images=16)) - 0.01
