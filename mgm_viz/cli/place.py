"""``mgm-viz place``: landmarks for the photos that have none."""

import os
from dataclasses import replace
from pathlib import Path

import click

from mgm_viz.cli.sources import echo_notes, progress_bar, reading_options
from mgm_viz.data import Collection, LandmarkImage, load
from mgm_viz.data.collection import take_points
from mgm_viz.data.columns import ColumnChoices
from mgm_viz.data.names import counted
from mgm_viz.data.parsing.document import Frame
from mgm_viz.data.saving import check_destination, save_collection, writer_for
from mgm_viz.errors import InputError
from mgm_viz.landmarking import place


@click.command("place")
@click.argument("source")
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    help="Write the landmarks to this file, in the format that its suffix names.",
)
@click.option(
    "--landmarks", type=int, metavar="K", help="With no example, how many to find.  [default: 12]"
)
@click.option(
    "--again", is_flag=True, help="Place anew the images whose points are all model-placed."
)
@click.option("--seed", default=0, help="With no example, chooses the images that are compared.")
@reading_options
def command(
    source: str,
    out: Path,
    landmarks: int | None,
    again: bool,
    seed: int,
    encoding: str | None,
    frame: Frame | None,
    columns: ColumnChoices,
) -> None:
    """Place landmarks on the photos of SOURCE that have none.

    SOURCE is a folder, an annotation file or a zip. Photos that have points are the examples, and
    their points never move. With no example, landmarks are discovered.

    The model DINOv2-small (88 MB) is downloaded if it is absent. Its work is cached, so the same
    command resumes after an interruption, and is quick after a correction.
    """
    writer_for(os.fspath(out))
    check_destination(out, Path(source))
    given = load(source, keep_unannotated=True, encoding=encoding, frame=frame, columns=columns)
    echo_notes(given)
    if again:
        given = replace(given, images=[_without_placed(image) for image in given])
    if all(len(image.points) for image in given):
        cure = "Add photos" if again else "Add photos, or --again to redo the model-placed ones"
        raise InputError(f"Every image of {source} has points, so none is left to place. {cure}.")
    if landmarks is not None and any(len(image.points) for image in given):
        click.echo("Warning: --landmarks is not used, since there are examples.", err=True)
    with progress_bar() as progress:
        placed = place(given, landmarks, seed, progress)
    if notice := save_collection(placed, out):
        click.echo(notice, err=True)
    click.echo(_report(given, placed, out))


def _without_placed(image: LandmarkImage) -> LandmarkImage:
    if image.placed is None or not image.placed.all():
        return image
    return take_points(image, [], absent=(), confidence=None, placed=None)


def _report(given: Collection, placed: Collection, out: Path) -> str:
    bare = [new for old, new in zip(given, placed, strict=True) if not len(old.points)]
    points = counted(sum(len(image.points) for image in bare), "point")
    images = counted(sum(len(image.points) > 0 for image in bare), "image")
    lines = [f"Placed {points} on {images}, and wrote {out}."]
    if doubts := placed.warnings[len(given.warnings) :]:
        lines += [f"{counted(len(doubts), 'image')} to look at:", *(f"  {d}" for d in doubts)]
    return "\n".join(lines)
