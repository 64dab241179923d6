"""Opens the page, and reads it as a user would."""

import contextlib
from itertools import combinations

from playwright.sync_api import expect

from tests.shared_data import missing
from tests.tools import CACHE

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}
AXE = CACHE.parent / "axe-core@4.14.1/node_modules/axe-core/axe.min.js"

expect.set_options(timeout=30_000)


@contextlib.contextmanager
def opened(browser, daemon, address="", *, url=None, **options):
    """Fails on any dialog, script error, breach of the policy, or request to another place."""
    faults, url = [], url or daemon.url
    with browser.new_context(**DESKTOP | options) as context:
        page = context.new_page()
        page.set_default_timeout(30_000)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
        page.on("console", lambda line: "to load resource" in line.text or faults.append(line.text))
        page.goto(f"{url}/{address}")
        try:
            yield page
            assert page.locator("img").count() == 1
        finally:
            assert faults == []


def forget_failures(daemon):
    daemon.post("/v1/events", [{"reset": True}, {"resume": True}])


def mark(page, name):
    return page.locator(".mark").and_(page.locator(f"[data-name={_css(name)}]"))


def _css(text):
    return '"' + "".join(f"\\{ord(letter):x} " for letter in text) + '"'


def drawn(page):
    """Waits for the map, and gives each mark's box."""
    expect(page.locator("#map")).to_have_attribute("aria-busy", "false")
    return page.evaluate("""Object.fromEntries([...document.querySelectorAll(".mark")].map(
        (mark) => [mark.dataset.name, mark.getBoundingClientRect().toJSON()]))""")


def overlap(a, b):
    return all(a[low] < b[high] and b[low] < a[high] for low, high in _SIDES)


_SIDES = (("left", "right"), ("top", "bottom"))


def assert_apart(boxes):
    assert len(boxes) > 1
    assert [(a, b) for a, b in combinations(boxes, 2) if overlap(boxes[a], boxes[b])] == []


def find(page, text, key="Enter"):
    page.locator("#search").fill(text)
    page.keyboard.press(key)
    expect(page.locator("#search")).to_have_value("")


def entries(page, list_id):
    return page.locator(f'[data-list^="{list_id}"] > li')


def open_to_the_end(page, list_id, count):
    more = page.locator(f'[data-list^="{list_id}"] + .more')
    while (shown := entries(page, list_id).count()) < count:
        words = more.inner_text()
        more.click()
        # A list first shows what is at hand, and then what it had to fetch.
        step = int(words.split()[1].replace(",", ""))
        expect(entries(page, list_id).nth(min(shown + step, count) - 1)).to_be_attached()
    expect(entries(page, list_id)).to_have_count(count)
    expect(more).to_have_count(0)


def violations(page):
    if not AXE.exists():
        missing("axe-core (see deploy/local/tools)")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text() + ";0")
    found = page.evaluate("axe.run({preload: false, resultTypes: ['violations']})")["violations"]
    return [
        (each["id"], node["html"], node["failureSummary"])
        for each in found
        for node in each["nodes"]
    ]
