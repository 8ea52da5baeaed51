"""A real HTTP server on loopback, which serves a folder and misbehaves on request.

with Server(folder) as server:
    server.script("a.hdf", cut(1000), status(503, retry_after=1))  # once each, then soundly
    server.always("b.hdf", status(404))  # "*" stands for every file
    fetch(server.url("a.hdf"))
"""

import threading
import time
from collections import Counter, defaultdict, deque
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

QUICK = {"MCM_TIMEOUT": "2", "MCM_RETRIES": "2", "MCM_FIRST_WAIT": "0.01"}
BLOCK = 2**18


class Request(NamedTuple):
    name: str
    query: str
    headers: dict
    time: float


class Server(ThreadingHTTPServer):
    """`rate` is in bytes a second for each connection, and `ranges` whether Range is honoured."""

    def __init__(self, folder, rate=None, ranges=True):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.rate, self.ranges = Path(folder), rate, ranges
        self.requests, self.closing = [], threading.Event()
        self._once, self._always = defaultdict(deque), {}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def url(self, name):
        return f"http://127.0.0.1:{self.server_port}/{quote(str(name))}"

    @property
    def counts(self):
        return Counter(request.name for request in self.requests)

    def script(self, name, *behaviours):
        self._once[name].extend(behaviours)

    def always(self, name, behaviour):
        self._always[name] = behaviour

    def reset(self):
        for record in (self.requests, self._once, self._always):
            record.clear()

    def behaviour(self, name):
        for key in (name, "*"):
            with suppress(IndexError):
                return self._once[key].popleft()
        return self._always.get(name) or self._always.get("*") or sound


def sound(handler):
    handler.send_file()


def status(code, retry_after=None, body=b""):
    headers = {} if retry_after is None else {"Retry-After": retry_after}
    return lambda handler: handler.reply(code, headers, body)


def redirect(url, cookie=None):
    headers = {"Location": url} | ({"Set-Cookie": cookie} if cookie else {})
    return lambda handler: handler.reply(302, headers)


def page(text):
    return lambda handler: handler.reply(200, {"Content-Type": "text/html"}, text.encode())


def login_page():
    return page("<!DOCTYPE html><html><title>Earthdata Login</title></html>")


def cut(after):
    """Close the connection after so many bytes of the body."""
    return lambda handler: handler.send_file(limit=after)


def stall(after=None):
    """Fall silent after so many bytes of the body, or before the headers."""

    def behave(handler):
        if after is not None:
            handler.send_file(limit=after)
        handler.server.closing.wait()

    return behave


def throttle(rate):
    return lambda handler: handler.send_file(rate=rate)


def corrupt():
    """Invert 64 bytes in the middle of the body."""
    return lambda handler: handler.send_file(damaged=True)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass

    def do_GET(self):
        parts = urlsplit(self.path)
        self.name = unquote(parts.path).lstrip("/")
        request = Request(self.name, parts.query, dict(self.headers), time.monotonic())
        self.server.requests.append(request)
        self.server.behaviour(self.name)(self)

    def reply(self, code, headers, body=b""):
        self.send_response(code)
        for key, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)

    def send_file(self, limit=None, rate=None, damaged=False):
        path = self.server.folder / self.name
        if ".." in path.parts or not path.is_file():
            self.reply(404, {})
            return
        size, start = path.stat().st_size, 0
        headers = {"ETag": f'"{size}-{path.stat().st_mtime_ns}"'}
        unchanged = self.headers.get("If-Range", headers["ETag"]) == headers["ETag"]
        if self.server.ranges and "Range" in self.headers and unchanged:
            start = int(self.headers["Range"].removeprefix("bytes=").partition("-")[0])
            if start >= size:
                self.reply(416, {"Content-Range": f"bytes */{size}"})
                return
            headers["Content-Range"] = f"bytes {start}-{size - 1}/{size}"
        code = 206 if "Content-Range" in headers else 200
        self.reply(code, headers | {"Content-Length": size - start})
        self.close_connection = limit is not None
        end = size if limit is None else min(size, start + limit)
        self._send_body(path, start, end, rate or self.server.rate, damaged)

    def _send_body(self, path, start, end, rate, damaged):
        began, middle = time.monotonic(), (start + end) // 2
        step = min(BLOCK, max(1, int(rate / 20))) if rate else BLOCK
        with path.open("rb") as file:
            file.seek(start)
            for at in range(start, end, step):
                block = bytearray(file.read(min(step, end - at)))
                if damaged and at <= middle < at + step:
                    part = slice(middle - at, middle - at + 64)
                    block[part] = bytes(byte ^ 255 for byte in block[part])
                if rate:
                    time.sleep(max(0, began + (at + len(block) - start) / rate - time.monotonic()))
                self.wfile.write(block)
