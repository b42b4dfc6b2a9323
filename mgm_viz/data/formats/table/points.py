"""Which columns hold the points: one x and y for a row per point, or a pair for each landmark."""

from collections.abc import Callable
from typing import NamedTuple

from mgm_viz.data import limits
from mgm_viz.data.columns import SAY_WHICH
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.header import TableHeader
from mgm_viz.data.formats.table.sample import RowSample
from mgm_viz.data.names import fold, listed, natural_key, quoted
from mgm_viz.data.parsing.coordinates import is_number, three_dimensional
from mgm_viz.data.parsing.document import NotLandmarks
from mgm_viz.errors import InputError

Warn = Callable[[str], None]


class PointColumns(NamedTuple):
    """The columns of one point of a row. ``landmark`` is empty where the row is the point."""

    x: int
    y: int
    landmark: str = ""
    individual: str = ""
    z: int | None = None
    visibility: int | None = None
    score: int | None = None
    placed: int | None = None


class PointSearch:
    """Looks among the ``free`` columns. ``boxes`` gathers those that prove to be a box's."""

    def __init__(
        self, header: TableHeader, sample: RowSample, free: list[int], place: str, warn: Warn
    ) -> None:
        self._header, self._sample, self._free = header, sample, free
        self._place, self._warn = place, warn
        self._faulty: list[str] = []
        self.boxes: list[int] = []

    def guess(self) -> list[PointColumns]:
        """By the headings; failing that, by the order of columns that have none."""
        named = self._without_boxes(self._named_pairs())
        if points := self._choose(self._plain_pairs(), named) or self._in_order():
            return points
        if self.boxes or sum(bool(words.BOX.fullmatch(key)) for key in self._header.keys) > 3:
            raise InputError(
                f"{self._place}: its coordinates are the corners of boxes, and it has no "
                f"landmarks. If they are the points that you mean, {SAY_WHICH}."
            )
        raise NotLandmarks(
            f"{self._place}: found no columns named x and y among "
            f"{quoted(', '.join(self._header.names))}. Rename them, or {SAY_WHICH}."
        )

    def given(self, xs: list[int], ys: list[int]) -> list[PointColumns]:
        """The pairs that the user has named, with their headings' landmarks where those agree."""
        if len(xs) != len(ys):
            raise InputError(f"{self._place}: an x column has no y. Name as many of each.")
        pairs = [self._pair(x, y) for x, y in zip(xs, ys, strict=True)]
        agree = all(self._header.meanings[pair.y].landmark == pair.landmark != "" for pair in pairs)
        distinct = len({pair[2:4] for pair in pairs}) == len(pairs)
        return pairs if len(pairs) == 1 or (agree and distinct) else _numbered(xs, ys)

    def _pair(self, x: int, y: int) -> PointColumns:
        individual = self._header.individuals[x] if self._header.individuals else ""
        return PointColumns(x, y, self._header.meanings[x].landmark, individual)

    def _plain_pairs(self) -> list[PointColumns]:
        """x and y with no landmark in their headings: one pair, unless the same two repeat."""
        header = self._header
        plain = [c for c in self._free if not header.meanings[c].landmark]
        for axes in words.AXES:
            xs, ys = ([c for c in plain if header.keys[c] == axis] for axis in axes)
            if xs and ys:
                break
        else:
            return []
        in_pixels = [[c for c in own if not words.length_unit(header.names[c])] for own in (xs, ys)]
        xs, ys = in_pixels if all(in_pixels) else (xs, ys)
        # R calls its row numbers X once it has read them back.
        if len(xs) > len(ys) and len(self._sample.rows) > 2 and self._sample.counts_rows(xs[0]):
            xs = xs[1:]
        if len(xs) != len(ys):
            raise InputError(
                f"{self._place}: two columns are named {axes[len(ys) > len(xs)]}. "
                f"Rename or remove one, or {SAY_WHICH}."
            )
        return [PointColumns(xs[0], ys[0])] if len(xs) == 1 else _numbered(xs, ys)

    def _named_pairs(self) -> list[PointColumns]:
        header = self._header
        found: dict[tuple[str, str], dict[str, list[int]]] = {}
        for column in self._free:
            landmark, kind, _ = header.meanings[column]
            if landmark and kind in ("x", "y"):
                individual = header.individuals[column] if header.individuals else ""
                axes = found.setdefault((individual, landmark), {"x": [], "y": []})
                axes[kind].append(column)
        pairs = []
        for (_, landmark), axes in found.items():
            columns = axes["x"] + axes["y"]
            if header.path is None and words.MEASURE.fullmatch(words.key(landmark)):
                continue
            if len(axes["x"]) == len(axes["y"]) == 1:
                pairs.append(self._pair(*columns))
            elif words.BOX.fullmatch(header.keys[columns[0]]):
                continue
            elif not header.meanings[columns[0]].is_glued and self._sample.is_numeric(columns[0]):
                twice = [axis for axis, own in axes.items() if len(own) > 1]
                self._faulty.append(
                    f"{landmark} has two {twice[0]} columns. Rename or remove one"
                    if twice
                    else f"{landmark} needs an x and a y column. Add the other one"
                )
        # Two words that happen to end in x and y are no landmark, but several pairs of them are.
        glued = [pair for pair in pairs if header.meanings[pair.x].is_glued]
        return (
            [pair for pair in pairs if pair not in glued] if len(glued) == 1 < len(pairs) else pairs
        )

    def _without_boxes(self, pairs: list[PointColumns]) -> list[PointColumns]:
        if self._header.path is not None:
            return pairs
        keys = [words.key(pair.landmark) for pair in pairs]
        corners = {key for key in keys if words.BOX_CORNER.fullmatch(key)}
        # A box has two corners. With all four, or more, they are what was marked.
        if len(corners) > 2 and len(corners) == len(keys):
            corners = set()
        if not {"topright", "upperright", "tr"} & set(keys):
            corners.update(*(diagonal for diagonal in words.DIAGONALS if diagonal <= set(keys)))
        corners |= {key for key in keys if len(keys) > 1 and self._has_size(key)}
        numbers = {key for key in keys if key.isdecimal()}
        if numbers in ({"0", "1"}, {"1", "2"}) and len(keys) > 2:
            two = [pair for pair, key in zip(pairs, keys, strict=True) if key in numbers]
            corners |= numbers if self._span_a_box(*two[:2]) else set()
        boxes = [pair for pair, key in zip(pairs, keys, strict=True) if key in corners]
        self.boxes += [column for pair in boxes for column in pair[:2]]
        return [pair for pair in pairs if pair not in boxes]

    def _has_size(self, landmark: str) -> bool:
        """Whether a width and a height go with this pair: its own, or the row's with a centre."""
        keys = self._header.keys
        if landmark in ("center", "centre", "c"):
            sizes = [column for column, key in enumerate(keys) if words.BOX_SIZE.fullmatch(key)]
            # The same size on every row is the image's.
            if len(sizes) > 1 and self._sample.distinct(*sizes) > 1:
                return True
        names = (("w", "h"), ("width", "height"))
        return any({landmark + width, landmark + height} <= set(keys) for width, height in names)

    def _span_a_box(self, first: PointColumns, second: PointColumns) -> bool:
        spans = [
            float(row.cell(end).replace(",", ".")) - float(row.cell(start).replace(",", "."))
            for row in self._sample.rows
            for start, end in ((first.x, second.x), (first.y, second.y))
            if is_number(row.cell(start)) and is_number(row.cell(end))
        ]
        return min(spans, default=0) > 0

    def _choose(self, plain: list[PointColumns], named: list[PointColumns]) -> list[PointColumns]:
        header = self._header
        # R and pandas tell a repeated x, y apart as x.1, y.1.
        if (
            len(plain) == 1
            and named
            and all(f"x.{p.landmark}" == header.names[p.x].lower() for p in named)
        ) and all(pair.landmark.isdecimal() for pair in named):
            return [plain[0]._replace(landmark="0"), *named]
        if len(plain) == len(named) == 1 and self._is_box_around(plain[0], named[0]):
            self.boxes += plain[0][:2]
            return named
        if plain and (len(plain) > 1 or len(named) < 2 or self._has_a_row_per_point()):
            if len(named) > 1:
                self._warn_of_others(plain, named)
            return plain
        if self._faulty and named:
            raise InputError(f"{self._place}: {self._faulty[0]}, or {SAY_WHICH}.")
        if len(named) > 1 and self._has_landmark_column():
            raise InputError(
                f"{self._place}: it has a row for each landmark, and several pairs of x and y: "
                f"{self._titles(named)}. Remove all but one pair, or {SAY_WHICH}."
            )
        are_images = len(named) > 1 and all(
            fold(p.landmark) in self._sample.stems() and not p.landmark.isdecimal() for p in named
        )
        if are_images and not any(
            self._sample.share_found(c) or self._sample.names_files(c) for c in self._free
        ):
            raise InputError(
                f"{self._place}: it has an x and a y column for each image. Rearrange it with "
                "a row for each point, and the columns image, x and y."
            )
        if plain and sum(bool(words.BOX_SIZE.fullmatch(key)) for key in header.keys) > 1:
            self.boxes += plain[0][:2]
        elif plain:
            self._warn_of_others(named, plain)
        are_two = len(named) == 2 and all(pair.landmark.isdecimal() for pair in named)
        if are_two and self._span_a_box(*named):
            self._warn(f"{self._titles(named)} are read as two landmarks, but may be a box.")
        limits.check_points(sum(p.individual == named[0].individual for p in named), self._place)
        return named

    def _is_box_around(self, corner: PointColumns, point: PointColumns) -> bool:
        """Whether x and y have a width and a height, and repeat on the rows of several points."""
        has_size = sum(bool(words.BOX_SIZE.fullmatch(key)) for key in self._header.keys) > 1
        return has_size and 2 * self._sample.distinct(*corner[:2]) <= self._sample.distinct(
            *point[:2]
        )

    def _has_landmark_column(self) -> bool:
        return any(
            words.LANDMARK.fullmatch(self._header.keys[column])
            and self._sample.distinct(column) > 1
            for column in self._free
        )

    def _has_a_row_per_point(self) -> bool:
        keys, sample = self._header.keys, self._sample
        patterns = (words.IMAGE, words.PATH, words.SPECIMEN, words.NAME, *words.FRAMES.values())
        naming = [
            column
            for column, key in enumerate(keys)
            if any(pattern.fullmatch(key) for pattern in patterns) or sample.names_files(column)
        ]
        has_box = sum(bool(words.BOX_SIZE.fullmatch(key)) for key in keys) > 1
        repeats = not naming or 2 * sample.distinct(*naming) <= len(sample.rows)
        return self._has_landmark_column() or (repeats and not has_box)

    def _warn_of_others(self, used: list[PointColumns], others: list[PointColumns]) -> None:
        self._warn(
            f"the points are read from {self._titles(used)}, and not from {self._titles(others)}. "
            f"If that is wrong, {SAY_WHICH}."
        )

    def _titles(self, pairs: list[PointColumns]) -> str:
        return listed([self._header.names[column] for pair in pairs for column in pair[:2]], 4)

    def _in_order(self) -> list[PointColumns]:
        """x and y by turns, in columns that are only numbered or have no heading."""
        header, sample = self._header, self._sample
        if header.rows:
            families: dict[str, list[int]] = {}
            for column in self._free:
                if match := words.COUNTED.fullmatch(header.keys[column]):
                    families.setdefault(match[1], []).append(column)
            family = "rawcoord" if "rawcoord" in families else next(iter(families), "")
            # Their numbers give the order, wherever the columns were moved to.
            columns = sorted(families.get(family, []), key=lambda c: natural_key(header.keys[c]))
            if len(columns) < 2:
                return []
        else:
            family, columns = "", self._free
        # A landmark may be absent from every row, so only words rule a column out.
        columns = [c for c in columns if sample.is_numeric(c) or not any(sample.values(c))]
        if not header.rows and len(columns) < 6:
            columns = [column for column in columns if any(sample.values(column))]
        names = [c for c in self._free if c not in columns and sample.has_words(c)]
        is_morphoj = family.endswith("coord")
        has_one_more = len(columns) % 2 and len(sample.rows) > 2 and not is_morphoj
        if has_one_more and any(sample.counts_rows(columns[0], own) for own in ([], names[:1])):
            columns = columns[1:]
        # makesense.ai writes the label, x, y, and then the image with its width and height.
        if not header.rows and columns == [1, 2, 4, 5] and sample.names_files(3):
            columns = columns[:2]
        if len(columns) == 2:
            return [PointColumns(columns[0], columns[1])]
        if is_morphoj and len(columns) % 2 and not len(columns) % 3:
            raise three_dimensional(self._place)
        has_a_row_per_image = bool(header.rows) or (bool(names) and sample.is_unique(names[0]))
        if len(columns) % 2 or not columns or not has_a_row_per_image:
            raise InputError(
                f"{self._place}: with no {'names in its ' * bool(header.rows)}header, it is "
                f"unclear what the {len(header.names)} columns hold. Add a header that names x and "
                f"y, or {SAY_WHICH}. 3-D points can't be matched."
            )
        limits.check_points(len(columns) // 2, self._place)
        if not is_morphoj or not len(columns) % 3:
            self._warn(
                f"its {len(columns)} columns of numbers are read as x and y by turns, "
                f"{len(columns) // 2} landmarks in 2-D. If that is wrong, {SAY_WHICH}."
            )
        return _numbered(columns[::2], columns[1::2])


def _numbered(xs: list[int], ys: list[int]) -> list[PointColumns]:
    return [PointColumns(x, y, str(n)) for n, (x, y) in enumerate(zip(xs, ys, strict=True))]
