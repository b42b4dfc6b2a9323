"""The state of the My data tab: the collections that a visitor has open, and their place in one."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from threading import Event
from typing import Any

import param

from mgm_viz.app.server.kept_work import kept_for
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.library import GENERATORS, Source
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.app.tabs.my_data.uploads import Drop, Files
from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.data.collection import placement_marks
from mgm_viz.data.columns import CheckedChoices, TableColumns
from mgm_viz.errors import InputError
from mgm_viz.matching import Run
from mgm_viz.matching.tracks import source_collection
from mgm_viz.views.scenes.my_data.contact_sheet import page_count
from mgm_viz.vision import cache_privately

VIEWS = {
    "images": "Images",
    "edit": "Edit points",
    "review": "Review",
    "close-ups": "Close-ups",
    "audit": "Audit",
}
_UPLOAD = "upload/"


def points_digest(image: LandmarkImage) -> bytes:
    """It changes when a point is moved, or accepted."""
    return image.points.tobytes() + placement_marks(image).tobytes()


@dataclass(eq=False)
class OpenCollection:
    """An open collection: its edits, where it came from, and its latest result."""

    key: str
    name: str
    draft: Draft
    files: Files = field(default_factory=dict)
    drops: list[Drop] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)
    """The ``encoding``, ``frame`` and ``columns`` that its files are read with."""
    run: Run | None = None
    solved: Collection | None = None
    """The state of the draft that ``run`` is of."""
    saved: Collection | None = None
    """The state of the draft that was last downloaded."""
    applied: dict[str, int] = field(default_factory=dict)
    """For each recent page, the number of its last edit."""
    placing: list[int] | None = None
    """While the model is at work: how many landmarks it is to discover, or 0. The page whose
    very list this is does the work."""
    doubts: dict[str, tuple[bytes, str]] = field(default_factory=dict)
    """By image name: the `points_digest` that the model last saw, and its doubt of that."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.cache_beside_files()

    def cache_beside_files(self) -> None:
        """What the model computes of an upload is as private as the upload, and goes with it."""
        if self.drops:
            cache_privately((image.picture for image in self.draft.original), self.drops[0].folder)

    def doubt(self, image: LandmarkImage) -> str:
        """Why the model doubts an image, if a person has not settled it."""
        digest, text = self.doubts.get(image.name, (b"", ""))
        is_open = len(image.points) or self.draft.is_free(image)
        return text if text and is_open and digest == points_digest(image) else ""

    @classmethod
    def of(cls, key: str, name: str, source: Source) -> "OpenCollection":
        if not isinstance(source, Run):
            return cls(key, name, Draft(source))
        if source.problem.points is None:
            raise InputError(f"{name} has no coordinates to edit. See it in Explore.")
        collection = source_collection(source)
        return cls(key, name, Draft(collection), run=source, solved=collection)

    @property
    def result(self) -> Run | None:
        """The run, unless the points have changed since."""
        return self.run if self.solved is self.draft.collection else None

    @property
    def is_upload(self) -> bool:
        return self.key.startswith(_UPLOAD)

    @property
    def takes_files(self) -> bool:
        """Whether a drop can join it. One that is back from the browser's copy has no files yet."""
        return bool(self.files) or (self.is_upload and not self.drops)

    @property
    def is_unsaved(self) -> bool:
        return self.saved is not self.draft.collection and self.draft.edited > 0

    @property
    def can_reread(self) -> bool:
        """Whether it has files that reading options apply to."""
        return bool(self.files) or (
            self.key.startswith("local/") and ".mgm" not in self.key.lower()
        )


@dataclass(frozen=True)
class Trouble:
    """What went wrong, and what the tab can do about it."""

    text: str
    cures: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    with_encoding: Callable[[str | None], object] | None = None
    forget: Callable[[], object] | None = None
    #: The tables that could not be read, and how to try them with other columns.
    tables: Sequence[TableColumns] = ()
    with_columns: Callable[[CheckedChoices | None], object] | None = None


class MyDataState(param.Parameterized):
    """Whoever changes something here calls ``show``, and every part of the tab follows.

    The collections are shared by all the pages of a browser. The place in them is this page's.
    """

    view: param.Selector[str] = param.Selector(objects=list(VIEWS))
    image: int = param.Integer(0, bounds=(0, None))  # type: ignore[assignment]
    page: int = param.Integer(0, bounds=(0, None))  # type: ignore[assignment]
    changed = param.Event()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.collections: dict[str, OpenCollection]
        self.collections = workspace.kept.contents.setdefault("collections", {})
        self.opened: OpenCollection | None = None
        self.trouble: Trouble | None = None
        self.point: int | None = None
        self.opening = False
        self._worker = workspace.new_worker()
        self._worker.param.watch(self._follow_worker, "status")
        self._linked_upload = ""
        self._announced = self._fingerprint()
        workspace.kept.listeners.append(self._changed_elsewhere)
        workspace.on_close(self._leave)

    @property
    def collection(self) -> Collection:
        """The open collection, as edited."""
        assert self.opened is not None
        return self.opened.draft.collection

    def follow_link(self) -> None:
        """Open what the URL names, or what the server was launched with, or the latest work."""
        url, library = self.workspace.url, self.workspace.library
        url.bind(self, ["view", "image", "page"], prefix="data.")

        def check(key: str) -> str:
            return key if key.startswith(_UPLOAD) else library.check(key)

        launched = next((key for key in library.launched if key not in GENERATORS), None)
        key = url.read("data.source", check) or launched or next(reversed(self.collections), "")
        if key.startswith(_UPLOAD) and key not in self.collections:
            self._linked_upload = key  # The browser may have a copy of it.
        elif key:
            self.choose(key, keep_place=True)

    def give_up_on_link(self) -> None:
        """Say so if the link names an upload that neither the server nor the browser has."""
        if self._linked_upload and self.opened is None:
            self.open(None)
            self.workspace.say(
                "The link's upload is not here. Uploads stay with the browser that made them, "
                f"for {kept_for()} or until the server stops.",
                "warning",
            )
        self._linked_upload = ""

    @staticmethod
    def upload_key() -> str:
        """A key that no earlier upload has had, even before a restart."""
        return _UPLOAD + secrets.token_hex(4)

    def choices(self) -> dict[str, dict[str, str]]:
        """Keys by title, under the headings of the menu."""
        groups = self.workspace.library.groups()
        uploads = {own.name: key for key, own in self.collections.items() if own.is_upload}
        given = {t: key for t, key in groups.get("Yours", {}).items() if key.startswith("local/")}
        menu = {"Uploaded": uploads, "Given at launch": given}
        menu |= {heading: groups[heading] for heading in ("Samples", "Data sets")}
        return {heading: entries for heading, entries in menu.items() if entries}

    def free_name(self, wanted: str) -> str:
        """A name that no open collection has. Explore knows them by name."""
        taken = {opened.name for opened in self.collections.values()}
        names = (f"{wanted} {number}" if number > 1 else wanted for number in count(1))
        return next(name for name in names if name not in taken)

    def choose(self, key: str, keep_place: bool = False) -> None:
        """Open a collection of the menu. The empty key shows the place to drop a new one."""
        self._worker.cancel()
        if not key or key in self.collections:
            self.open(self.collections.get(key), keep_place)
            return
        name = self.free_name(key.removeprefix("local/").replace("/", " "))

        def task(progress: Progress, cancel: Event) -> OpenCollection:
            return OpenCollection.of(key, name, self.workspace.library.read(key))

        def done(new: OpenCollection) -> None:
            self.open(self.collections.get(key, new), keep_place)

        self._worker.submit("Reading", task, done, self.complain)

    def open(self, opened: OpenCollection | None, keep_place: bool = False) -> None:
        """Make a collection the open one."""
        self.opened, self.point = opened, None
        if opened is not None:
            self.collections.pop(opened.key, None)  # The latest comes last.
            self.collections[opened.key] = opened
            opened.cache_beside_files()
        if not keep_place:
            self.param.update(view="images", image=0, page=0)
        self.workspace.url.write({"data.source": opened and opened.key})
        self.settle()

    def complain(self, trouble: Trouble | str | None) -> None:
        """Show one message in place of the last."""
        earlier, self.trouble = (
            self.trouble,
            Trouble(trouble) if isinstance(trouble, str) else trouble,
        )
        if earlier is not None and earlier.forget is not None:
            earlier.forget()
        self.show()

    def settle(self) -> None:
        """Something went well, so the last message goes."""
        self.complain(None)

    @contextmanager
    def editing(self) -> Iterator[Draft]:
        """The draft, for a change that is then shown. A refusal becomes the message."""
        assert self.opened is not None
        try:
            yield self.opened.draft
        except InputError as error:
            self.complain(str(error))
        else:
            self.settle()

    def go(self, **place: Any) -> None:
        """Move to another ``view``, ``image`` or ``page``."""
        if place.get("image", self.image) != self.image:
            self.point = None
        self.param.update(**place)
        self.show()

    def retrace(self, forward: bool) -> None:
        """Undo or redo, and show the image that this changes."""
        with self.editing() as draft:
            before = draft.collection[self.image]
            changed = draft.redo() if forward else draft.undo()
            if changed is not None:
                self.point = None
                if before in draft.collection.images:
                    self.image = changed

    def show(self) -> None:
        """Bring the place within the collection, and redraw."""
        if self.opened is not None and self.collections.get(self.opened.key) is not self.opened:
            self.open(self.collections.get(self.opened.key))  # Another page has removed it.
            return
        if self.opened is not None:
            collection = self.opened.draft.collection
            self.image = min(self.image, len(collection) - 1)
            self.page = min(self.page, page_count(collection) - 1)
            if self.point is not None and self.point >= len(collection[self.image].points):
                self.point = None
        self.param.trigger("changed")
        if self._announced != (now := self._fingerprint()):
            self._announced = now
            self.workspace.kept.announce(self._changed_elsewhere)

    def _fingerprint(self) -> list[object]:
        return [
            (own, own.draft.collection, own.saved, id(own.placing))
            for own in list(self.collections.values())
        ]

    def _changed_elsewhere(self) -> None:
        self._worker.on_page(self._catch_up)

    def _catch_up(self) -> None:
        if self._changed_elsewhere in self.workspace.kept.listeners:
            self._announced = self._fingerprint()
            self.workspace.forget_removed()
            self.show()

    def _leave(self) -> None:
        """What was only looked at is not kept."""
        self.workspace.kept.listeners.remove(self._changed_elsewhere)
        if not self.workspace.kept.listeners:
            for key, own in list(self.collections.items()):
                if not (own.is_upload or own.draft.can_undo or own.draft.can_redo):
                    del self.collections[key]
                elif own.drops:
                    own.drops[0].count_features()

    def _follow_worker(self, *_: object) -> None:
        self.opening = self._worker.status is not None
        self.show()
