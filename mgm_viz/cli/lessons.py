"""``mgm-viz lessons``: the six lessons as one file."""

from pathlib import Path

import click

from mgm_viz.cli.sources import progress_bar
from mgm_viz.data.overwriting import check_place, write_atomically
from mgm_viz.errors import InputError


@click.command("lessons")
@click.argument("out", metavar="OUT.html", type=click.Path(path_type=Path, dir_okay=False))
def command(out: Path) -> None:
    """Write all six lessons as one HTML file.

    It works from disk or from any static host, such as a course page, and requests nothing.
    """
    from mgm_viz.lessons.standalone import lessons_page

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the lessons are a web page. End the name with .html.")
    check_place(out)
    with progress_bar() as progress:
        content = lessons_page(progress)
    write_atomically(out, content)
    click.echo(f"Wrote {out} ({len(content) / 1e6:.1f} MB).")
