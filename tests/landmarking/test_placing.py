"""`place`, with the real model. The tests share pictures, so most passes come from the cache."""

import threading
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from support.placing import (
    Pixels,
    carried,
    counted_passes,
    errors,
    size_of,
    truth,
    turned,
    with_examples,
)

import mgm_viz as mgm
from mgm_viz.data.collection import take_points
from mgm_viz.landmarking import UNSURE, assemble, placements
from mgm_viz.landmarking.discovery import discover
from mgm_viz.vision.cache import clear_memory

pytestmark = pytest.mark.slow


def fish(*more):
    collection = truth("sample/fish", 6)
    return replace(collection, images=[*collection, *more])


@cache
def placed_fish():
    return mgm.place(with_examples(fish(), [0]))


def placed_last(image):
    """The image as placed among the fish, its errors, and what is said of it."""
    collection = fish(replace(image, name="last"))
    placed = mgm.place(with_examples(collection, [0]))
    said = " ".join(warning for warning in placed.warnings if warning.startswith("last: "))
    return placed[-1], errors(collection, placed, [0])[0][-1], said


def redrawn(image, pixels, **changes):
    return replace(image, picture=Pixels(np.ascontiguousarray(pixels)), **changes)


def test_one_example_places_the_rest_and_never_moves():
    placed = placed_fish()
    misses, confidences = errors(fish(), placed, [0])
    assert placed[0] is fish()[0]
    assert np.mean(misses < 0.1) >= 0.9
    assert all(image.placed.all() for image in placed.images[1:])
    assert UNSURE < np.median(confidences) <= confidences.max() < 1


def test_nothing_is_computed_twice_and_a_correction_counts():
    first = placed_fish()
    clear_memory()
    with counted_passes() as passes:
        again = mgm.place(with_examples(fish(), [0]))
        corrected = mgm.place(with_examples(fish(), [0, 3]))
    assert not passes
    for one, other in zip(first, again, strict=True):
        np.testing.assert_array_equal(one.points, other.points)
    assert not np.allclose(first[1].points, corrected[1].points)


def test_results_come_image_by_image_and_a_cancel_keeps_them():
    given, cancel, shares, results = with_examples(fish(), [0]), threading.Event(), [], []

    def run():
        for result in placements(given, None, 0, lambda share, _: shares.append(share), cancel):
            results.append(result)
            if len(results) == 2:
                cancel.set()

    with pytest.raises(mgm.Cancelled):
        run()
    assert [len(image.points) for image in assemble(given, results)] == [10, 10, 10, 0, 0, 0]
    assert shares == sorted(shares)
    assert 0 < shares[-1] < 1


def test_an_example_may_lack_landmarks_and_is_not_filled_in():
    given = list(with_examples(fish(), [0, 1]))
    given[1] = take_points(given[1], range(2, 8))
    placed = mgm.place(replace(fish(), images=given))
    assert placed[1] is given[1]
    assert np.mean(errors(fish(), placed, [0, 1])[0] < 0.1) >= 0.9


def test_unnamed_examples_are_named_alike_whatever_their_order():
    given, order = list(with_examples(fish(), [0, 1])), np.random.default_rng(0).permutation(10)
    given[:2] = replace(given[0], labels=None), take_points(given[1], order, labels=None)
    placed = mgm.place(replace(fish(), images=given, label_names=()))
    np.testing.assert_array_equal(placed[1].points, given[1].points)
    np.testing.assert_array_equal(placed[1].labels, order)


@pytest.mark.parametrize("mirror", [False, True])
def test_a_photo_may_be_any_way_up_and_smaller(mirror):
    _, misses, _ = placed_last(turned(fish()[2], np.random.default_rng(0), mirror))
    assert np.mean(misses < 0.1) >= 0.8


def test_a_photo_may_be_grey():
    grey = cv2.cvtColor(fish()[2].picture.read(), cv2.COLOR_RGB2GRAY)
    _, misses, _ = placed_last(redrawn(fish()[2], np.dstack([grey] * 3)))
    assert np.mean(misses < 0.1) >= 0.9


def test_a_photo_without_the_object_gets_no_points_and_is_listed():
    image, _, said = placed_last(replace(fish()[1], picture=mgm.load("sample/house")[0].picture))
    assert not len(image.points)
    assert "not found" in said


def test_a_blank_photo_gets_no_points_and_is_listed():
    image, _, said = placed_last(redrawn(fish()[1], np.zeros((50, 50, 3), np.uint8)))
    assert not len(image.points)
    assert "blank" in said


def test_a_hidden_landmark_is_unsure_and_listed():
    true, pixels = fish()[2], fish()[2].picture.read().copy()
    cv2.circle(pixels, true.points[0].astype(int), int(0.15 * size_of(true)), (90, 60, 30), -1)
    image, _, said = placed_last(redrawn(true, pixels))
    assert image.confidence[0] < UNSURE < np.median(image.confidence)
    assert "snout" in said


def test_a_landmark_off_the_picture_gets_no_point_or_is_unsure():
    true = fish()[2]
    left = int(true.points[0, 0] + 0.2 * size_of(true))
    pixels, points = true.picture.read()[:, left:], true.points - (left, 0)
    image, _, said = placed_last(redrawn(true, pixels, points=points))
    assert 0 in image.absent or image.confidence[0] < UNSURE
    assert "snout" in said
    assert (image.points >= 0).all()


def test_twenty_megapixels_are_refined_to_within_a_pixel():
    small, scale, shift = fish()[0], 9.25, np.array([131, -77])
    pixels = cv2.resize(small.picture.read(), None, fx=scale, fy=scale).astype(np.int16)
    pixels += np.random.default_rng(0).integers(-20, 20, (*pixels.shape[:2], 1), np.int16)
    pixels = pixels.clip(0, 255).astype(np.uint8)
    large = redrawn(small, pixels, points=(small.points + 0.5) * scale - 0.5)
    moved = redrawn(large, np.roll(pixels, shift[::-1], (0, 1)), name="moved")
    placed = mgm.place(with_examples(replace(fish(), images=[large, moved]), [0]))
    assert np.prod(large.picture.size) > 20e6
    assert np.abs(placed[1].points - large.points - shift).max() < 1


def test_with_no_example_it_discovers_landmarks_on_the_object():
    placed = mgm.place(with_examples(fish(), ()))
    assert len(placed.label_names) == 12
    assert carried(fish(), placed) > 0.75
    for true, image in zip(fish(), placed, strict=True):
        outline = cv2.convexHull(true.points.astype(np.float32))
        depths = [cv2.pointPolygonTest(outline, point, True) for point in image.points]
        assert min(depths) > -0.15 * size_of(true)


def test_discovery_finds_a_small_animal_and_not_its_arena(shared):
    mice = truth("mouse", 30).images[:5]
    typical, points = discover([image.picture for image in mice], 12)
    x, y = mice[typical].points.mean(axis=0)
    assert np.abs(points - complex(x, y)).max() < 2 * size_of(mice[typical])


def test_the_audit_lists_a_faulty_example_and_leaves_it_alone():
    given = list(with_examples(fish(), [0, 1, 2, 3]))
    given[3] = replace(given[3], labels=np.array([5, 1, 2, 3, 4, 0, 6, 7, 8, 9]))
    placed = mgm.place(replace(fish(), images=given))
    assert any(w.startswith(f"{given[3].name}: The audit says") for w in placed.warnings)
    assert placed[3] is given[3]


def test_one_example_with_left_and_right_swapped_is_outvoted(shared):
    mice = truth("mouse", 30)
    mice = replace(mice, images=mice.images[:5])
    first, *rest = with_examples(mice, [0, 1, 2])
    placed = mgm.place(replace(mice, images=[replace(first, labels=np.array([0, 2, 1, 3])), *rest]))
    assert errors(mice, placed, [0, 1, 2])[0][:, 1:3].max() < 0.1


def test_wings_are_placed_finely_however_they_lie(shared):
    wings = truth("wings+mirrored", 6)
    misses, _ = errors(wings, mgm.place(with_examples(wings, [0])), [0])
    assert np.median(misses) < 0.007
    assert np.mean(misses < 0.02) >= 0.95


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, {"landmarks": 0}, "landmarks is 0"),
        ({}, {"seed": -1}, "seed is -1"),
        ({"points": np.linspace((0, 0), (1, 1), 10)}, {}, "must be in pixels"),
        ({"labels": np.zeros(10, int)}, {}, "10 points named snout"),
        ({"picture": None}, {}, "picture of each example is missing"),
    ],
)
def test_bad_input_is_named(change, arguments, message):
    example, *rest = with_examples(fish(), [0])
    with pytest.raises(mgm.InputError, match=message):
        mgm.place(replace(fish(), images=[replace(example, **change), *rest]), **arguments)
