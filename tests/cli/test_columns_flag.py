"""``--columns``, and what the commands say of a table's columns."""

import json

import pytest
from click.testing import CliRunner

from mgm_viz.cli import main

SHAPE = [(20, 30), (90, 10), (150, 45), (120, 110), (60, 80), (100, 60)]
CHOICE = ("--columns", "x=u,y=v", "--columns", "label=3")


def table(swapped=()):
    rows = [
        f'"leaf {n}";f;{k};{x + n % 3},50;{y + n % 2}'
        for n in range(12, 0, -1)
        for k, (x, y) in enumerate(SHAPE[1::-1] + SHAPE[2:] if n in swapped else SHAPE)
    ]
    return "\r\n".join(["specimen;sex;Nr;u;v", *rows]).encode()


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.txt").write_bytes(table(swapped=[5]))
    return lambda *arguments: CliRunner().invoke(main, arguments)


def test_info_says_what_each_column_is(run):
    assert "(--columns)" in run("info", "p.txt").output
    said = " ".join(run("info", "p.txt", *CHOICE).output.split())
    assert "Columns of p.txt: image specimen label Nr x u y v unused sex" in said
    (listed,) = json.loads(run("info", "p.txt", "--json", *CHOICE).stdout)["tables"]
    assert listed["columns"][1] == {"number": 2, "heading": "sex", "role": "unused"}


@pytest.mark.parametrize("flag", ["u", "x=u", "hue=u"])
def test_a_wrong_flag_is_a_message(run, flag):
    result = run("info", "p.txt", "--columns", flag)
    assert result.exit_code == 2 and "Traceback" not in result.output


@pytest.mark.slow
@pytest.mark.parametrize("command", ["audit", "match"])
def test_a_swap_is_mended_and_nothing_else_changes(run, tmp_path, command):
    result = run(command, "p.txt", "--out", "o.txt", *CHOICE)
    assert "not used: sex" in result.output and "Not carried over" not in result.output
    assert (tmp_path / "o.txt").read_bytes() == table()
