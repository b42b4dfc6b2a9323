"""The ``mgm-viz`` command line: one module per command."""

import io
import os
import sys
import threading
from importlib import import_module
from typing import Any

import click

from mgm_viz.errors import InputError

COMMANDS = (
    "explore",
    "fetch",
    "info",
    "place",
    "match",
    "audit",
    "export",
    "lessons",
    "experiment",
)
INTERRUPTED = 130
_GRACE_SECONDS = 10


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Imports only the command that runs, so that ``info`` does not wait for Panel."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().__call__(*args, **kwargs)
        except SystemExit as stop:
            if stop.code == INTERRUPTED:
                # Ctrl-C inside the compiler can leave a lock held, and Python would wait for ever
                # for the thread that wants it.
                timer = threading.Timer(_GRACE_SECONDS, os._exit, [INTERRUPTED])
                timer.daemon = True
                timer.start()
            raise

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error


@click.group(cls=_Commands)
@click.version_option(package_name="mgm-viz")
def main() -> None:
    """See, teach and use multi-graph matching."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names may be in any script, and a pipe on Windows may not.
        sys.stdout.reconfigure(errors="backslashreplace")
