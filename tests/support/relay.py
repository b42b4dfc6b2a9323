"""A loopback relay between a browser and a server: a network that is slow, or that fails."""

import asyncio
import socket
import threading
from contextlib import suppress


class Relay:
    """Passes TCP on from ``port`` to ``target``, ``delay`` seconds late each way.

    It has its port from the start, so that a server can be told to allow it as an origin::

        with Relay(delay=0.05) as relay, panel_serve(*relay.origin) as server:
            page.goto(relay.to(server))
    """

    def __init__(self, delay=0.0):
        self.delay, self.target = delay, None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.host = f"localhost:{self.port}"
        self.origin = ("--allow-websocket-origin", self.host)
        self._refusing, self._swallowing = False, set()
        self._links = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self._server = self._run(asyncio.start_server(self._accept, sock=self._listener))
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._server.close)
        self.cut()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def to(self, server):
        """Lead to ``server`` from now on, and return its URL as seen through the relay."""
        self.target = server.port
        return server.url.replace(f":{server.port}", f":{self.port}")

    def cut(self):
        """Reset every connection, and refuse new ones until ``mend``."""

        async def reset():
            self._refusing = True
            for link in self._links:
                link.cancel()
            await asyncio.gather(*self._links, return_exceptions=True)

        self._run(reset())

    def stall(self, up=True, down=True):
        """Lose what the open connections send, with no word to either end, as Wi-Fi does.

        ``up`` is towards the server. New connections are refused until ``mend``.
        """

        async def swallow():
            self._refusing = True
            for towards_server, towards_browser in self._links.values():
                self._swallowing |= {*[towards_server] * up, *[towards_browser] * down}

        self._run(swallow())

    def mend(self):
        """Accept connections again. Those that were stalled stay dead."""
        self._refusing = False

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _accept(self, from_browser, to_browser):
        link, writers = asyncio.current_task(), [to_browser]
        try:
            if not self._refusing:
                self._links[link] = to_browser, to_browser
                from_server, to_server = await asyncio.open_connection("127.0.0.1", self.target)
                writers.append(to_server)
                self._links[link] = to_server, to_browser
                async with asyncio.TaskGroup() as pipes:
                    pipes.create_task(self._pipe(from_browser, to_server))
                    pipes.create_task(self._pipe(from_server, to_browser))
        except* (OSError, asyncio.CancelledError):
            pass
        finally:
            self._links.pop(link, None)
            for writer in writers:
                writer.transport.abort()

    async def _pipe(self, reader, writer):
        """Reading goes on while earlier bytes wait, so a delay does not limit the rate."""
        queue = asyncio.Queue()

        async def deliver():
            while True:
                due, data = await queue.get()
                await asyncio.sleep(due - self._loop.time())
                if writer in self._swallowing:
                    if not data:
                        return
                elif data:
                    writer.write(data)
                    await writer.drain()
                else:
                    return writer.write_eof()

        async with asyncio.TaskGroup() as group:
            group.create_task(deliver())
            with suppress(ConnectionError):
                while data := await reader.read(1 << 16):
                    queue.put_nowait((self._loop.time() + self.delay, data))
            queue.put_nowait((self._loop.time() + self.delay, b""))
