"""The collections that load by name, and where they are kept."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from mgm_viz.data.sources.files import is_litter


@dataclass(frozen=True)
class Mirror:
    url: str
    md5: str | None = None


@dataclass(frozen=True)
class Download:
    """An archive, which is unpacked to ``folder`` under the data folder."""

    title: str
    archive: str
    folder: str
    addresses: tuple[Mirror, ...]


@dataclass(frozen=True)
class NamedCollection:
    """An entry of the catalogue, `NAMED`.

    Attributes
    ----------
    name : str
        What `load` and `fetch` take, such as ``"willow/duck"``.
    title : str
        The name for people.
    kind : {"photos", "sequence"}
        Separate objects, or frames of one.
    credit : str
        Who made the images and the landmarks.
    places : tuple of str
        The folders in which it is looked for, under the data folder.
    download : Download or None
        Its archive and addresses, if it can be fetched.
    image_count : int
        How many images a whole copy has; 0 if that is not checked.
    """

    name: str
    title: str
    kind: Literal["photos", "sequence"]
    credit: str
    places: tuple[str, ...]
    download: Download | None = None
    image_count: int = 0

    @property
    def folder(self) -> Path | None:
        """Where its files are, if they are on this machine."""
        root = _sample_folder() if self.name.startswith("sample/") else data_folder()
        return next((root / place for place in self.places if _has_files(root / place)), None)

    @property
    def present(self) -> bool:
        """Whether it loads with no download."""
        if self.folder is not None:
            return True
        return self.download is not None and (data_folder() / self.download.archive).is_file()

    @property
    def how_to_get(self) -> str:
        """A sentence for someone who lacks it."""
        if self.name.startswith("sample/"):
            return "It comes with mgm-viz; install the package again."
        if self.download is None:
            return (
                "No public download is known. Put your copy, with its img and point folders, "
                f"in {data_folder() / self.places[0]}."
            )
        return f"Run `mgm-viz fetch {self.name}`, or {by_hand(self.download)}"


def data_folder() -> Path:
    """``$MGM_VIZ_DATA``, else the user's cache."""
    if folder := os.environ.get("MGM_VIZ_DATA"):
        return Path(folder).expanduser()
    import pooch

    return Path(pooch.os_cache("mgm_viz"))


def by_hand(download: Download) -> str:
    addresses = " or ".join(address.url for address in download.addresses)
    return f"download {addresses} and put it, as it is, at {data_folder() / download.archive}."


@cache
def _sample_folder() -> Path:
    package = Path(__file__).resolve().parents[2]
    in_wheel = package / "sample_data"
    return in_wheel if in_wheel.is_dir() else package.parent / "sample_data"


def _has_files(folder: Path) -> bool:
    try:
        return any(not is_litter(path.name) for path in folder.iterdir())
    except OSError:
        return False


RENDERED = "Rendered by the mgm_viz project; not photographs."
WILLOW = "WILLOW-ObjectClass: Cho, Alahari and Ponce, ICCV 2013."
CMU = "Images: CMU VASC. Landmarks: Caetano et al."
POSE = "POSE: Vikstén, Forssén, Johansson and Moe, ICRA 2009."

_WILLOW_ZIP = "WILLOW-ObjectClass_dataset.zip"
_WILLOW_DOWNLOAD = Download(
    "WILLOW",
    _WILLOW_ZIP,
    "WILLOW-ObjectClass",
    (
        Mirror(
            f"http://www.di.ens.fr/willow/research/graphlearning/{_WILLOW_ZIP}",
            "5fc7975d36fe528db4bb8913994c0dc2",
        ),
        Mirror(f"https://huggingface.co/heatingma/pygmtools/resolve/main/{_WILLOW_ZIP}"),
    ),
)


def _sample(name: str, title: str, kind: Literal["photos", "sequence"]) -> NamedCollection:
    return NamedCollection(f"sample/{name}", f"{title} (rendered)", kind, RENDERED, (name,))


def _willow(folder: str, title: str, image_count: int) -> NamedCollection:
    places = (
        f"WILLOW-ObjectClass/{folder}",
        f"WILLOW-ObjectClass_dataset/WILLOW-ObjectClass/{folder}",
    )
    name = f"willow/{folder.lower()}"
    return NamedCollection(
        name, f"WILLOW {title}", "photos", WILLOW, places, _WILLOW_DOWNLOAD, image_count
    )


def _cmu(name: str, md5: str, image_count: int) -> NamedCollection:
    title, archive = f"CMU {name}", f"{name}.tar.gz"
    address = Mirror(f"https://www.tiberiocaetano.com/data/{archive}", md5)
    places = (f"cmu/{name}", f"cmu/{name}s", name, f"{name}s")
    download = Download(title, archive, places[0], (address,))
    return NamedCollection(f"cmu/{name}", title, "sequence", CMU, places, download, image_count)


def _pose(folder: str) -> NamedCollection:
    spellings = dict.fromkeys((folder, folder.lower()))
    places = tuple(f"{top}{name}" for top in ("pose/", "POSE/", "") for name in spellings)
    return NamedCollection(f"pose/{folder.lower()}", f"POSE {folder}", "sequence", POSE, places)


NAMED: dict[str, NamedCollection] = {
    entry.name: entry
    for entry in (
        _sample("house", "Toy house", "sequence"),
        _sample("car", "Toy car", "sequence"),
        _sample("fish", "Fish", "photos"),
        _willow("Car", "cars", 40),
        _willow("Duck", "ducks", 50),
        _willow("Face", "faces", 109),
        _willow("Motorbike", "motorbikes", 40),
        _willow("Winebottle", "wine bottles", 66),
        _cmu("house", "eeee7bbffed9b6a34c712f129e09056c", 111),
        _cmu("hotel", "01b0922806efbdb01d3d29cbaa6d2728", 101),
        _pose("VolvoC70"),
        _pose("houseblack"),
    )
}
