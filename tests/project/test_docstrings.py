"""``help()`` is enough: public names document their arguments, and their examples run."""

import ast
import doctest
import inspect
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from support.public_api import arguments, members, public_objects

import mgm_viz as mgm

PACKAGE = Path(mgm.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        path.read_text(encoding="utf-8")
    )
    for path in sorted(PACKAGE.rglob("*.py"))
}
MAIN = (
    mgm.load, mgm.Problem.from_collection, mgm.Problem.from_points, mgm.solve, mgm.steps,
    mgm.audit, mgm.export, mgm.place, mgm.write_collection, mgm.write_tracks,
)  # fmt: skip


def public_callables():
    found = {}
    for path, value in public_objects().items():
        if inspect.isfunction(value) or inspect.isclass(value):
            found.setdefault(value, path)
        if inspect.isclass(value):
            for name, member in members(value).items():
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                if is_method and member.__name__ != "<lambda>":  # That is a field's default.
                    found.setdefault(member, f"{path}.{name}")
    return {path: value for value, path in found.items()}


def entries(docstring):
    """The names that the Parameters and Attributes sections describe."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    sections = zip(parts[1::2], parts[2::2], strict=True)
    text = "".join(body for title, body in sections if title in ("Parameters", "Attributes"))
    heads = re.findall(r"^(\S[^:\n]*)", text, flags=re.MULTILINE)
    return {name.strip("* \\") for head in heads for name in head.split(",")}


def omissions(value):
    docstring = inspect.getdoc(value) or ""
    names = {written.split("=")[0].strip("*") for written in arguments(value) or ()}
    if getattr(value, "_is_protocol", False):
        names = set()
    missing = sorted(names - {"", "self"} - entries(docstring))
    if not docstring:
        missing.append("a docstring")
    gives = inspect.isroutine(value) and value.__annotations__.get("return") not in (None, "None")
    if gives and names - {"self"} and not re.search(r"^(Returns|Yields)\n---", docstring, re.M):
        missing.append("the result")
    return missing


def test_every_public_name_documents_its_arguments_and_result():
    found = {path: omissions(value) for path, value in public_callables().items()}
    assert len(found) > 50
    assert {path: missing for path, missing in found.items() if missing} == {}


def test_an_undocumented_argument_is_noticed():
    def scaled(points, factor=2) -> list:
        """Scale.

        Parameters
        ----------
        points : (n, 2) array
        """

    assert omissions(scaled) == ["factor", "the result"]


@pytest.mark.parametrize("function", MAIN, ids=lambda function: function.__name__)
def test_the_main_functions_have_an_example(function):
    assert ">>> " in function.__doc__


@pytest.mark.slow
@pytest.mark.parametrize("module", [name for name, text in SOURCES.items() if ">>> " in text])
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(import_module(module), optionflags=flags)
    assert result.attempted and not result.failed


def test_no_class_name_means_two_things():
    homes = defaultdict(list)
    for module, text in SOURCES.items():
        for node in ast.parse(text).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
