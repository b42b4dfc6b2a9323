"""From the YAML file that names a YOLO data set to the folder that holds it."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath

from mgm_viz.data.formats.yolo.settings import parse
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.sources.files import Fence, File
from mgm_viz.errors import InputError


def yolo_folder(settings: Path, fence: Fence) -> tuple[Path, Callable[[list[File]], list[File]]]:
    """The folder to read, and what picks the data set's own from its files.

    It is the YAML file's folder if that has labels, and otherwise the one that ``path`` names.
    """
    home = settings.parent
    file = fence.file(settings, PurePosixPath(settings.name))
    if file is None or b"kpt_shape" not in (document := Document(file, None, set)).data:
        raise InputError(
            f"{settings.name} has no kpt_shape, so it is no YOLO pose data set. Give the folder or "
            "the file that holds the points."
        )
    named = parse(document.text, document.place).get("path")
    root, inside = home, PurePosixPath()
    if isinstance(named, str) and not (home / "labels").is_dir():
        # Ultralytics also looks in a folder named datasets. A network path is never touched.
        folders = (
            () if "\0" in named or named.startswith(("//", "\\\\")) else (home, home / "datasets")
        )
        places = ((folder / named).resolve() for folder in folders)
        found = next((one for one in places if fence.allows(one) and one.is_dir()), None)
        if found and found.is_relative_to(home.resolve()):
            inside = PurePosixPath(found.relative_to(home.resolve()).as_posix())
        elif not any(home.glob("*/labels")):
            if found is None:
                raise InputError(
                    f"{settings.name}: its path, {named}, is no folder that can be opened here. "
                    "Correct it, or put the file beside images/ and labels/."
                )
            root = found

    def own(files: list[File]) -> list[File]:
        others = (one for one in files if one.path != file.path)
        return [file, *(one for one in others if one.path.is_relative_to(inside))]

    return root, own
