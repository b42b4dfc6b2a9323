"""A scripted visitor. It speaks the page's websocket protocol, and paints nothing."""

import asyncio
import base64
import json
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, Self
from urllib.parse import parse_qsl

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

PATIENCE = 60


def _objects(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _objects(child)


def _plain(value: Any) -> Any:
    is_map = isinstance(value, dict) and value.get("type") == "map"
    return dict(value.get("entries", ())) if is_map else value


class Visitor:
    """One session. ``models`` mirrors the attributes of everything on its page."""

    def __init__(self, socket: WebSocketClientConnection) -> None:
        self._socket = socket
        self._changed = asyncio.Event()
        self.models: dict[str, dict[str, Any]] = {}
        self.errors: list[str] = []
        self.is_supplied = False
        """Whether the last word from the transport bar was that it has no more steps to send."""
        self._listening = asyncio.create_task(self._listen())
        self._listening.add_done_callback(lambda _: self._changed.set())

    @classmethod
    async def arrive(cls, url: str, query: str) -> Self:
        """Open the page, and wait until it is built."""
        page = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=PATIENCE)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        request = HTTPRequest(f"{url.replace('http', 'ws', 1)}ws", headers={"Origin": url[:-1]})
        socket = await websocket_connect(request, subprotocols=["bokeh", token])
        socket.protocol.set_nodelay(True)  # as a browser does
        await socket.read_message()  # The server takes no request before its greeting.
        visitor = cls(socket)
        await visitor._send("PULL-DOC-REQ", {})
        await visitor.until(lambda: visitor.models)
        await visitor._event("document_ready", [])
        await visitor._tell("TransportBar", opened=True)
        return visitor

    async def leave(self) -> None:
        self._listening.cancel()
        self._socket.close()

    async def until(self, condition: Callable[[], object]) -> None:
        async with asyncio.timeout(PATIENCE):
            while not condition():
                if self._listening.done():
                    raise ConnectionError(self.errors) from self._listening.exception()
                self._changed.clear()
                await self._changed.wait()

    def component(self, class_name: str, css_class: str | None = None) -> tuple[str, Any]:
        """A custom component's id and its present parameters."""
        for name, model in self.models.items():
            classes = [None, *model.get("css_classes", ())]
            if model.get("class_name") == class_name and css_class in classes:
                return name, self.models[model["data"]["id"]]
        raise LookupError(class_name)

    @property
    def position(self) -> dict[str, Any]:
        """The transport bar's step, and the serial number of the click that it answers."""
        return _plain(self.component("TransportBar")[1].get("position")) or {"step": 0, "serial": 0}

    @property
    def steps(self) -> int:
        return len(self.component("TransportBar")[1].get("summaries", ()))

    @property
    def link(self) -> dict[str, str]:
        return dict(parse_qsl(self.component("Header")[1].get("query", "")))

    def scene(self, view: str) -> str:
        """A view's scene, still packed."""
        return str(_plain(self.component("SceneView", view)[1]["frame"])["packed"])

    def images_shown(self) -> int:
        layers = json.loads(zlib.decompress(base64.b64decode(self.scene("super-graph"))))["layers"]
        return next((layer["rows"] for layer in layers if layer["name"] == "graphs"), 0)

    async def seek(self, step: int) -> None:
        """Tell the server of a step, and wait until it has followed."""
        serial = self.position["serial"] + 1
        await self._tell("TransportBar", step=step, serial=serial)
        await self.until(lambda: self.position["serial"] == serial)

    async def pick(self, token: str) -> None:
        """Click in the correspondences, and wait for their new scene."""
        before, self.is_supplied = self.scene("correspondences"), False
        await self._tell("SceneView", "correspondences", type="pick", token=token)
        await self.until(lambda: self.scene("correspondences") != before)

    async def choose(self, title: str, value: int) -> None:
        """Set the widget with this title, and wait for the new run."""
        name = next(k for k, m in self.models.items() if title in (m.get("title"), m.get("label")))
        before, self.is_supplied = self.scene("nodes"), False
        change = {"kind": "ModelChanged", "model": {"id": name}, "attr": "value", "new": value}
        await self._send("PATCH-DOC", {"events": [change]})
        await self.until(lambda: self.scene("nodes") != before)

    async def _tell(self, class_name: str, css_class: str | None = None, **message: Any) -> None:
        model = {"id": self.component(class_name, css_class)[0]}
        data = {"type": "map", "entries": list(message.items())}
        await self._event("data_event", [["model", model], ["data", data]])

    async def _event(self, name: str, entries: list[Any]) -> None:
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        await self._send("PATCH-DOC", {"events": [event]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        # No waiting between the parts, or the listener's own message could come among them.
        parts = ({"msgid": "0", "msgtype": kind}, {}, content)
        await asyncio.gather(*[self._socket.write_message(json.dumps(part)) for part in parts])

    async def _listen(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            message = json.loads(frame) if isinstance(frame, str) else {}
            if message.get("msgtype") == "ERROR":
                self.errors.append("the server answered with an error")
            for found in _objects(message):
                self.models[found["id"]] = found.get("attributes", {})
            for event in message.get("events", ()):
                if event["kind"] == "MessageSent":
                    data = _plain(_plain(event["msg_data"]["values"]).get("data"))
                    if isinstance(data, dict) and "more" in data:
                        self.is_supplied = not data["more"]
                        if data["more"]:
                            await self._tell("TransportBar", more=True)
                elif event["kind"] == "ModelChanged" and event["model"]["id"] in self.models:
                    self.models[event["model"]["id"]][event["attr"]] = event["new"]
                    if event["attr"] == "notice" and _plain(event["new"]).get("kind") == "error":
                        self.errors.append(_plain(event["new"])["text"])
            self._changed.set()
        self.errors.append("the server closed the connection")
