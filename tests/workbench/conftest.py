import errno
import os
from contextlib import ExitStack, contextmanager

import pytest
from workbenches import make_study, serving

PATIENCE = 60_000  # milliseconds, for a loaded machine


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study")


@pytest.fixture
def serve(tmp_path, monkeypatch):
    pytest.importorskip("uvicorn")
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        yield lambda source=None: stack.enter_context(serving(source))


@pytest.fixture
def failing_disk(monkeypatch):
    """Permissions do not stop root, so the failure is put into the system call."""

    @contextmanager
    def failing(number=errno.ENOSPC):
        def fail(*_):
            raise OSError(number, os.strerror(number))

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            yield

    return failing


@pytest.fixture(scope="module")
def chromium(program):
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE)
    path = program("chromium", "chromium-browser", "google-chrome")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium, serve):
    """Opens a tab. No tab may have a script error, or ask anything of another host."""
    context = chromium.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE)
    asked, errors, own = [], [], []
    context.on("request", lambda request: asked.append(request.url))
    context.on("weberror", lambda error: errors.append(error.error.stack))
    context.on("console", lambda m: "Content Security Policy" in m.text and errors.append(m.text))

    def visit(client, page=""):
        own.append(f"http://127.0.0.1:{client.port}/")
        tab = context.new_page()
        tab.goto(f"{client.address}#{page}")
        if page == "worksheet":
            tab.wait_for_selector("#panel .matrix")
        return tab

    yield visit
    context.close()
    assert errors == []
    assert asked
    assert [url for url in asked if not url.removeprefix("blob:").startswith(tuple(own))] == []
