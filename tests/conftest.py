"""Real coordinators and a real browser, for the tests in browser/, examples/ and python/.

GRIDRISK_BINARY names the binary, by default target/debug/gridrisk. CHROMIUM names the browser,
by default the one on PATH.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import ConsoleMessage, Dialog, Page, Request, expect, sync_playwright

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
    with Cluster(tmp_path_factory.mktemp("cluster"), token=secrets.token_hex(24)) as running:
        running.start_coordinator()
        running.start_worker()
        yield running


@pytest.fixture
def idle_cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    """A coordinator that is open to all, with no study and no worker."""
    with Cluster(tmp_path_factory.mktemp("idle")) as idle:
        idle.start_coordinator()
        yield idle


@pytest.fixture(scope="session")
def census(cluster: Cluster) -> Document:
    """The report of a census of rts96's pairs."""
    return cluster.study(name="pairs", method="census")


@dataclass
class Tab:
    """A page with what has gone wrong in it."""

    page: Page
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.page.on("console", self._on_console)
        self.page.on("request", self._on_request)
        self.page.on("dialog", self._on_dialog)
        self.page.on("pageerror", lambda error: self.problems.append(f"uncaught: {error.stack}"))

    def _on_console(self, message: ConsoleMessage) -> None:
        if message.type == "error":
            self.problems.append(f"{message.text} at {message.location['url'][:200]}")

    def _on_request(self, request: Request) -> None:
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.problems.append(f"outside request: {request.url}")

    def _on_dialog(self, dialog: Dialog) -> None:
        self.problems.append(f"alert: {dialog.message}")
        dialog.dismiss()


@pytest.fixture(scope="session")
def tab() -> Iterator[Tab]:
    """One for all tests, because each new tab spends seconds on compiling the chart library."""
    on_path = filter(None, map(shutil.which, CHROMIUM_NAMES))
    path = os.environ.get("CHROMIUM") or next(on_path, None)
    assert path, "install Chromium, or name it in CHROMIUM"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        context = browser.new_context()
        context.set_default_timeout(PATIENCE_MS)
        yield Tab(context.new_page())
        browser.close()


@pytest.fixture
def page(tab: Tab, request: pytest.FixtureRequest) -> Iterator[Page]:
    """A page that fails its test on a console error, an alert or a request to another host."""
    marks = request.node.iter_markers("failing_requests")
    allowed = [text for mark in marks for text in mark.args]

    def is_allowed(problem: str) -> bool:
        message = problem.split(" at ")[0]
        return message.startswith("Failed to load resource") and any(t in message for t in allowed)

    tab.problems.clear()
    tab.page.set_viewport_size({"width": 1400, "height": 900})
    yield tab.page
    tab.page.goto("about:blank")
    assert not [problem for problem in tab.problems if not is_allowed(problem)]
