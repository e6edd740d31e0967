"""The system's Chromium, and pages that remember what they should not have done."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
DESK = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


def chromium_program():
    """The headless shell is the same engine with no windows around it, and opens a page for far less."""
    return next(filter(shutil.which, ("chromium-headless-shell", "chromium")), "chromium-headless-shell")


@contextmanager
def chromium():
    path = shutil.which(chromium_program())
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS) as browser:
        yield browser


class Visit:
    """One page in a browser of its own. `errors` are console errors and exceptions; `hosts` all that were asked."""

    def __init__(self, browser, url, prepare=None, **options):
        self.errors = []
        self.hosts = set()
        self.sockets = []
        self.page = browser.new_page(reduced_motion="reduce", **DESK | options)
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        self.page.on("request", lambda request: self.hosts.add(urlsplit(request.url).netloc))
        self.page.on("websocket", self._note_socket)
        if prepare:
            prepare(self.page)
        self.page.goto(url)

    def forgive(self, text):
        """Drops the lines that Chromium itself logs for a request which the test made fail."""
        self.errors[:] = [error for error in self.errors if text not in error]

    def forgive_outage(self):
        for text in ("Failed to load resource: net::ERR_", "status of 503", "WebSocket connection to"):
            self.forgive(text)

    def _note_socket(self, socket):
        self.sockets.append(socket.url)
        self.hosts.add(urlsplit(socket.url).netloc)
