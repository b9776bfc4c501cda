"""A real browser for tests of the pages."""

import asyncio
import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

OWN_HOSTS = {"127.0.0.1", "localhost"}
TIMEOUT_MS = 120_000  # ends a failing test; it is no measure of speed


def find_chromium(playwright):
    if chosen := os.environ.get("RESGUARDO_TEST_BROWSER"):
        found = shutil.which(chosen)
        assert found, f"RESGUARDO_TEST_BROWSER names {chosen}, which is not a program"
        return found
    # The shell first: a whole Chromium draws its own toolbars for each new context, even unseen.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    on_path = filter(None, map(shutil.which, names))
    bundled = playwright.chromium.executable_path
    return next(on_path, bundled if Path(bundled).exists() else None)


def share_login(client, page, live_server):
    """Signs the browser in as whoever the test client is."""
    cookie = {"name": "sessionid", "value": client.session.session_key, "url": live_server.url}
    page.context.add_cookies([cookie])


@pytest.fixture
def browser_problems():
    """What the browser complained of. A test that provokes an error, such as a 404, takes it out of here."""
    return []


@contextmanager
def _running(loop):
    """Under Playwright's event loop Django keeps other connections, so only tests of pages may see it."""
    asyncio._set_running_loop(loop)
    try:
        yield
    finally:
        asyncio._set_running_loop(None)


@pytest.fixture(scope="session")
def shared_browser():
    """One Chromium, in which each test has a context of its own."""
    with sync_playwright() as playwright:
        executable = find_chromium(playwright)
        if not executable:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up(
                "No Chromium: install it, run `playwright install chromium` or set RESGUARDO_TEST_BROWSER"
            )
        expect.set_options(timeout=TIMEOUT_MS)
        with playwright.chromium.launch(executable_path=executable, args=["--disable-quic"]) as chromium:
            loop = asyncio.get_running_loop()
            asyncio._set_running_loop(None)
            yield chromium, loop
            asyncio._set_running_loop(loop)


@pytest.fixture
def page(shared_browser, browser_problems, monkeypatch):
    """A Playwright page. Its test fails on a console error, a script error or a request to another host."""
    # Playwright runs an event loop in this thread, which Django would take for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")

    def refuse(route):
        browser_problems.append(f"request to another host: {route.request.url}")
        route.abort()

    def note_error(message):
        if message.type == "error":
            browser_problems.append(f"console: {message.text} ({message.location['url']})")

    chromium, loop = shared_browser
    with _running(loop):
        with chromium.new_context(viewport={"width": 1400, "height": 1000}) as context:
            context.set_default_timeout(TIMEOUT_MS)
            context.route(lambda url: urlsplit(url).hostname not in OWN_HOSTS, refuse)
            context.on("console", note_error)
            context.on("weberror", lambda error: browser_problems.append(f"script: {error.error}"))
            yield context.new_page()
        connections.close_all()  # those opened under the event loop are not seen outside it
    assert not browser_problems, "\n".join(browser_problems)


if __name__ == "__main__":  # `make test` asks whether there is a browser
    with sync_playwright() as found_by:
        raise SystemExit(0 if find_chromium(found_by) else 1)
