"""An HTTP server on loopback that records what it is sent, and answers as the test says."""

import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.waiting import wait_until


@dataclass(frozen=True)
class Received:
    method: str
    path: str
    headers: dict
    body: bytes
    at: float

    def json(self):
        return json.loads(self.body)


@dataclass(frozen=True)
class Answer:
    status: int = 200
    headers: dict | None = None
    body: bytes = b"{}"


class Receiver:
    """`answers` are used up in order, and then `default` holds.

    Each is an `Answer`, None to hang up without one, or a function from the request to either.
    """

    def __init__(self, *answers):
        self.answers = list(answers)
        self.default = Answer()
        self.requests = []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.receiver = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def wait_for(self, count):
        wait_until(lambda: len(self.requests) >= count, f"{count} requests")
        return self.requests


class _Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        receiver = self.server.receiver
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Received(self.command, self.path, headers, body, time.monotonic())
        answer = receiver.answers.pop(0) if receiver.answers else receiver.default
        receiver.requests.append(request)
        answer = answer(request) if callable(answer) else answer
        if answer is not None:
            self.send_response(answer.status)
            for name, value in {**(answer.headers or {}), "Content-Length": len(answer.body)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.body)

    do_GET = do_POST = do_PUT = do_DELETE = handle_any  # noqa: N815

    def log_message(self, *_):
        pass
