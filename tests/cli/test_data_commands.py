"""``info``, ``fetch`` and ``match``."""

import csv
import io
import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from support.archives import house_archive, serving
from support.datafiles import png, write
from support.signals import heed_ctrl_c

from mgm_viz.cli import main
from mgm_viz.data import load
from mgm_viz.matching import load_run


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def folder(tmp_path):
    """Five shifted copies of a shape, shuffled. The fraction of x tells the landmark."""
    rng = np.random.default_rng(0)
    shape = rng.integers(0, 200, (8, 2)) + np.arange(8)[:, None] / 8
    lines = [f"翅{n}.png,{x},{y}" for n in range(8, 13) for x, y in rng.permutation(shape + n)]
    return write(
        tmp_path / "own", {"t.csv": "\n".join(["image,x,y", *lines]), "翅8.png": png(240, 240)}
    )


def test_info(folder):
    info = json.loads(run("info", folder, "--json").stdout)
    assert [image["name"] for image in info["images"]] == [f"翅{n}.png" for n in range(8, 13)]
    points = [
        [float(row["x"]), float(row["y"])] for row in table((folder / "t.csv").read_text("utf-8"))
    ]
    assert [point for image in info["images"] for point in image["points"]] == points
    assert info["images"][0]["labels"] is None and "4 images not found" in info["warnings"][0]
    text = run("info", folder).stdout
    assert "5 images, 8 points each, no labels" in text and "Warning: 4 images" in text


def test_match_prints_a_row_per_point_with_the_default_solver(folder):
    result = run("match", folder)
    rows = table(result.stdout)
    assert list(rows[0]) == ["image", "point", "x", "y", "track", "confidence"]
    assert len(rows) == 40 and len({(float(row["x"]) % 1, row["track"]) for row in rows}) == 8
    assert len({row["track"] for row in rows} - {""}) == 8
    assert "consensus put 40 of 40" in result.stderr and "4 images not found" in result.stderr


@pytest.mark.parametrize("name", ["t.json", "t.TPS"])
def test_match_writes_a_common_order(folder, tmp_path, name):
    run("match", folder, "--solver", "isb-gc", "--out", tmp_path / name)
    orders = [tuple(image.points[:, 0] % 1) for image in load(tmp_path / name)]
    assert len(orders) == 5 and len(set(orders)) == 1 and len(orders[0]) == 8


def test_options_reach_the_problem_and_the_solver(tmp_path):
    options = (
        "--solver isb-gc --graphs 6 --outliers 3 --inliers 7 --seed 2 --no-finalize --iterations 1"
    )
    result = run("match", "sample/fish", *options.split(), "--save", tmp_path / "r.mgm")
    rows, saved = table(result.stdout), load_run(tmp_path / "r.mgm")
    assert len(rows) == 60 and len({row["track"] for row in rows} - {""}) == 7
    assert (len(saved), saved.problem.nodes, saved.settings["seed"]) == (2, 13, 2)
    assert f"reference graph, {saved.problem.names[saved[-1].reference]}" in result.stderr


def test_an_image_with_unknown_labels_still_gets_its_rows(shared):
    rows = table(run("match", "willow/face", "--solver", "rrwm").stdout)
    assert (len(rows), sum(row["image"] == "image_0160.png" for row in rows)) == (1088, 8)


def test_a_saved_run_works_with_its_source_gone(folder, tmp_path):
    saved = tmp_path / "r.mgm"
    first = run("match", folder, "--solver", "isb", "--save", saved).stdout
    images = json.loads(run("info", folder, "--json").stdout)["images"]
    shutil.rmtree(folder)
    assert run("match", saved).stdout == first
    assert json.loads(run("info", saved, "--json").stdout)["images"] == images
    assert "A run of isb" in run("info", saved).stdout
    again = run("match", saved, "--graphs", 3)
    assert len(table(again.stdout)) == 24 and "isb put" in again.stderr


def test_match_replaces_its_own_output_but_never_the_input(folder):
    before = (folder / "t.csv").read_bytes()
    for _ in range(2):
        run("match", folder, "--solver", "rrwm", "--out", folder / "tracks.csv")
    assert len(table((folder / "tracks.csv").read_text("utf-8-sig"))) == 40
    for source in (folder, folder / "t.csv"):
        assert (
            "part of the input" in run("match", source, "--out", folder / "t.csv", status=2).stderr
        )
    assert (folder / "t.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info nothing.csv", "no file, folder or collection"),
        ("info nothing.mgm", "nothing.mgm"),
        ("info bad.csv", "bad.csv, line 3: y is 'two'"),
        ("match one.csv", "at least two images"),
        ("match sample/fish --solver magic", "magic"),
        ("match sample/fish --inliers 11", "inliers is 11"),
        ("match sample/fish --graphs 1", "two"),
        ("match sample/fish --out t.docx", ".tps"),
        ("match sample/fish --out no/folder/t.csv", "can't be written"),
        ("match sample/fish --save run", ".mgm"),
        ("fetch nothing", "no data set"),
    ],
)
def test_bad_input_is_one_message(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(
        write(tmp_path, {"bad.csv": "x,y\n1,2\n1,two\n", "one.csv": "1 2\n3 4\n", "one.png": png()})
    )
    result = run(*arguments.split(), status=2)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert message in result.stderr


def test_ctrl_c_stops_cleanly(tmp_path):
    command = [sys.executable, "-m", "mgm_viz", "match", "sample/house", "--solver", "isb-gc"]
    command += ["--edges", "complete", "--out", tmp_path / "t.csv"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_ctrl_c,
    ) as process:
        assert "%" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        try:
            errors = process.communicate(timeout=180)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and errors.endswith("Stopped.\n") and "Traceback" not in errors
    assert not list(tmp_path.iterdir())


def test_ctrl_c_ends_the_command_though_a_thread_is_stuck():
    script = (
        "import threading, mgm_viz.cli as cli, mgm_viz.cli.match as match\n"
        "def stuck(*_, **__):\n"
        "    threading.Thread(target=threading.Event().wait).start()\n"
        "    raise KeyboardInterrupt\n"
        "cli._GRACE_SECONDS, match.load = 0.1, stuck\n"
        "cli.main(['match', 'sample/house'])"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=180).returncode == 130


def test_fetch(tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving({"house.tar.gz": house_archive()}) as url:
        monkeypatch.setenv("MGM_VIZ_MIRROR", url)
        result = run("fetch", "cmu/house")
        assert "404" in run("fetch", "cmu", status=2).stderr
    assert result.stdout == f"{tmp_path / 'cmu/house'}\n" and "100%" in result.stderr
    states = {line.split()[0]: line.split()[-1] for line in run("fetch").stdout.splitlines()}
    assert (states["cmu/house"], states["cmu/hotel"]) == ("present", "fetched")
