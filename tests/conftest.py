"""Real coordinators and a real browser, for the tests in browser/ and examples/.

GRIDRISK_BINARY names the binary, by default target/debug/gridrisk. CHROMIUM names the browser,
by default the one on PATH.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import (
    BrowserContext,
    ConsoleMessage,
    Page,
    Request,
    expect,
    sync_playwright,
)

from cluster import Cluster, Document

PATIENCE_MS = 30_000
CHROMIUM_NAMES = ["chromium", "chromium-browser", "google-chrome"]
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "failing_requests(text): the browser may log failed requests that hold this text"
    )


@pytest.fixture(scope="session")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    """A coordinator that asks for tokens, with one worker."""
    with Cluster(tmp_path_factory.mktemp("cluster"), token=secrets.token_hex(24)) as own:
        own.start_coordinator()
        own.start_worker()
        yield own


@pytest.fixture
def idle_cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    """A coordinator that is open to all, with no study and no worker."""
    with Cluster(tmp_path_factory.mktemp("idle")) as own:
        own.start_coordinator()
        yield own


@pytest.fixture(scope="session")
def census(cluster: Cluster) -> Document:
    """The report of a census of rts96's pairs."""
    return cluster.study(name="pairs", method="census")


@pytest.fixture(scope="session")
def context() -> Iterator[BrowserContext]:
    """One for all tests, so that the chart library is fetched and compiled once."""
    on_path = filter(None, map(shutil.which, CHROMIUM_NAMES))
    path = os.environ.get("CHROMIUM") or next(on_path, None)
    assert path, "install Chromium, or name it in CHROMIUM"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        own = browser.new_context(viewport={"width": 1400, "height": 900})
        own.set_default_timeout(PATIENCE_MS)
        yield own
        browser.close()


@pytest.fixture
def page(context: BrowserContext, request: pytest.FixtureRequest) -> Iterator[Page]:
    """A page that fails its test on a console error, an alert or an outside request."""
    marks = request.node.iter_markers("failing_requests")
    allowed = [text for mark in marks for text in mark.args]
    problems: list[str] = []

    def on_console(message: ConsoleMessage) -> None:
        is_request = message.text.startswith("Failed to load resource")
        is_allowed = is_request and any(text in message.text for text in allowed)
        if message.type == "error" and not is_allowed:
            problems.append(f"console: {message.text} ({message.location['url']})")

    def on_request(sent: Request) -> None:
        if urlsplit(sent.url).hostname not in (None, "127.0.0.1"):
            problems.append(f"outside request: {sent.url}")

    own = context.new_page()
    own.on("console", on_console)
    own.on("request", on_request)
    own.on("pageerror", lambda error: problems.append(f"uncaught: {error.stack}"))
    own.on("dialog", lambda dialog: problems.append(f"alert: {dialog.message}"))
    yield own
    if own.url.startswith("http"):
        own.evaluate("localStorage.clear()")
    own.close()
    assert not problems
