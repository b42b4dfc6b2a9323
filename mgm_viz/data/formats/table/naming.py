"""Which columns say what a row is of: its image, its frame, its object and its landmark."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from mgm_viz.data.columns import SAY_WHICH
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.layout import RoleAssignment
from mgm_viz.data.formats.table.sample import RowSample
from mgm_viz.data.names import fold, stems_within
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.parsing.tables import Table


class NameSearch:
    """Proposes columns, from among those that have no role yet."""

    def __init__(
        self, document: Document, table: Table, sample: RowSample, roles: RoleAssignment
    ) -> None:
        self._document, self._table, self._sample, self._roles = document, table, sample, roles
        self._layout, self._header = roles.layout, roles.layout.header

    # Which image a row belongs to.

    def frames(self) -> dict[str, int]:
        """The columns that count along a stack or a film, by their axis."""
        keys, frames = self._header.keys, {}
        for column in self._roles.chosen.get("frame", self._roles.free(*words.FRAMES.values())):
            axis = next((a for a, own in words.FRAMES.items() if own.fullmatch(keys[column])), None)
            if "frame" in self._roles.chosen or self._sample.is_whole(column):
                frames[axis or "frame"] = column
        return frames

    def image(self) -> list[int]:
        """The columns that make up the image's path; none if the table has one image."""
        if self._header.path is not None:
            return self._header.path
        sample = self._sample
        headed = self._roles.free(words.IMAGE, words.PATH)
        candidates = dict.fromkeys(
            [*headed, *self._roles.free(words.SPECIMEN, words.NAME), *self._roles.free()]
        )
        evident = (column for column in candidates if self._names_images(column, column in headed))
        column = next(evident, None)
        if column is None:
            column = next(iter(headed or self._image_by_heading() or self._image_by_values()), None)
        if column is None:
            return []
        folders = [own for own in self._roles.free(words.FOLDER, words.PATH) if own != column][:1]
        # A folder is part of the name only where it tells two images apart.
        return [
            own for own in folders if sample.distinct(own, column) > sample.distinct(column)
        ] + [column]

    def _names_images(self, column: int, is_headed: bool) -> bool:
        """Whether its values are image files, or the stems of those at hand."""
        sample = self._sample
        if sample.names_files(column):
            return True
        if not sample.is_name(column):
            return False
        if is_headed or sample.has_words(column):
            return sample.share_found(column) > 0.5
        # Small numbers match numbered images by chance, so the column must also look the part.
        if self._layout.is_wide:
            fits = sample.is_unique(column) and not sample.counts_rows(column)
        else:
            fits = len(sample.blocks(column)) > 1 and not self._has_own_image()
        rivals = self._roles.free(words.IMAGE, words.PATH, words.SPECIMEN, words.NAME)
        rivals = [own for own in rivals if not self._layout.is_wide or sample.is_unique(own)]
        return fits and rivals[:1] in ([], [column]) and sample.share_found(column) > 0.9

    def _has_own_image(self) -> bool:
        """Whether the file or its sheet is named after an image, which its points then are on."""
        name = self._table.sheet or PurePosixPath(self._document.place).stem
        return any(fold(stem) in self._sample.stems() for stem in stems_within(name))

    def _image_by_heading(self) -> list[int]:
        if self._layout.is_imagej:
            titled = [c for c in self._roles.free(words.LABEL) if all(self._sample.values(c))]
            return titled or self._roles.free(words.SPECIMEN)
        headed = self._roles.free(words.SPECIMEN)
        if self._layout.frames:
            return headed
        if self._layout.is_wide:
            headed += self._roles.free(words.NAME)
            return [c for c in headed if self._sample.is_unique(c)] or self._row_names() or headed
        return headed

    def _row_names(self) -> list[int]:
        """In a table with a row per image, the first column that gives each row its own name."""
        sample = self._sample
        if len(sample.rows) == 1 and self._has_own_image():
            return []
        free = [column for column in self._roles.free() if not sample.counts_rows(column)]
        unique = [c for c in free if sample.is_name(c) and sample.is_unique(c)]
        first = self._layout.points[0].x
        return [c for c in unique if sample.has_words(c)] or [
            column for column in unique if column == free[0] and column < first
        ]

    def _image_by_values(self) -> list[int]:
        """A column within whose values no label repeats, or else one that runs in blocks."""
        layout, sample = self._layout, self._sample
        if layout.is_wide or layout.frames:
            return []
        named = self._roles.free(words.NAME)
        found = self._parting_labels([*named, *self._roles.free()])
        if not found and (layout.label is None or sample.distinct(layout.label) == 1):
            even = [
                c for c in self._roles.free() if sample.is_name(c) and sample.has_even_blocks(c)
            ]
            found = [c for c in named if sample.is_name(c) and len(sample.blocks(c)) > 1]
            found += sorted(even, key=sample.distinct, reverse=True)
        if not found or self._has_own_image():
            return []
        self._document.warn(
            f"rows with the same value in {self._roles.title(found[0])} are read as one image. "
            f"If that is wrong, {SAY_WHICH}."
        )
        return found

    def _parting_labels(self, columns: Sequence[int]) -> list[int]:
        """Where labels repeat within an image, the columns that tell the repeats apart."""
        sample, label, groups = self._sample, self._layout.label, self._roles.groups
        rows = len(sample.rows)
        if label is None or sample.distinct(*groups, label) > 0.75 * rows:
            return []
        return [
            column
            for column in columns
            if sample.is_name(column)
            and sample.distinct(*groups, column, label) > 0.9 * rows
            and sample.distinct(*groups, column) <= 0.6 * rows
        ]

    def object(self) -> list[int]:
        """The columns that may tell apart the objects of one image, the likeliest first."""
        sample, headed = self._sample, self._roles.free(words.OBJECT)
        if self._layout.is_tracks or not self._roles.groups:
            return [] if self._layout.is_tracks else self._parting_labels(self._roles.free())
        if self._layout.is_wide:
            return [c for c in headed if not sample.is_unique(*self._roles.groups)]
        fitting = [
            c for c in headed if 2 * sample.distinct(*self._roles.groups, c) <= len(sample.rows)
        ]
        return self._parting_labels([*headed, *self._roles.free()]) or sorted(
            fitting, key=lambda column: -sample.distinct(*self._roles.groups, column)
        )

    # What a row's point is called.

    def label_by_heading(self) -> list[int]:
        """The columns that are headed as labels, the likeliest first."""
        sample = self._sample
        headed = self._roles.free(words.LABEL, words.LANDMARK)
        if self._layout.is_tracks:
            if not headed and "label" not in self._roles.chosen:
                self._document.warn("it has no label column, so its tracks are the labels.")
            return headed or [c for c in self._roles.free() if self._header.keys[c] == "track"]
        return sorted(
            (column for column in headed if not self._holds_titles(column)),
            key=lambda column: (-sample.distinct(column), not sample.has_words(column)),
        )

    def _holds_titles(self, column: int) -> bool:
        """ImageJ's Label is the image's title, and other tools follow it."""
        sample = self._sample
        if self._roles.free(words.IMAGE) or self._roles.chosen.get("image"):
            return False
        if sample.names_files(column):
            return True
        if not words.LABEL.fullmatch(self._header.keys[column]):
            return False
        titles = [cell.partition(":")[0] for cell in sample.filled(column)]
        if not titles or 2 * len(set(titles)) > len(titles) or not sample.has_words(column):
            return False
        in_blocks = bool(sample.blocks(column)) or ":" in sample.filled(column)[0]
        return in_blocks and (self._layout.is_imagej or sample.share_found(column) > 0.5)

    def label_by_values(self) -> list[int]:
        """The label column, now that the images are known; none if there is none."""
        sample, groups, label = self._sample, self._roles.groups, self._layout.label
        if label is not None:
            # TrackMate's LABEL names each spot once, and its tracks are what the frames share.
            tracks = [c for c in self._roles.free(words.POINT_TRACK) if self.could_be_labels(c)]
            if not (tracks and self._layout.frames and sample.is_unique(label)):
                return [label]
            self._roles.assign("unused", [label])
            return tracks
        for column in self._roles.free(words.POINT_NAME):
            if sample.has_words(column) and not sample.blocks(column):
                return [column]
        for column in self._roles.free(words.POINT_TRACK):
            # Numbers from 0 in file order are how this program lists points that have no name.
            is_index = sample.counts_rows(column, groups, {0}) and not self._layout.frames
            if self.could_be_labels(column) and not is_index:
                return [column]
        for column in self._roles.free():
            is_text = sample.has_words(column) and not any(":" in c for c in sample.values(column))
            if is_text and self.could_be_labels(column):
                if self._header.names[column]:
                    self._document.warn(
                        f"{self._roles.title(column)} is read as the points' labels. "
                        f"If that is wrong, {SAY_WHICH}."
                    )
                return [column]
        return []

    def could_be_labels(self, column: int) -> bool:
        """Whether each image has each value once, and the images share them."""
        sample, groups = self._sample, self._roles.groups
        rows = len(sample.rows)
        is_named = len(sample.filled(column)) > rows / 2 and (
            sample.has_words(column) or sample.is_whole(column)
        )
        is_shared = sample.distinct(*groups) == 1 or sample.distinct(column) <= 0.75 * rows
        is_once = sample.distinct(*groups, column) > 0.9 * rows
        return is_named and is_once and (is_shared or not self._header.rows)
