"""A run's tracks lead back to the user's own points."""

from dataclasses import replace

import numpy as np
import pytest
from support.datafiles import contents, label_texts

from mgm_viz.data import Collection, LandmarkImage, load
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, Step, solve
from mgm_viz.matching.tracks import (
    carry_names,
    matched_collection,
    tracks_bytes,
    tracks_table,
    write_tracks,
)
from mgm_viz.problems import Problem, random_graphs, random_points

NAMES = ["=nose", "eye", "tail", "fin"]
# Each point's x gives away which landmark it is; 9 is a stray point.
ORDERS = {"a.png": [0, 1, 2, 3], "b.png": [3, 9, 0, 2, 1], "c.png": [2, 0, 3]}


def perfect_run(labelled):
    images = [
        LandmarkImage(
            name,
            np.array([[float(n), n * n + 0.5] for n in order]),
            np.array([n if n < 9 else -1 for n in order]) if labelled else None,
        )
        for name, order in ORDERS.items()
    ]
    collection = Collection("fish", images, NAMES if labelled else ())
    problem = Problem.from_collection(collection, outliers=1, seed=3)
    x = np.where(problem.point_index >= 0, problem.points[..., 0], 9)
    tracks = np.where(x < 9, 13 - x, -1).astype(int)
    step = Step(problem=problem, kind="round", headline="", given_tracks=tracks, confidence=x / 10)
    return Run(problem, "given", {}, [step])


def test_a_row_for_every_input_point_and_none_for_added_outliers():
    table = tracks_table(perfect_run(labelled=True))
    assert list(table) == ["image", "point", "x", "y", "track", "label", "confidence"]
    expected = [(name, p, n) for name, order in ORDERS.items() for p, n in enumerate(order)]
    assert list(zip(table.image, table.point, table.x, strict=True)) == expected
    known = table.dropna()
    assert len(known) == len(table) - 1 and (known.track == 13 - known.x).all()
    assert known.label.tolist() == [NAMES[int(x)] for x in known.x]
    assert (known.confidence == known.x / 10).all()
    lines = tracks_bytes(perfect_run(labelled=True)).decode().splitlines()
    assert (lines[1], lines[6]) == ("a.png,0,0.0,0.5,13,'=nose,0.0", "b.png,1,9.0,81.5,,,")


@pytest.mark.parametrize("labelled", [True, False])
def test_the_csv_reads_back(tmp_path, labelled):
    run = perfect_run(labelled)
    write_tracks(run, tmp_path / "t.csv")
    back = load(tmp_path / "t.csv")
    assert back[1].points.tolist() == run.problem.collection[1].points.tolist()
    expected = ["fin", "", "=nose", "tail", "eye"] if labelled else ["10", "", "13", "11", "12"]
    assert label_texts(back, back[1]) == expected


@pytest.mark.parametrize("suffix", [".json", ".tps"])
def test_matched_landmarks_come_in_one_order(tmp_path, suffix):
    run = perfect_run(labelled=True)
    with pytest.warns(UserWarning, match="1 point on no track"):
        write_tracks(run, tmp_path / f"t{suffix}")
    for collection in (matched_collection(run), load(tmp_path / f"t{suffix}")):
        assert [image.points[:, 0].tolist() for image in collection] == [[0, 1, 2, 3]] * 2 + [
            [0, 2, 3]
        ]
        assert [image.absent for image in collection] == [(), (), (1,)]
    assert list(matched_collection(run).label_names) == NAMES
    assert matched_collection(perfect_run(labelled=False)).label_names[0] == "track 10"


def test_one_images_names_carry_over():
    run = perfect_run(labelled=False)
    named = carry_names(run, "a.png", ["nose", "eye", "tail", ""])
    assert [labels for _, _, labels in contents(named)] == [
        ["nose", "eye", "tail", ""],
        ["", "", "nose", "tail", "eye"],
        ["tail", "nose", ""],
    ]
    partly = replace(named, images=[named[0], *run.problem.collection.images[1:]])
    run.problem = replace(run.problem, collection=partly)
    assert contents(carry_names(run, 0)) == contents(named)


def test_a_carried_name_replaces_the_old_one_and_leaves_the_rest():
    renamed = carry_names(perfect_run(labelled=True), 2, ["eye", "", ""])
    assert label_texts(renamed, renamed[0]) == ["=nose", "", "eye", "fin"]


@pytest.mark.parametrize(
    ("image", "names", "message"),
    [
        ("d.png", None, "not in this run"),
        (0, None, "no labels"),
        (0, ["a"], "4 points"),
        (2, "aab", "2 points named"),
    ],
)
def test_names_that_cannot_carry(image, names, message):
    with pytest.raises(InputError, match=message):
        carry_names(perfect_run(labelled=False), image, names)


def test_generated_points_keep_their_own_tracks():
    run = solve(random_points(graphs=3, outliers=2), "isb-gc")
    table = tracks_table(run)
    assert len(table) == 30
    for row in table.itertuples():
        (node,) = np.argwhere((run.problem.points == (row.x, row.y)).all(axis=2))
        assert (row.track, int(row.label)) == (run.tracks[*node], run.problem.labels[*node])


def test_graphs_without_coordinates_have_tracks_but_no_landmarks():
    run = solve(random_graphs(graphs=3, deformation=0), "isb-gc")
    table = tracks_table(run)
    assert table.x.isna().all() and len(table) == 30
    assert (table.groupby("track").label.nunique() == 1).all()
    with pytest.raises(InputError, match="no coordinates"):
        tracks_bytes(run, ".tps")
