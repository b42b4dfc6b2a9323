"""``mgm-viz export``: a saved run as a page, an animation or a picture."""

import re
from pathlib import Path
from typing import Any

import click

from mgm_viz.cli.sources import is_saved_run, progress_bar
from mgm_viz.errors import InputError
from mgm_viz.matching import load_run
from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.export import export
from mgm_viz.views.selection import LAYOUTS, MEASURES, Selection


def _size(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (sides := re.fullmatch(r"(\d{1,6})[x×](\d{1,6})", text.lower())):
        raise click.BadParameter("give a width and a height, such as 880x520.")
    return int(sides[1]), int(sides[2])


@click.command("export")
@click.argument("run")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--view", type=click.Choice(list(VIEWS)), help="Only this view, not all of them.")
@click.option(
    "--step",
    type=int,
    help="The step that a picture shows or an animation ends at (by default the last), or that a "
    "page opens at.",
)
@click.option("--layout", type=click.Choice(LAYOUTS), help="How the photos are shown.")
@click.option("--pair", type=(int, int), metavar="I J", help="The two images, numbered from 0.")
@click.option("--anchor", type=int, metavar="K", help="The third image of the triangle.")
@click.option(
    "--measure",
    type=click.Choice(MEASURES),
    default="consistency",
    help="What colours the nodes and weighs the super graph.",
)
@click.option("--page", type=int, default=0, help="Which 60 images of a larger run, from 0.")
@click.option("--theme", type=click.Choice(["light", "dark"]), help="By default, light.")
@click.option("--size", callback=_size, metavar="WxH", help="In screen pixels, 96 to the inch.")
@click.option("--captions/--no-captions", default=True, help="The sentences under the views.")
def command(run: str, out: Path, measure: str, **options: Any) -> None:
    """Export the saved RUN as OUT: .html, .gif, .mp4, .png, .svg or .pdf.

    The HTML file plays with no server and no network. No export needs a browser.
    """
    if not (is_saved_run(run) or Path(run).is_file()):
        raise InputError(
            f"{run} is not a saved run. Make one first: mgm-viz match SOURCE --save run.mgm"
        )
    if out.exists() and Path(run).exists() and out.samefile(run):
        raise InputError(f"{out} is the run itself, and would be lost. Choose another name.")
    chosen = {name: options.pop(name) for name in ("layout", "pair", "anchor", "page")}
    selection = Selection(graph_measure=measure, node_measure=measure, **chosen)
    with progress_bar() as progress:
        export(load_run(run), out, selection=selection, progress=progress, **options)
    click.echo(f"Wrote {out}.")
