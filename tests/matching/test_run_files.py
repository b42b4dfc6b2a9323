import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import dense

from mgm_viz.data import load
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, Step, load_run, run_bytes, solve
from mgm_viz.matching.explain import explain_update
from mgm_viz.problems import Problem, random_graphs, random_points

# Written by releases. Never regenerate them: they stand for the files that users keep.
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.mgm"
VERSION_2 = VERSION_1.with_name("version-2.mgm")
STEP_FIELDS = (
    *("kind", "summary", "matching", "tracks", "reference", "anchors", "weight", "mask"),
    *("pair_score", "node_consistency", "confidence", "extras", "post", "tree", "seconds"),
)
PROBLEM_FIELDS = (
    *("name", "names", "sizes", "points", "labels", "label_names", "image_index"),
    *("point_index", "settings", "coverage", "kernel", "appearance", "descriptors", "warnings"),
)


def runs():
    points = random_points(5, 5, 1, deformation=0.3).points
    unequal = Problem.from_points([*points[1:], points[0, :4]], edges="complete")
    matrices = Problem.from_affinity(np.random.default_rng(0).random((3, 3, 16, 16)))
    graphs = random_graphs(9, 6, 1, deformation=0.2, density=0.8, coverage=0.8)
    tracked = Step(
        problem=graphs,
        kind="round",
        headline="Found.",
        given_tracks=np.where(graphs.labels < 0, -1, graphs.labels + 50),
        confidence=np.full((9, 7), 0.5),
        extras={"shape": np.eye(3).T[:2], "count": np.array(3)},
    )
    return {
        "points": solve(unequal, "isb-2nd", inliers=4, elicit="consistency"),
        "appearance": solve(dense.with_appearance(random_points(5, 5, 2)), inliers=5),
        "weights": solve(graphs, seed=2),
        "matrices": solve(matrices),
        "tracks": Run(graphs, "rrwm", solve(graphs, "rrwm").settings, [tracked]),
    }


@pytest.mark.parametrize("kind", ["points", "appearance", "weights", "matrices", "tracks"])
def test_a_run_comes_back_as_it_was(kind, tmp_path):
    run = runs()[kind]
    run.save(tmp_path / "run.mgm")
    loaded = load_run(tmp_path / "run.mgm")
    assert (loaded.solver, loaded.settings) == (run.solver, run.settings)
    assert loaded.metrics.equals(run.metrics)
    for name in PROBLEM_FIELDS:
        np.testing.assert_equal(getattr(loaded.problem, name), getattr(run.problem, name))
    for left, right in zip(loaded, run, strict=True):
        for name in STEP_FIELDS:
            np.testing.assert_equal(getattr(left, name), getattr(right, name))
    assert run_bytes(loaded) == run_bytes(run)


def test_a_run_keeps_its_pictures_and_points_with_the_source_gone(tmp_path):
    folder, rows = tmp_path / "photos", ["image,x,y,label"]
    folder.mkdir()
    for k in range(3):
        Image.new("RGB", (2000, 1000), (200, 80 * k, 0)).save(folder / f"{k}.png")
        rows += [f"{k}.png,{x},{y},p{x}" for x, y in [(5, 9), (900, 40), (300, 700), (1500, 800)]]
    (folder / "points.csv").write_text("\n".join(rows))
    solve(Problem.from_collection(load(folder), [0, 2], landmarks=3)).save(tmp_path / "run.mgm")
    shutil.rmtree(folder)
    problem = load_run(tmp_path / "run.mgm").problem
    picture = problem.pictures[1]
    assert picture.size == (2000, 1000)
    assert (picture.read().shape, picture.read(100).shape) == ((400, 800, 3), (50, 100, 3))
    assert picture.read()[9, 9].tolist() == pytest.approx([200, 160, 0], abs=3)
    assert [len(image.points) for image in problem.collection] == [4, 4, 4]
    assert problem.collection[2].picture is picture
    assert "p900" in problem.label_names


def test_the_version_1_file_still_opens():
    run = load_run(VERSION_1)
    assert (run.solver, len(run.problem), run.problem.nodes) == ("isb-gc", 6, 12)
    assert run.metrics.accuracy.iloc[[0, -1]].tolist() == pytest.approx([0.6267, 0.7533], abs=1e-4)
    assert run.problem.pictures[0].read().ndim == 3
    i, j = np.argwhere(run[1].changed)[0]
    assert explain_update(run, 1, i, j).winner == run[1].anchors[i, j]


def test_the_version_2_file_opens_whole_without_the_model(tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_MODEL", str(tmp_path))
    run = load_run(VERSION_2)
    problem = run.problem
    assert (problem.kernel, problem.appearance, problem.appearance_weight) == (
        "joint",
        "dinov2",
        20,
    )
    assert problem.descriptors.shape == (4, 12, 896) and "only shape" in problem.warnings[0]
    last = run.metrics[["accuracy", "score", "masked_score"]].iloc[-1]
    assert last.tolist() == pytest.approx([0.9, 127.6584, 121.177], abs=1e-3)
    assert explain_update(run, 1, 0, 1).appearance_score.min() > 0
    image = problem.collection[1]
    assert image.placed.tolist() == [True] * 3 + [False] * 7
    assert image.confidence.tolist() == [0.25] * 3 + [1] * 7
    assert problem.collection[0].placed is None
    again = solve(problem, **{name: run.settings[name] for name in ("inliers", "finalize")})
    assert (again[-1].matching == run[-1].matching).all()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "run.mgm"
    path.write_bytes(b"old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        load_run(VERSION_1).save(path)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


def entries(path=VERSION_1):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def packed(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in contents.items():
            file.writestr(name, data)
    return buffer


def with_array(name, change, path=VERSION_1):
    contents, stream = entries(path), io.BytesIO()
    np.save(stream, change(np.load(io.BytesIO(contents[f"{name}.npy"]))))
    return packed(contents | {f"{name}.npy": stream.getvalue()})


def with_description(**changes):
    contents = entries()
    return packed(contents | {"run.json": json.dumps(json.loads(contents["run.json"]) | changes)})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_description(version=3), "version 3.*newer"),
        (lambda: with_description(solver="future"), "'future', a solver that"),
        (lambda: with_description(steps=[]), "no steps"),
        (lambda: with_description(settings={"inliers": -3}), "inliers must be"),
        (lambda: with_description(problem=None), "damaged"),
        (lambda: with_array("steps/1/permutations", lambda a: a + 1), "out of range"),
        (lambda: with_array("steps/1/permutations", lambda a: a * 0), "not one-to-one"),
        (lambda: with_array("steps/1/permutations", lambda a: a[1:]), "has shape"),
        (lambda: with_array("steps/1/anchors", lambda a: a + 6), "out of range"),
        (lambda: with_array("problem/points", lambda a: a * np.nan), "do not fit"),
        (lambda: with_array("problem/points", lambda a: a.astype(object)), "no plain array"),
        (lambda: with_array("problem/point_index", lambda a: a + 5), "not in the collection"),
        (lambda: with_array("problem/sizes", lambda a: a * 2700), "GB of memory"),
        (lambda: packed(entries() | {"pictures/0.jpg": b"no picture"}), "damaged"),
        (lambda: with_array("problem/node_features", lambda a: a[1:], VERSION_2), "does not fit"),
        (lambda: with_array("problem/descriptors", lambda a: a * np.nan, VERSION_2), "of range"),
        (lambda: with_array("collection/placement", lambda a: a + 2, VERSION_2), "of range"),
        (lambda: packed({"notes.txt": b""}), "no run.json"),
        (lambda: io.BytesIO(VERSION_1.read_bytes()[:-200]), "damaged"),
        (lambda: io.BytesIO(b""), "damaged"),
        (lambda: "missing.mgm", "missing.mgm cannot be read"),
    ],
)
def test_a_bad_file_gets_a_clear_message(make, message):
    with pytest.raises(InputError, match=message):
        load_run(make())


def test_a_file_is_refused_by_its_unpacked_size():
    padded = packed(entries() | {"padding": bytes(20_000_000)})
    with pytest.raises(InputError, match="of memory"):
        load_run(padded, memory_limit=10e6)


def test_a_flipped_byte_is_noticed_or_harmless():
    original = run_bytes(runs()["weights"])
    refused = 0
    for place in range(0, len(original), 37):
        damaged = bytearray(original)
        damaged[place] ^= 0x55
        try:
            assert run_bytes(load_run(io.BytesIO(damaged))) == original
        except InputError:
            refused += 1
    assert refused > len(original) / 37 / 2
