"""The message and the warnings on show, and the reading options that cure them."""

from collections.abc import Callable
from typing import Any

from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.data.columns import SAY_WHICH

_CHOICES = {
    "encoding": {
        "": "Detect", "utf-8": "UTF-8", "cp1252": "Western (cp1252)",
        "cp1250": "Central European (cp1250)", "cp1251": "Cyrillic (cp1251)",
        "cp1253": "Greek (cp1253)", "cp1254": "Turkish (cp1254)", "cp1255": "Hebrew (cp1255)",
        "cp1256": "Arabic (cp1256)", "cp1257": "Baltic (cp1257)", "cp874": "Thai (cp874)",
        "cp932": "Japanese (cp932)", "gb18030": "Simplified Chinese (GB 18030)",
        "cp950": "Traditional Chinese (cp950)", "cp949": "Korean (cp949)",
        "mac_roman": "Mac Roman", "cp850": "DOS (cp850)",
    },
    "frame": {"": "Detect", "upright": "The upright picture", "stored": "The stored pixels"},
}  # fmt: skip
_LABELS = {"encoding": "Text encoding", "frame": "Points were placed on"}
# Warnings are written for the command line, where these flags are the cure.
_IN_THE_APP = {
    "give the encoding (--encoding)": "choose the encoding below",
    SAY_WHICH: "say below which column is which",
    "load it with --frame stored": "choose the stored pixels below",
    "load it with --frame upright": "choose the upright picture below",
    "Place them in the app's My data tab, or": "Click an image to place them, or",
}
_MOST_WARNINGS = 50


class Messages:
    def __init__(self, state: MyDataState, importer: Importer) -> None:
        self._state, self._importer = state, importer
        self.actions: dict[str, Callable[..., object]] = {
            "dismiss": state.settle,
            "cure": self._cure,
            "option": self._set_option,
        }

    def shown(self) -> dict[str, Any]:
        state, trouble = self._state, self._state.trouble
        opened = state.opened if state.view == "images" else None
        warnings = list(opened.draft.collection.warnings) if opened else []
        if opened is not None and any(map(opened.draft.is_free, opened.draft.collection)):
            # The bar for placing says that, and what to do about it.
            own = opened.draft.warnings_of(opened.draft.collection)
            warnings = [text for text in own if not text.startswith("No image has points")]
        reading = opened.reading if opened else {}
        options = [
            _menu(name, reading.get(name))
            for name in _CHOICES
            if opened is not None and opened.can_reread
            if name in reading or any(f"--{name}" in text for text in warnings)
        ]
        for flag, words in _IN_THE_APP.items():
            warnings = [text.replace(flag, words) for text in warnings]
        return {
            "trouble": trouble.text.replace(SAY_WHICH, _IN_THE_APP[SAY_WHICH]) if trouble else "",
            "cures": list(trouble.cures) if trouble else [],
            "retry": [_menu("encoding", None)] if trouble and trouble.with_encoding else [],
            "count": len(warnings),
            "warnings": warnings[:_MOST_WARNINGS],
            "options": options,
        }

    def _cure(self, title: str) -> None:
        if self._state.trouble is not None and title in self._state.trouble.cures:
            self._state.trouble.cures[title]()

    def _set_option(self, name: str, value: str, is_retry: bool) -> None:
        trouble = self._state.trouble
        if value not in _CHOICES[name]:
            return
        if not is_retry:
            self._importer.reread(**{name: value or None})
        elif trouble is not None and trouble.with_encoding is not None:
            trouble.with_encoding(value or None)


def _menu(name: str, value: str | None) -> list[Any]:
    return [name, _LABELS[name], value or "", [*map(list, _CHOICES[name].items())]]
