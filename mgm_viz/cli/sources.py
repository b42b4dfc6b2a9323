"""What the commands that read a SOURCE or run for a while have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from mgm_viz.cli import INTERRUPTED
from mgm_viz.data import Collection
from mgm_viz.data.columns import CheckedChoices, parse_choices
from mgm_viz.data.names import listed

Command = TypeVar("Command", bound=Callable[..., Any])


def reading_options(command: Command) -> Command:
    """Adds ``--encoding``, ``--frame`` and ``--columns``: `load`'s arguments of the same names."""
    columns = click.option(
        "--columns",
        multiple=True,
        callback=_choices,
        metavar="ROLE=COLUMN,...",
        help="Which column of a table is the image, x, y or label, by heading or by number from 1: "
        "image=file,x=u,y=v. label= means none, and xy=V1..V8 is x and y by turns. Also frame, "
        "object, visibility and score. By default they are guessed, as `info` shows.",
    )
    frame = click.option(
        "--frame",
        type=click.Choice(["upright", "stored"]),
        help="Whether points on EXIF-rotated images were placed on the upright picture or on "
        "the stored pixels. By default it is inferred.",
    )
    encoding = click.option(
        "--encoding", help="The code page of text that is not UTF-8, such as cp1251."
    )
    return encoding(frame(columns(command)))


def _choices(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> CheckedChoices:
    return parse_choices(texts)


def echo_notes(collection: Collection) -> None:
    """Prints the warnings and the unused columns, beside a command's own output."""
    for warning in collection.warnings:
        click.echo(f"Warning: {warning}", err=True)
    for table in collection.tables:
        if table.unused:
            names = listed(table.unused, 12)
            click.echo(f"Columns of {listed(table.files, 1)} that are not used: {names}.", err=True)


def is_saved_run(source: str) -> bool:
    return source.lower().endswith(".mgm")


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal; in a log, a line for each tenth. Ctrl-C exits with status 130."""
    from tqdm import tqdm

    logged = -1
    bar = tqdm(
        total=1, leave=False, disable=None, bar_format="{percentage:3.0f}% |{bar:20}| {desc}"
    )

    def report(fraction: float, text: str) -> None:
        nonlocal logged
        if not bar.disable:
            bar.set_description_str(text, refresh=text != bar.desc)
            bar.update(min(fraction, 1) - bar.n)
        elif int(10 * fraction) != logged:  # A command's next task starts again from 0.
            logged = int(10 * fraction)
            click.echo(f"{fraction:4.0%} {text}", err=True)

    try:
        with bar:
            yield report
    except KeyboardInterrupt:
        click.echo("Stopped.", err=True)
        raise click.exceptions.Exit(INTERRUPTED) from None
