import pytest
from playwright.sync_api import sync_playwright

from tests.tools import tool

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
# A name for this machine that no daemon has been told of.
OTHER_NAME = "--host-resolver-rules=MAP noc.test 127.0.0.1"


# Playwright's event loop must be gone before another module's asyncio tests run.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=tool("chromium"), args=[*QUIET, OTHER_NAME]
        )
