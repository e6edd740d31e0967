from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import Visit, chromium, chromium_program
from tests.support.programs import require_program

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, no other test in the process can start an event loop."""
    require_program(chromium_program())
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens an address. Any console error, and any request to another host, fails the test."""
    visits = []

    def open_page(url, **options):
        visits.append((Visit(browser, url, **options), urlsplit(url).netloc))
        return visits[-1][0]

    yield open_page
    for opened, _ in visits:
        opened.page.close()
    for opened, host in visits:
        assert opened.errors == []
        assert opened.hosts == {host}
