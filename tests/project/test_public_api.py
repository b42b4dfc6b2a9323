"""A program written against a release keeps working. Additions pass; changes do not."""

import json

from support import public_api

RELEASED = json.loads(public_api.RELEASED.read_text())


def split(arguments):
    star = arguments.index("*") if "*" in arguments else len(arguments)
    return arguments[:star], arguments[star + 1 :]


def still_takes(released, today):
    """Whether every call that fitted the released arguments fits today's, and means the same."""
    if released is None or today is None:
        return released == today
    positional = [a for a in split(released)[0] if not a.startswith("**")]
    added = set(today) - set(released)
    return (
        split(today)[0][: len(positional)] == positional
        and set(released) - {"*"} <= set(today)
        and all("=" in argument or argument.startswith("*") for argument in added)
    )


def test_the_check_tells_an_addition_from_a_break():
    released = ["a", "b=1", "*", "c=2"]
    assert still_takes(released, ["a", "b=1", "d=3", "*", "e=4", "c=2"])
    assert not still_takes(released, ["a", "d=3", "b=1", "*", "c=2"])
    assert not still_takes(released, ["a", "b=0", "*", "c=2"])
    assert not still_takes(released, ["a", "*", "b=1", "c=2"])
    assert not still_takes(released, ["a", "b=1"])
    assert not still_takes(released, [*released, "d"])


def test_names_keep_their_paths_arguments_and_defaults():
    today = public_api.signatures()
    assert not RELEASED["signatures"].keys() - today.keys()
    changed = {
        path: (arguments, today[path])
        for path, arguments in RELEASED["signatures"].items()
        if not still_takes(arguments, today[path])
    }
    assert not changed


def test_solvers_keep_their_options():
    assert RELEASED["solver_options"].items() <= public_api.solver_options().items()


def test_commands_keep_their_flags():
    today = public_api.flags()
    for flag, released in RELEASED["flags"].items():
        assert today[flag]["default"] == released["default"], flag
        assert today[flag]["required"] <= released["required"], flag
        assert not today[flag]["choices"] or {*released["choices"]} <= {*today[flag]["choices"]}
    new_in_old_commands = [
        flag
        for flag in today.keys() - RELEASED["flags"].keys()
        if any(old.split()[0] == flag.split()[0] for old in RELEASED["flags"])
    ]
    assert not [flag for flag in new_in_old_commands if today[flag]["required"]]


def test_links_keep_their_parameters():
    assert not RELEASED["url_parameters"].keys() - set(public_api.url_parameters())
