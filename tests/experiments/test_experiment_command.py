"""``mgm-viz experiment``: its files, resuming, and the same results wherever the trials run."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from distributed import Client
from PIL import Image
from support.signals import heed_ctrl_c

from mgm_viz.cli import main

pytestmark = pytest.mark.slow

SMALL = ["iterations", "--sweep", "sample-rate", "--solver", "isb-gc*", "--solver", "rrwm"]
TRIALS = 60


def experiment(out, *arguments, status=0):
    words = ["experiment", *map(str, arguments), "--out", str(out)]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def results(out, name="iterations"):
    return pd.read_csv(out / f"{name}.csv").drop(columns="seconds")


def test_another_affinity_gets_its_own_files_and_journal_entries(tmp_path):
    small = ["real", "--sweep", "sample/car", "--solver", "rrwm", "--trials", 1, "--workers", 1]
    experiment(tmp_path, *small)
    other = experiment(tmp_path, *small, "--kernel", "joint", "--appearance", "sift")
    assert "Resumed" not in other.output
    stated, seeing = results(tmp_path, "real"), results(tmp_path, "real-joint-sift")
    assert seeing.iloc[0, -2:].tolist() == ["joint", "sift"] and stated.kernel.isna().all()
    assert seeing.accuracy.mean() > stated.accuracy.mean()
    refused = experiment(tmp_path, "synthetic", "--kernel", "joint", status=2)
    assert "no angles" in refused.output


def test_a_released_journal_resumes(tmp_path):
    released = Path(__file__).parents[1] / "fixtures" / "journal-1.jsonl"
    (tmp_path / "journal.jsonl").write_bytes(released.read_bytes())
    solvers = ["--solver", "rrwm", "--solver", "isb-gc*"]
    output = experiment(tmp_path, "real", "--sweep", "sample/car", *solvers, "--trials", 1).output
    assert "Resumed: 9 trials" in output and "0.652" in output


def journalled(out):
    path = out / "journal.jsonl"
    return path.read_text().count("\n") if path.exists() else 0


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, preexec_fn=heed_ctrl_c) as process:
        try:
            yield process
        finally:
            process.kill()


def experiment_process(out, *arguments):
    return running("mgm_viz", "experiment", *SMALL, "--trials", TRIALS, "--out", out, *arguments)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    out = tmp_path_factory.mktemp("one thread")
    experiment(out, *SMALL, "--trials", TRIALS, "--workers", 1)
    return results(out)


def test_a_whole_study_writes_a_tidy_table_and_a_figure(tmp_path):
    result = experiment(tmp_path / "new", "iterations", "--trials", 2, "--workers", 1)
    table = pd.read_csv(tmp_path / "new/iterations.csv")
    assert len(table) == 2 * (4 * 7 * 9 + 7 * 5)
    assert not table.duplicated(["sweep", "value", "trial", "solver"]).any()
    assert table["accuracy"].between(0, 1).all()
    assert (table["seconds"] > 0).all()
    assert Image.open(tmp_path / "new/iterations.png").width > 1000
    assert (tmp_path / "new/iterations.pdf").read_bytes().startswith(b"%PDF")
    assert "of 10 trials" in result.stderr
    assert "iterations.csv" in result.stdout


def test_absent_data_sets_are_skipped_and_named(tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    result = experiment(tmp_path, "real", "--trials", 1, "--solver", "rrwm", "--workers", 1)
    assert set(results(tmp_path, "real")["source"]) == {"sample/car"}
    for name in ("willow/duck", "cmu/hotel", "pose/volvoc70", "pose/houseblack"):
        assert f"Skipped {name}" in result.stderr
    assert "mgm-viz fetch willow/car" in experiment(tmp_path, "image-outliers", status=2).stderr


def test_willow_gives_a_hitting_rate(shared, tmp_path):
    chosen = ["--sweep", "face-by-outliers", "--solver", "isb-gc*+affinity", "--workers", 1]
    experiment(tmp_path, "image-outliers", "--trials", 1, *chosen)
    hits = results(tmp_path, "image-outliers").set_index("outliers")["hit_rate"]
    assert hits[0] == 1
    assert 10 / 30 < hits[20] < hits[4] <= 1


def test_only_what_is_missing_is_run_and_other_settings_stay_out(tmp_path, expected):
    quick = [*SMALL, "--workers", 1]
    experiment(tmp_path, *quick, "--trials", 3)
    journal = tmp_path / "journal.jsonl"
    whole = journal.read_text()
    key = next(iter(json.loads(whole.splitlines()[-1])))
    journal.write_text(f'[1]\n{{"{key}": {{"accuracy": "x"}}}}{whole[:-40]}')
    assert "2 trials came from" in experiment(tmp_path, *quick, "--trials", 4).stderr
    first_four = expected[expected["trial"] < 4].reset_index(drop=True)
    pd.testing.assert_frame_equal(results(tmp_path), first_four)

    assert "Resumed" not in experiment(tmp_path, *quick, "--trials", 1, "--seed", 9).stderr
    assert (
        results(tmp_path)["accuracy"].tolist() == expected.query("seed == 9")["accuracy"].tolist()
    )
    assert "Resumed" not in experiment(tmp_path, *quick, "--trials", 1, "--fresh").stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_an_interrupted_run_on_two_processes_resumes(tmp_path, expected, stop):
    with experiment_process(tmp_path, "--workers", 2) as process:
        wait_until(lambda: journalled(tmp_path) >= 3)
        children = psutil.Process(process.pid).children()
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        assert process.wait(60) == (130 if stop == signal.SIGINT else -stop)
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_alive, children)))
    kept = journalled(tmp_path)
    assert kept < TRIALS
    result = experiment(tmp_path, *SMALL, "--trials", TRIALS, "--workers", 1)
    assert f"{kept} trials came from" in result.stderr
    pd.testing.assert_frame_equal(results(tmp_path), expected)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path, expected):
    where, out = tmp_path / "scheduler.json", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", where]
    worker = ["worker", *local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
    with ExitStack() as stack:
        stack.enter_context(running("dask", "scheduler", *local, "--port", 0))
        doomed, _ = (stack.enter_context(running("dask", *worker, "--name", n)) for n in "ab")
        client = stack.enter_context(Client(scheduler_file=str(where), timeout=120))
        client.wait_for_workers(2, timeout=120)

        def executed():
            return client.run(lambda dask_worker: dask_worker.state.executed_count).values()

        process = stack.enter_context(
            experiment_process(out, "--scheduler", client.scheduler.address)
        )
        wait_until(lambda: min(executed()) >= 1)
        doomed.kill()
        assert journalled(out) < TRIALS
        assert process.wait(180) == 0
        assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(results(out), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nope"], "point-outliers"),
        (["variants", "--trials", 0], "trials"),
        (["variants", "--workers", 0], "workers"),
        (["variants", "--seed", -1], "seed"),
        (["variants", "--sweep", "nope"], "density-by-graphs"),
        (["variants", "--without", "nope"], "solver"),
        (["variants", "--solver", "consensus"], "No solver is left"),
        (["variants", "--scheduler", "nonsense://"], "No Dask scheduler"),
    ],
)
def test_bad_arguments_get_one_message(tmp_path, arguments, message):
    assert message in experiment(tmp_path, *arguments, status=2).stderr


def test_an_output_that_is_a_file_is_refused_and_kept(tmp_path):
    (out := tmp_path / "notes").write_text("mine")
    assert "can't be written" in experiment(out, "iterations", status=2).stderr
    assert out.read_text() == "mine"
