"""A read-only install, with no home and no room on the disk.

Permissions don't bind root. So each folder that a cache could use has a file in its place, and
the process may write no byte to any file.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mgm_viz as mgm

pytestmark = pytest.mark.slow

SCRIPT = """
import resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
import mgm_viz as mgm, mgm_viz.app.page
from mgm_viz.cli import main
from mgm_viz.views.export import export_bytes

assert mgm.__file__.startswith(sys.argv[1])
main(["--help"], standalone_mode=False)
run = mgm.load_run(sys.argv[2])
print(run[-1].consistency, export_bytes(run, ".png", view="progress")[1:4])
"""


def test_it_starts_computes_and_draws(tmp_path):
    package = tmp_path / "mgm_viz"
    shutil.copytree(
        Path(mgm.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for marker in list(package.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    env = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL", "NUMBA_"))}
    env |= {"HOME": str(package / "__pycache__" / "home"), "PYTHONPATH": str(tmp_path)}
    saved = Path(__file__).parents[1] / "fixtures" / "version-1.mgm"
    result = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT, tmp_path, saved],
        env=env, cwd=tmp_path, capture_output=True, text=True,
    )  # fmt: skip
    assert result.returncode == 0, result.stderr
    assert "Commands:" in result.stdout
    assert f"{mgm.load_run(saved)[-1].consistency} b'PNG'" in result.stdout
    assert result.stderr.count("NUMBA_CACHE_DIR") == 1
