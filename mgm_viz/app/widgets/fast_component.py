"""The base of the elements that change at every step."""

from typing import Any

from panel.custom import JSComponent


class FastComponent(JSComponent):
    """A component whose own parameters go only to the browser, by a shorter road.

    For each change Panel looks its design's stylesheets up on disk, and searches the outer model
    for the parameter's name. With thirty visitors, that is a fifth of the server's work.
    """

    def _update_properties(self, *events: Any, doc: Any) -> dict[str, Any]:
        if any(event.name in JSComponent.param for event in events):
            return super()._update_properties(*events, doc=doc)
        return {event.name: event.new for event in events}

    def _update_model(
        self, events: Any, msg: dict[str, Any], root: Any, model: Any, doc: Any, comm: Any
    ) -> None:
        if any(name in JSComponent.param for name in events):
            super()._update_model(events, msg, root, model, doc, comm)
        else:
            self._set_on_model(msg, root, model.data)
