"""A worker's /metrics and /healthz, under the same tokens as the api's."""

import hmac
import socket
import threading
from collections.abc import Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import disable_created_metrics, generate_latest

from upwell.errors import UpwellError

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


def serve_metrics(host: str, port: int, tokens: Sequence[str]) -> None:
    """Answer in the background for as long as the process lives."""
    disable_created_metrics()  # type: ignore[no-untyped-call]
    accepted = [f"Bearer {token}".encode() for token in tokens]

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            given = self.headers.get("Authorization", "").encode()
            if path == "/healthz":
                self._answer(HTTPStatus.OK, b"ok\n")
            elif path != "/metrics":
                self._answer(HTTPStatus.NOT_FOUND, b"A worker serves only /metrics and /healthz.\n")
            elif accepted and not any(hmac.compare_digest(given, header) for header in accepted):
                self._answer(HTTPStatus.UNAUTHORIZED, b"This needs a bearer token.\n")
            else:
                self._answer(HTTPStatus.OK, generate_latest())

        def log_message(self, *_: object) -> None:
            """Scrapes are not news."""

        def _answer(self, status: HTTPStatus, body: bytes) -> None:
            self.send_response(status)
            self.send_header("Content-Type", _TEXT_FORMAT)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

    try:
        server = Server((host, port), Handler)
    except OSError as error:
        raise UpwellError(f"cannot serve metrics on {host} port {port}: {error.strerror}") from None
    threading.Thread(target=server.serve_forever, name="metrics", daemon=True).start()
