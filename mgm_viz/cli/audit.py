"""``mgm-viz audit``: the images whose labels disagree with the rest."""

import json
import os
import warnings
from pathlib import Path

import click

from mgm_viz.cli.sources import echo_notes, progress_bar, reading_options
from mgm_viz.data import Collection, load
from mgm_viz.data.columns import ColumnChoices
from mgm_viz.data.names import counted, listed
from mgm_viz.data.parsing.document import Frame
from mgm_viz.data.saving import check_destination, save_collection, writer_for
from mgm_viz.errors import InputError
from mgm_viz.matching.audit import Suspect, apply_fixes, audit
from mgm_viz.vision import APPEARANCES


@click.command("audit")
@click.argument("source")
@click.option("--json", "as_json", is_flag=True, help="Print the suspects as JSON.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Write the landmarks, fixed, to this new file: .csv, .json (COCO), .tps, or "
    ".yaml or .zip (YOLO pose). In the format that was read, nothing else changes.",
)
@click.option(
    "--accept",
    multiple=True,
    metavar="IMAGE",
    help="With --out, make only this image's fix. Repeat it for more.  [default: every fix]",
)
@click.option(
    "--appearance",
    type=click.Choice(APPEARANCES),
    help="Also compare what the points look like. dinov2 downloads its model, once.",
)
@reading_options
def command(
    source: str,
    as_json: bool,
    out: Path | None,
    accept: tuple[str, ...],
    appearance: str | None,
    encoding: str | None,
    frame: Frame | None,
    columns: ColumnChoices,
) -> None:
    """List the images of SOURCE with swapped labels, a misplaced point or a wrong count.

    SOURCE is a name such as willow/duck, a folder, an annotation file or a zip, with labels.
    The worst come first. Points are numbered from 0, in file order.
    """
    _check_output(Path(source), out, accept)
    collection = load(source, encoding=encoding, frame=frame, columns=columns)
    echo_notes(collection)
    with progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        suspects = audit(collection, progress, appearance=appearance)
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)
    if out is not None:
        accepted = _accepted(suspects, accept)
        notice = save_collection(apply_fixes(collection, accepted), out)
        click.echo(
            f"Wrote {out}, with {counted(len(accepted), 'image')} fixed. {notice}".strip(), err=True
        )
    click.echo(_as_json(collection, suspects) if as_json else _as_text(collection, suspects))


def _check_output(source: Path, out: Path | None, accept: tuple[str, ...]) -> None:
    if out is None:
        if accept:
            raise InputError("--accept needs a file to write the fixes to. Add --out fixed.csv.")
        return
    writer_for(os.fspath(out))
    check_destination(out, source)
    if os.path.lexists(out):
        raise InputError(f"{out} exists, and fixes only go to a new file. Choose another name.")


def _accepted(suspects: list[Suspect], names: tuple[str, ...]) -> list[Suspect]:
    fixable = {suspect.image: suspect for suspect in suspects if suspect.fixed is not None}
    for name in names:
        if name not in fixable:
            choice = f"Choose from {listed(list(fixable))}." if fixable else "Leave --accept out."
            raise InputError(f"There is no fix for {name}. {choice}")
    return [suspect for name, suspect in fixable.items() if name in names or not names]


def _as_json(collection: Collection, suspects: list[Suspect]) -> str:
    rows = [
        {
            "image": suspect.image,
            "points": suspect.points,
            "reason": suspect.reason,
            "score": round(suspect.score, 2),
            "kind": suspect.kind,
            "fix": suspect.fix,
            "typical": collection[suspect.typical].name,
        }
        for suspect in suspects
    ]
    return json.dumps({"suspects": rows}, indent=2)


def _as_text(collection: Collection, suspects: list[Suspect]) -> str:
    images = f"{counted(len(collection), 'image')} of {collection.name}"
    if not suspects:
        return f"No suspects in the {images}."
    lines = [f"{counted(len(suspects), 'suspect')} in the {images}. Points count from 0."]
    for suspect in suspects:
        lines += ["", f"{suspect.image}  (score {suspect.score:.1f})"]
        lines += [f"  {suspect.reason}", f"  Fix: {suspect.fix}"]
    lines += ["", f"A typical image to compare with: {collection[suspects[0].typical].name}"]
    return "\n".join(lines)
