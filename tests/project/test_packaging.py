import re
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml

import mgm_viz as mgm

ROOT = Path(__file__).resolve().parents[2]
# conda-forge's names, where they differ. OpenCV's headless build comes from pip.
CONDA_NAMES = {"matplotlib-base": "matplotlib", "jupyter_bokeh": "jupyter-bokeh"}


def test_environment_lists_what_the_project_depends_on():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = {*project["dependencies"], *extras["notebook"], *extras["video"]}
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {re.sub(r"^[\w-]+", lambda m: CONDA_NAMES.get(m[0], m[0]), line) for line in conda}
    own = {f"python{project['requires-python']}", "pip", "--editable ."}
    assert listed | set(from_pip["pip"]) == wanted | own


def test_the_library_imports_no_dashboard():
    script = (
        "import sys, mgm_viz as mgm\n"
        "mgm.solve(mgm.Problem.from_collection(mgm.load('sample/car'), graphs=3)).metrics\n"
        "print(sorted({'panel', 'bokeh', 'holoviews'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text()
    for name in mgm.__all__:
        assert getattr(mgm, name) is not None
        assert re.search(rf"`(mgm\.)?{name}\b", manual), name
