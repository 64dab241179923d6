"""The web page, served by the real daemon, in headless Chromium."""

import contextlib
import json
import signal

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.daemon.process import DaemonProcess
from tests.tools import tool

MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "a-token-for-this-test"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
# Cytoscape keeps its instance on the container.
GRAPH = "document.getElementById('map')._cyreg.cy"

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """root - MARKUP - b - c - root, and a leaf without a position."""
    directory = tmp_path_factory.mktemp("ring")
    places = {"root": [0, 50], MARKUP: [-10, 45], "b": [0, 40], "c": [10, 45]}
    nodes = [{"id": name, "pos": place} for name, place in places.items()]
    pairs = [("root", MARKUP), (MARKUP, "b"), ("b", "c"), ("c", "root"), ("b", "7")]
    graph = {
        "nodes": [*nodes, {"id": "7", "label": "Leaf <b>"}],
        "edges": [{"source": u, "target": v} for u, v in pairs],
    }
    (directory / "ring.json").write_text(json.dumps(graph))
    with DaemonProcess(directory, topology=directory / "ring.json", terminals="root") as daemon:
        yield daemon


@contextlib.contextmanager
def opened(browser, daemon):
    """Fails on any dialog, script error, breach of the policy, or request to another place."""
    faults = []
    with browser.new_context(viewport={"width": 1200, "height": 800}) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith(daemon.url) or faults.append(sent.url))
        page.on("console", lambda line: "to load resource" in line.text or faults.append(line.text))
        page.goto(daemon.url)
        yield page
        assert page.locator("img").count() == 1
    assert faults == []


@pytest.fixture
def page(browser, ring):
    ring.post("/v1/events", [{"reset": True}, {"resume": True}])
    with opened(browser, ring) as page:
        wait_for_node(page, "root")
        yield page


def drawn(name):
    return f"{GRAPH}.getElementById({json.dumps(json.dumps(name))})"


def wait_for_node(page, name, state=None):
    check = f".hasClass({json.dumps(state)})" if state else ".nonempty()"
    page.wait_for_function(f"() => {drawn(name)}{check}")


def settled(page, value):
    """Read after a whole frame, when the map has followed any change in the page's layout."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(value)


def click(page, point):
    page.locator("#map").click(position=settled(page, point))


def test_failures_appear_by_shape_and_names_stay_text(page, ring):
    expect(page.locator("#health")).to_have_text("live")
    expect(page.locator("#critical li").first).to_contain_text("root")
    north, south = (page.evaluate(f"{drawn(name)}.position('y')") for name in ("root", "b"))
    assert north < south

    ring.send(down=[MARKUP, f"unknown {MARKUP}"], links_down=[["b", "c"]], source=f"by {MARKUP}")
    wait_for_node(page, MARKUP, "failed")
    wait_for_node(page, "b", "cut-off")
    shapes = {page.evaluate(f"{drawn(name)}.style('shape')") for name in ("root", MARKUP, "b", "c")}
    assert len(shapes) == 4
    link = f"{drawn('b')}.edgesWith({drawn('c')})"
    assert page.evaluate(f"{link}.style('line-style')") == "dashed"
    expect(page.locator("#cut-off button")).to_have_text(["b", "Leaf <b>"])
    expect(page.locator("#failures")).to_contain_text(f"{MARKUP}by {MARKUP} · ")
    expect(page.locator("#failures")).to_contain_text("not in the topology")
    expect(page).to_have_title("2 cut off · vfco")

    page.keyboard.press("/")
    page.keyboard.type("onerror")
    expect(page.locator("#matches button")).to_have_text([MARKUP])
    page.keyboard.press("Enter")
    wait_for_node(page, MARKUP, "found")


def test_what_if_follows_the_clicks_and_the_live_state(page, ring):
    verdict = page.locator("#verdict")
    click(page, f"{drawn(MARKUP)}.renderedPosition()")
    expect(verdict).to_contain_text("Safe.")
    expect(page.locator("#assumed")).to_have_text(MARKUP)
    click(page, f"{drawn('c')}.edgesWith({drawn('root')}).renderedMidpoint()")
    expect(verdict).to_contain_text("Not safe. It would cut off 3 more nodes.")
    wait_for_node(page, "c", "at-risk")
    assert ring.state()["failures"] == []

    page.locator("#assumed button").last.click()
    expect(verdict).to_contain_text("Safe.")
    ring.send(down=["c"])
    expect(verdict).to_contain_text("Not safe. It would cut off 2 more nodes.")
    page.click("#clear")
    wait_for_node(page, "b", "up")


def test_a_verdict_names_the_failures_that_it_cannot_place(page, ring):
    verdict = page.locator("#verdict")
    click(page, f"{drawn(MARKUP)}.renderedPosition()")
    expect(verdict).to_contain_text("Safe.")
    ring.send(down=["<b>c</b>:eth0"])
    expect(verdict).to_contain_text("1 failure that the topology cannot place: <b>c</b>:eth0")
    ring.post("/v1/events", [{"down": ["c"], "doubt": "lost"}, {"down": []}])
    expect(verdict).to_contain_text("Not safe.")
    expect(page.locator("#failures")).to_contain_text("suspected node c")


def test_no_verdict_stands_while_stale_or_unreachable(page, ring):
    banner, verdict = page.locator("#banner"), page.locator("#verdict")
    click(page, f"{drawn('c')}.renderedPosition()")
    expect(verdict).to_contain_text("Safe.")
    expect(banner).to_be_hidden()

    ring.send(reset=True)
    expect(banner).to_contain_text(ring.state()["stale_reasons"][0])
    expect(verdict).to_contain_text("No verdict")
    ring.send(resume=True)
    expect(verdict).to_contain_text("Safe.")

    ring.signal(signal.SIGSTOP)
    try:
        expect(banner).to_contain_text("unreachable")
        expect(verdict).to_contain_text("No verdict")
    finally:
        ring.signal(signal.SIGCONT)
    expect(banner).to_be_hidden()


def test_clicks_hit_their_node_after_a_banner_has_moved_the_map(page, ring):
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function(f"() => {GRAPH}.width() <= 400")
    page.locator("#map").hover()
    ring.send(reset=True)
    expect(page.locator("#banner")).to_be_visible()
    click(page, f"{drawn('c')}.renderedPosition()")
    expect(page.locator("#assumed")).to_have_text("c")


def test_the_map_moves_only_when_its_size_changes(page):
    places = f"{GRAPH}.nodes().map((node) => node.renderedPosition())"
    before = settled(page, places)
    click(page, f"{drawn(MARKUP)}.renderedPosition()")
    wait_for_node(page, MARKUP, "assumed")
    # Cytoscape does this by itself a moment after the cursor changes.
    page.evaluate(f"void {GRAPH}.resize()")
    assert settled(page, places) == before
    page.click("#fit")
    assert settled(page, places) == before

    page.evaluate(f"void {drawn('c')}.shift('x', -100)")
    dragged = settled(page, places)
    page.evaluate(f"void {GRAPH}.resize()")
    assert settled(page, places) == dragged

    page.set_viewport_size({"width": 900, "height": 800})
    page.wait_for_function(f"() => {places}.every(({{ x }}) => 0 < x && x < 510)")


def test_quick_clicks_on_two_nodes_are_no_double_click(page):
    asked = []
    page.on("request", lambda sent: "focus=" in sent.url and asked.append(sent.url))
    page.evaluate(f"void {GRAPH}.multiClickDebounceTime(600_000)")
    for name in ("root", "c"):
        click(page, f"{drawn(name)}.renderedPosition()")
    expect(page.locator("#assumed button")).to_have_text(["root", "c"])
    with page.expect_request(lambda sent: "onerror" in sent.url):
        for _ in range(2):
            click(page, f"{drawn(MARKUP)}.renderedPosition()")
    assert [url for url in asked if "onerror" not in url] == []
    expect(page.locator("#assumed button")).to_have_text(["root", "c"])


def test_a_large_graph_behind_a_token_is_drawn_around_what_matters(browser, tmp_path):
    file = tmp_path / "tree.txt"
    file.write_text("".join(f"n{(node - 1) // 2} n{node}\n" for node in range(1, 5000)))
    settings = {
        "topology": file,
        "terminals": "n0",
        "write_token": TOKEN,
        "read_token": TOKEN + "2",
    }
    with DaemonProcess(tmp_path, **settings) as daemon, opened(browser, daemon) as page:
        daemon.send(down=["n1200"])
        expect(page.locator("#banner")).to_contain_text("needs a read token")
        page.fill("#token", "wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#banner")).to_contain_text("refused")
        page.fill("#token", TOKEN + "2")
        page.keyboard.press("Enter")

        wait_for_node(page, "n1200", "failed")
        wait_for_node(page, "n2401", "cut-off")
        expect(page.locator("#map-scope")).to_contain_text("250 of 5,000 nodes")
        assert page.evaluate(f"{drawn('n4000')}.empty()")
        page.fill("#search", "n4000")
        page.keyboard.press("Enter")
        wait_for_node(page, "n4000", "found")
        page.click("#overview")
        wait_for_node(page, "n1200", "failed")
        assert TOKEN not in page.url
