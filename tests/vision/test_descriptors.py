import shutil
import threading

import cv2
import numpy as np
import pytest
from support.placing import Pixels

import mgm_viz as mgm
from mgm_viz.data.datasets.catalogue import NAMED
from mgm_viz.vision import describe, similarity_map
from mgm_viz.vision.grids import cell_centres
from mgm_viz.vision.sift import sift_descriptors

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pair():
    return mgm.load("sample/house").images[:3:2]


def looks_of(images, appearance, **options):
    return describe([i.picture for i in images], [i.points for i in images], appearance, **options)


def colours(rgb, points):
    return rgb[tuple(np.rint(points).astype(int).T[::-1])]


@pytest.mark.parametrize("appearance", ["sift", "dinov2"])
def test_a_landmark_looks_most_like_itself_in_another_view(pair, appearance):
    first, second = looks_of(pair, appearance)
    assert first.dtype == np.float32
    np.testing.assert_allclose(np.linalg.norm(first, axis=1), 1, atol=1e-5)
    cosines = first @ second.T
    assert (pair[1].labels[cosines.argmax(axis=1)] == pair[0].labels).mean() > 0.9
    assert abs(cosines.mean()) < 0.02


@pytest.mark.parametrize("appearance", ["sift", "dinov2"])
def test_the_similarity_map_peaks_on_the_same_landmark(pair, appearance):
    first, second = pair
    misses = []
    for point, label in list(zip(first.points, first.labels, strict=True))[:5]:
        heat = similarity_map(first.picture, point, second.picture, appearance)
        peak = cell_centres(second.picture.size, *heat.shape).reshape(-1, 2)[heat.argmax()]
        misses.append(np.linalg.norm(peak - second.points[second.labels == label]))
    assert np.median(misses) < 0.02 * max(second.picture.size)
    assert similarity_map(first.picture, first.points[0], None, appearance) is None


def test_sift_agrees_with_opencv(pair):
    picture, points = pair[0].picture, pair[0].points
    keypoints = [cv2.KeyPoint(x, y, max(picture.size) / 60, 0) for x, y in points]
    grey = cv2.cvtColor(picture.read(), cv2.COLOR_RGB2GRAY)
    theirs = cv2.SIFT.create().compute(grey, keypoints)[1]
    theirs = np.sqrt(theirs / theirs.sum(axis=1, keepdims=True))
    assert (sift_descriptors(picture, points) * theirs).sum(axis=1).min() > 0.97


def test_a_function_gets_the_pixels_and_its_rows_are_centred():
    rgb = np.zeros((2, 2, 3), np.uint8)
    rgb[0, 1] = 10, 0, 0
    (rows,) = describe([Pixels(rgb)], [[(1, 0), (0, 1)]], colours)
    np.testing.assert_allclose(rows, [(1, 0, 0), (-1, 0, 0)])


@pytest.mark.parametrize("appearance", ["sift", "dinov2", colours])
def test_lost_pictures_give_zeros_and_one_warning(tmp_path, appearance):
    shutil.copytree(NAMED["sample/house"].folder, tmp_path / "house")
    images = mgm.load(tmp_path / "house").images[:4]
    files = sorted((tmp_path / "house").glob("*.jpg"))
    files[1].unlink()
    files[2].write_bytes(b"no picture")
    pictures = [*(image.picture for image in images[:3]), None]
    with pytest.warns(UserWarning, match=r"3 images \(b, c, d\)"):
        rows = describe(pictures, [i.points for i in images], appearance, names="abcd")
    assert [own.any() for own in rows] == [True, False, False, False]
    assert {own.shape for own in rows} == {rows[0].shape}


@pytest.mark.parametrize(
    ("appearance", "message"),
    [
        ("surf", "Use 'sift', 'dinov2'"),
        (lambda rgb, points: points[1:], "returned shape"),
        (lambda rgb, points: points * np.nan, "NaN"),
        (lambda rgb, points: "words", "no array"),
    ],
)
def test_a_bad_appearance_is_named(pair, appearance, message):
    with pytest.raises(mgm.InputError, match=message):
        looks_of(pair, appearance)


def test_progress_ends_at_one_and_cancel_stops(pair):
    shares, cancel = [], threading.Event()
    looks_of(pair, "sift", progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares) and shares[-1] == 1
    cancel.set()
    with pytest.raises(mgm.Cancelled):
        looks_of(pair, "sift", cancel=cancel)
