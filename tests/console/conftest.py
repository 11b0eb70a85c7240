import shutil

import pytest

from tests.console.console import Console
from tests.console.service import Service

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def browser():
    # Imported here, so that these tests can be collected where Playwright is not installed.
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, f"None of {BROWSERS} is on the PATH. .ci/lanes/console installs one."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="session")
def expect():
    from playwright.sync_api import expect

    expect.set_options(timeout=20_000)
    return expect


@pytest.fixture
def service(served, platform):
    return Service(served, platform)


@pytest.fixture
def console(browser, service):
    """A fresh browser tab. Whatever the test does in it must raise no error, break no policy and leak no key."""
    # A zone other than UTC, so that a time shown by the browser's own clock would be noticed.
    with browser.new_context(locale="en-GB", timezone_id="Asia/Kolkata") as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        console = Console(context.new_page(), service)
        yield console
        assert console.faults == []
        assert [url for url in console.requested if not url.startswith(f"{service.url}/")] == []
        assert [url for url in console.requested if console.key and console.key in url] == []
