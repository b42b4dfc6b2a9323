"""The base of the elements that change at every step."""

from contextlib import suppress
from functools import cache
from inspect import signature
from typing import Any

from panel.custom import JSComponent

# The private methods of Panel's that the shorter road relies on: their arguments and result.
_EXPECTED = {
    "_update_properties": ("self events doc", "dict"),
    "_update_model": ("self events msg root model doc comm", "None"),
    "_set_on_model": ("self msg root model", "list"),
}


@cache
def panel_is_as_expected() -> bool:
    """Whether the shorter road is open. If not, every change takes Panel's own."""
    with suppress(Exception):
        found = {name: signature(getattr(JSComponent, name)) for name in _EXPECTED}
        return all(
            " ".join(found[name].parameters) == arguments
            and str(found[name].return_annotation).startswith(result)
            for name, (arguments, result) in _EXPECTED.items()
        )
    return False


class FastComponent(JSComponent):
    """A component whose own parameters go only to the browser, by a shorter road.

    For each change Panel looks its design's stylesheets up on disk, and searches the outer model
    for the parameter's name. With thirty visitors, that is a fifth of the server's work.
    """

    def _update_properties(self, *events: Any, **named: Any) -> Any:
        with suppress(Exception):
            if _are_own([event.name for event in events]):
                return {event.name: event.new for event in events}
        return super()._update_properties(*events, **named)

    def _update_model(self, *arguments: Any, **named: Any) -> Any:
        with suppress(Exception):
            events, changes, root, model, _, _ = arguments
            if _are_own(events):
                return self._set_on_model(changes, root, model.data)
        return super()._update_model(*arguments, **named)


def _are_own(names: Any) -> bool:
    return panel_is_as_expected() and not any(name in JSComponent.param for name in names)
