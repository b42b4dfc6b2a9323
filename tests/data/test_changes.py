"""An image remembers its record, and edits are found by comparing the two."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from support.datafiles import png, write

from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.data import LandmarkImage, labelled_only, load
from mgm_viz.data.changes import changes_to, source_files
from mgm_viz.errors import InputError

TPS = "LM=3\n1 2\n-1 -1\n5 6\nIMAGE=b.png\nLM=3\n7 8\n9 10\n11 12\nIMAGE=a.png\n"


@pytest.fixture
def wings(tmp_path):
    files = {"t.tps": TPS, "a.png": png(), "b.png": png(), "c.png": png(64, 30)}
    return load(write(tmp_path, files), keep_unannotated=True)


def changes(collection):
    return changes_to(collection, source_files(collection))


def test_records_come_in_file_order_and_in_the_files_frame(wings):
    found = changes(wings)
    assert found.is_unchanged and not found.added
    assert [change.image.name for change in found] == ["b.png", "a.png"]
    assert found.files[0].kept[0].points.tolist() == [[1, 2], [5, 6]]
    assert found.files[0].kept[0].slots.tolist() == [0, 2]


def test_edits_are_traced_to_their_slots(wings):
    draft = Draft(wings)
    draft.rename(0, 0, "2")
    draft.move(0, 1, (20, 7))
    draft.delete(1, 0)
    draft.add(2, (3, 4))
    b, a, c = changes(draft.collection)
    assert (a.labels, a.slots.tolist()) == (["2", "1", "0"], [0, 1, 2])
    assert (a.moved.tolist(), a.points[1].tolist()) == ([False, True, False], [20, 40])
    assert (b.removed, b.absent) == ([0], ["0", "1"])
    assert (c.slots.tolist(), c.points.tolist()) == ([-1], [[3, 25]])


def test_an_image_that_is_left_out_is_dropped(wings):
    (file,) = changes(replace(wings, images=[wings[0]])).files
    assert [record.points[0, 0] for record in file.dropped] == [1]


def test_the_record_outlives_the_file_and_a_pickle(wings, tmp_path):
    (tmp_path / "t.tps").unlink()
    images = pickle.loads(pickle.dumps([replace(image, picture=None) for image in wings]))
    found = changes(replace(wings, images=images))
    assert len(found.files) == 1 and found.is_unchanged


def test_marks_follow_their_points_until_a_person_moves_one(wings):
    marks = {"confidence": np.array([0.2, 0.5, 0.9]), "placed": np.ones(3, bool)}
    draft = Draft(replace(wings, images=[replace(wings[0], **marks)]))
    draft.delete(0, 0)
    draft.move(0, 0, (1, 1))
    draft.add(0, (2, 2))
    draft.rename(0, 2, "")
    assert draft.collection[0].placed.tolist() == [False, True, False]
    assert labelled_only(draft.collection)[0].confidence.tolist() == [1, 0.9]
    with pytest.raises(InputError, match="one value for each point"):
        LandmarkImage("a", np.zeros((2, 2)), placed=np.ones(3, bool))
