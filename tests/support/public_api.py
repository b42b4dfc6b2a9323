"""What a program can rely on: public names, the command line's flags, and URL parameters.

``python -m support.public_api``, run in ``tests``, records them as released.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path
from unittest import mock

RELEASED = Path(__file__).parents[1] / "fixtures" / "public-api.json"

_PACKAGES = ("", ".data", ".problems", ".matching", ".matching.audit", ".experiments")
_IN_THE_MANUAL = {
    "matching.explain": ("explain_update", "Explanation"),
    "matching.options": ("ITERATIONS", "PAIRWISE", "Solver"),
    "views.scene": ("Layer", "Scene", "Size"),
}


def public_objects():
    """Every public function, class and constant, by its dotted path."""
    names = {f"mgm_viz{p}": import_module(f"mgm_viz{p}").__all__ for p in _PACKAGES}
    names |= {f"mgm_viz.{module}": used for module, used in _IN_THE_MANUAL.items()}
    definitions = import_module("mgm_viz.matching.definitions")
    names[definitions.__name__] = [
        name
        for name, value in vars(definitions).items()
        if inspect.isfunction(value) and value.__module__ == definitions.__name__ and name[0] != "_"
    ]
    return {
        f"{module}.{name}": getattr(import_module(module), name)
        for module, found in names.items()
        for name in found
    }


def members(cls):
    """A class's own public methods and properties, and those of its bases in the project."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("mgm_viz")]
    return {n: getattr(cls, n) for base in ours for n in vars(base) if not n.startswith("_")}


def arguments(value):
    """``name``, ``name=default`` and ``*``, as in the source. None for what is not called."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return None
    signature = inspect.signature(value)
    bare = [p.replace(annotation=p.empty) for n, p in signature.parameters.items() if n[0] != "_"]
    bare = [p.replace(default="…") if " at 0x" in repr(p.default) else p for p in bare]
    written = [str(p) for p in bare]
    keywords = [i for i, p in enumerate(bare) if p.kind is p.KEYWORD_ONLY]
    if keywords:
        written.insert(keywords[0], "*")
    return written


def signatures():
    found, seen = {}, set()
    for path, value in public_objects().items():
        found[path] = arguments(value)
        if inspect.isclass(value) and value not in seen:
            seen.add(value)
            found |= {f"{path}.{name}": arguments(m) for name, m in members(value).items()}
    return found


def solver_options():
    from mgm_viz.matching import SOLVERS

    return {
        f"{name} {option.name}": repr(option.default)
        for name, solver in SOLVERS.items()
        for option in solver.takes
    }


def flags():
    """Each command's arguments and flags, with their defaults and choices."""
    from mgm_viz.cli import main

    found = {}
    for name in main.list_commands(None):
        for parameter in main.get_command(None, name).params:
            facts = parameter.to_info_dict()
            described = {
                "default": facts["default"],
                "required": facts["required"],
                "choices": sorted(facts["type"].get("choices", ())),
            }
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                found[f"{name} {spelling}"] = json.loads(json.dumps(described, default=str))
    return found


def url_parameters():
    """Every key that a tab looks for in a link."""
    from mgm_viz.app.page import TABS
    from mgm_viz.app.state.url import UrlState
    from mgm_viz.app.state.workspace import Workspace

    with mock.patch.object(UrlState, "read", autospec=True, return_value=None) as read:
        workspace = Workspace({}, ())
        for _, build in TABS.values():
            build(workspace)
        workspace.close()
    return sorted({"tab", *(call.args[1] for call in read.call_args_list)})


if __name__ == "__main__":
    parts = {
        "signatures": signatures(),
        "solver_options": solver_options(),
        "flags": flags(),
        "url_parameters": dict.fromkeys(url_parameters()),
    }
    blocks = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n }"
        for part, rows in parts.items()
    )
    RELEASED.write_text("{\n" + ",\n".join(blocks) + "\n}\n")
