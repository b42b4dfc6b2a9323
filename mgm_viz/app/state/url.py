"""The page's state in its URL."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar
from urllib.parse import urlencode

import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.views.selection import GRAPH_LAYOUTS, LAYOUTS, MEASURES, Selection

T = TypeVar("T")


class UrlState(param.Parameterized):
    """The URL's query. A value that cannot be used is dropped, and ``complain`` is told why."""

    query = param.String()

    def __init__(self, arguments: Mapping[str, str], complain: Callable[[str], object]) -> None:
        super().__init__(query=urlencode(arguments, safe="/,"))
        self._values = dict(arguments)
        self._unread = set(arguments)
        self._complain = complain

    def read(self, key: str, use: Callable[[str], T]) -> T | None:
        """``use(text)`` if the link has ``key``. A ValueError from it becomes a complaint."""
        if key not in self._unread:
            return None
        self._unread.remove(key)
        try:
            return use(self._values[key])
        except ValueError as error:
            self._complain(f"The link's {key}={self._values[key][:40]} was ignored: {error}")
            self.write({key: None})
            return None

    def write(self, values: Mapping[str, Any]) -> None:
        """Put values in the URL. ``None`` takes a key out."""
        for key, value in values.items():
            if value is None:
                self._values.pop(key, None)
            elif key not in self._unread:
                self._values[key] = _text(value)
        self.query = urlencode(self._values, safe="/,")

    def bind(
        self,
        owner: param.Parameterized,
        names: Iterable[str],
        prefix: str = "",
        defaults: Callable[[], Mapping[str, Any]] | None = None,
    ) -> None:
        """Set parameters from the link, in order; then record those not at their default."""
        names = list(names)
        initial = {name: getattr(owner, name) for name in names}
        for name in names:
            self.read(prefix + name, lambda text, name=name: _assign(owner, name, text))  # type: ignore[misc]

        def record(*_: object) -> None:
            usual = initial | dict(defaults() if defaults else {})
            values = {name: getattr(owner, name) for name in names}
            self.write({prefix + k: None if v == usual[k] else v for k, v in values.items()})

        owner.param.watch(record, names)
        record()

    def bind_cursor(self, cursor: Cursor, prefix: str = "") -> None:
        """The same for a cursor's step and selection. Call it before the cursor has a run."""
        self.bind(cursor, ["step"], prefix)
        read = {key: self.read(prefix + key, parse) for key, parse in _SELECTION_FIELDS.items()}
        found: dict[str, Any] = {key: value for key, value in read.items() if value is not None}
        cursor.selection = replace(cursor.selection, **found)

        def record(*_: object) -> None:
            usual, chosen = vars(Selection()), vars(cursor.selection)
            self.write({prefix + k: None if v == usual[k] else v for k, v in chosen.items()})

        cursor.param.watch(record, "selection")

    def drop_unknown(self, known_prefixes: Iterable[str]) -> None:
        """Complain of the keys that nothing has read, but for those that a tab will read later."""

        def refuse(_: str) -> None:
            raise ValueError("there is no such setting.")

        later = tuple(known_prefixes)
        for key in sorted(self._unread):
            if not key.startswith(later):
                self.read(key, refuse)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _assign(owner: param.Parameterized, name: str, text: str) -> None:
    parameter = owner.param[name]
    value: Any = text
    if isinstance(parameter, param.Boolean):
        value = _one_of(("true", "false"))(text) == "true"
    elif isinstance(parameter, param.Number):
        value = _number(text, int if isinstance(parameter, param.Integer) else float)
        low, high = parameter.bounds or (None, None)
        if low is not None and value < low:
            raise ValueError(f"it must be at least {low}.")
        if high is not None and value > high:
            raise ValueError(f"it must be at most {high}.")
    elif isinstance(parameter, param.List | param.ListSelector):
        value = text.split(",") if text else []
    elif isinstance(parameter, param.Selector):
        options = {_text(option): option for option in parameter.objects}
        value = options[_one_of(tuple(options))(text)]
    setattr(owner, name, value)


def _number(text: str, kind: type = int) -> Any:
    try:
        if math.isfinite(value := kind(text)):
            return value
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"it must be a {'whole ' * (kind is int)}number.")


def _two_numbers(text: str) -> tuple[int, int]:
    if text.count(",") != 1:
        raise ValueError("it must be two whole numbers with a comma between them.")
    first, second = map(_number, text.split(","))
    return first, second


def _one_of(options: tuple[str, ...]) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text not in options:
            raise ValueError(f"it must be one of {', '.join(options)}.")
        return text

    return check


_SELECTION_FIELDS: dict[str, Callable[[str], Any]] = {
    "pair": _two_numbers,
    "anchor": _number,
    "landmark": _two_numbers,
    "layout": _one_of(LAYOUTS),
    "graph_measure": _one_of(MEASURES),
    "node_measure": _one_of(MEASURES),
    "page": _number,
    "graph_layout": _one_of(GRAPH_LAYOUTS),
}
