"""What one visitor may open: the named data sets, what was given at launch, and their own."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import param

from mgm_viz.data import NAMED, Collection, load
from mgm_viz.errors import InputError
from mgm_viz.matching import Run, load_run

Source = Collection | Run

GENERATORS = {"random/graphs": "Random graphs", "random/points": "Random points"}

_loading = Lock()
_launch_options: dict[str, dict[str, Any]] = {}


def _read(name: str, **options: Any) -> Source:
    """On a server, nothing in a folder or beside a file may lead out of that folder."""
    if name.lower().endswith(".mgm"):
        return load_run(name)
    path = Path(name).expanduser().resolve()
    if name.lower() in NAMED or not path.exists():
        return load(name)
    options = _launch_options.get(name, {}) | options
    return load(path, confine_to=path if path.is_dir() else path.parent, **options)


_load_for_everyone = cache(_read)


def open_shared(name: str, **options: Any) -> Source:
    """A named collection or a path, read once and shared by all visitors.

    ``load``'s options, given the first time, hold for every later reading of that path.
    """
    with _loading:
        _launch_options.setdefault(name, options)
        return _load_for_everyone(name)


class Library(param.Parameterized):
    """Sources by key. A key is never read as a path, so a link cannot reach the server's files."""

    own: Mapping[str, Source] = param.Dict(default={})  # type: ignore[assignment]

    def __init__(self, launched: Sequence[str] = ()) -> None:
        super().__init__()
        self._paths: dict[str, str] = {}
        self.launched: list[str] = []
        for name in launched:
            key = name
            if name not in NAMED and name not in GENERATORS:
                key = f"local/{Path(name).resolve().name}"
                key += f"-{len(self._paths)}" * (key in self._paths)
                self._paths[key] = name
            self.launched.append(key)

    @staticmethod
    def key_of(name: str) -> str:
        """The key of a visitor's own collection or run."""
        return f"mine/{name}"

    def add(self, name: str, source: Source) -> str:
        """Keep a visitor's collection or run, replacing any of that name. Returns its key."""
        key = self.key_of(name)
        self.own = {**self.own, key: source}
        return key

    def remove(self, name: str) -> None:
        """Forget what ``add`` kept, if anything."""
        self.own = {key: own for key, own in self.own.items() if key != self.key_of(name)}

    def groups(self) -> dict[str, dict[str, str]]:
        """Keys by title, under the headings of the data menu."""
        named = {entry.title: name for name, entry in NAMED.items()}
        groups = {
            "Yours": {key.partition("/")[2]: key for key in (*self._paths, *self.own)},
            "Samples": {t: name for t, name in named.items() if name.startswith("sample/")},
            "Data sets": {t: name for t, name in named.items() if not name.startswith("sample/")},
            "Synthetic": {title: key for key, title in GENERATORS.items()},
        }
        return {heading: entries for heading, entries in groups.items() if entries}

    def check(self, key: str) -> str:
        """The key, if it names something here."""
        if key in (*self.own, *self._paths, *NAMED, *GENERATORS):
            return key
        if key.startswith("mine/"):
            raise InputError("Uploads stay with the browser that made them. Add them in My data.")
        raise InputError(f"There is no data called {key[:40]!r}. Choose from the Data menu.")

    def open(self, key: str) -> Source | None:
        """The collection or run behind a key; ``None`` for a generator. It may read from disk."""
        if self.check(key) in GENERATORS:
            return None
        return self.own[key] if key in self.own else open_shared(self._paths.get(key, key))

    def read(self, key: str, **options: Any) -> Source:
        """A source to edit. A path is read afresh, with ``load``'s options and all its images."""
        if key in self._paths:
            return _read(self._paths[key], keep_unannotated=True, **options)
        if (source := self.open(key)) is None:
            raise InputError(f"{GENERATORS[key]} have no images to edit. Choose a collection.")
        return source
