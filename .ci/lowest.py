"""Install the project on the lowest versions that pyproject.toml allows, and drive the page."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRA = "video"  # As `make run` installs it.
TESTS = (
    "tests/browser/test_installed.py",
    "tests/browser/test_hiding.py",
    "tests/app/widgets/test_fast_component.py",
)


def lowest(requirement):
    """``name>=1.2`` as ``name==1.2``."""
    wanted, semicolon, marker = requirement.partition(";")
    found = re.match(r"([\w.-]+).*>=\s*([\w.]+)", wanted)
    if not found:
        sys.exit(f"pyproject.toml: give {requirement} a lowest version, with >=.")
    return f"{found[1]}=={found[2]}{semicolon}{marker}"


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [lowest(r) for r in project["dependencies"] + project["optional-dependencies"][EXTRA]]
    print("The page, on the lowest versions:", *pins, flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        # Away from the checkout, so that only the installed package can be imported.
        outside = Path(temporary)
        for folder in ("apps", "tests"):
            shutil.copytree(ROOT / folder, outside / folder)
        shutil.copy(ROOT / "pyproject.toml", outside)
        venv.create(outside / "venv", with_pip=True)
        install = ["pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:"]
        for command in (
            [*install, f"{ROOT}[{EXTRA}]", *pins, "pytest", "playwright"],
            ["pytest", "--quiet", "--disable-warnings", "--basetemp", "scratch", *TESTS],
        ):
            python = outside / "venv" / "bin" / "python"
            if status := subprocess.call([python, "-m", *command], cwd=outside):
                sys.exit(status)


if __name__ == "__main__":
    main()
