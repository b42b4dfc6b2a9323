"""``match --kernel --appearance``."""

import numpy as np
from click.testing import CliRunner
from support.datafiles import write

from mgm_viz.cli import main
from mgm_viz.matching import load_run


def match(*arguments, status=0):
    result = CliRunner().invoke(main, ["match", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_the_flags_reach_the_problem_and_the_saved_run(tmp_path):
    saved = tmp_path / "run.mgm"
    flags = ["--kernel", "joint", "--appearance", "sift", "--appearance-weight", 4]
    result = match("sample/house", "--graphs", 4, "--solver", "isb-gc", *flags, "--save", saved)
    problem = load_run(saved).problem
    assert (problem.kernel, problem.appearance, problem.appearance_weight) == ("joint", "sift", 4)
    assert "Looking at the images" in result.stderr and "Done" in result.stderr
    assert "Warning" not in match(saved, "--solver", "rrwm").stderr
    rebuilt = match(saved, "--kernel", "sum")
    assert "without the saved run's appearance (sift)" in rebuilt.stderr


def test_missing_pictures_are_one_plain_warning(tmp_path):
    shape = np.random.default_rng(0).integers(0, 200, (6, 2))
    lines = [f"{n}.png,{x + n},{y}" for n in range(3) for x, y in shape]
    folder = write(tmp_path / "own", {"t.csv": "\n".join(["image,x,y", *lines])})
    result = match(folder, "--solver", "isb-gc", "--appearance", "sift")
    assert result.stderr.count("only shape is compared") == 1
    assert result.stdout == match(folder, "--solver", "isb-gc").stdout


def test_a_weight_needs_an_appearance():
    assert "nothing to weigh" in match("sample/house", "--appearance-weight", 2, status=2).stderr
