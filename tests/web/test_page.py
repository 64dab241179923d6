"""The web page on small networks, served by the real daemon, in headless Chromium."""

import json
import re
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.daemon.process import DaemonProcess, free_port
from tests.shared_data import ROOT
from tests.web.browsing import (
    DESKTOP,
    PHONE,
    assert_apart,
    drawn,
    entries,
    find,
    forget_failures,
    mark,
    opened,
    overlap,
)
from vfco_daemon.cli.options import split_names

MARKUP = "<img src=x onerror=alert(1)>"
AWKWARD = '-it\'s, "$HOME"'
FAMILY = "👩‍👩‍👧‍👦"
TOKEN = "a-token-for-this-test"


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """west - MARKUP - east - AWKWARD - west, and no way round that is any shorter."""
    directory = tmp_path_factory.mktemp("ring")
    labels = {"z1": "Zürich", "t1": "twin", "t2": "twin", "long": f"rack {FAMILY * 30}"}
    pairs = [("west", MARKUP), (MARKUP, "east"), ("east", AWKWARD), (AWKWARD, "west")]
    pairs += [(name, end) for name in labels for end in ("west", MARKUP)]
    nodes = [{"id": name} for name in ("west", "east", MARKUP, AWKWARD)]
    nodes += [{"id": name, "label": label} for name, label in labels.items()]
    for node in nodes[5:7]:
        node["groups"] = ["rack-1, top"]
    edges = [{"source": u, "target": v, "id": f"cable-{n}"} for n, (u, v) in enumerate(pairs)]
    file = directory / "ring.json"
    file.write_text(json.dumps({"nodes": nodes, "edges": edges}))
    with DaemonProcess(directory, topology=file, terminals="west,east") as daemon:
        yield daemon


@pytest.fixture
def page(browser, ring):
    forget_failures(ring)
    with opened(browser, ring) as page:
        drawn(page)
        yield page


def test_names_stay_text_and_parted_terminals_are_an_outage(page, ring):
    ring.send(down=[MARKUP, AWKWARD, f"unknown {MARKUP}"], source=f"by {MARKUP}")
    outages = page.locator("#outages")
    expect(outages).to_contain_text("The terminals are parted into 2 pieces")
    expect(entries(page, "piece:")).to_have_text(["west+", "east+"])
    expect(outages).not_to_contain_text("Nothing")
    expect(page).to_have_title("terminals parted · vfco")
    expect(page.locator("#failures")).to_contain_text(f"{MARKUP}by {MARKUP} · since ")
    expect(page.locator("#failures")).to_contain_text("not in the topology")
    expect(mark(page, MARKUP)).to_have_accessible_name(f"{MARKUP}, down")


def test_groups_and_links_name_their_parts_and_twins_differ(page, ring):
    ring.send(groups_down=["rack-1, top"], links_down=["cable-4"])
    page.locator("#failures").get_by_text("group rack-1, top").click()
    expect(page.locator("#panel .item")).to_have_text(["twin (t1)", "twin (t2)"])
    page.locator("#failures").get_by_text("link cable-4, west – Zürich").click()  # noqa: RUF001
    expect(page.locator("#panel .item")).to_have_text(["west", "Zürich"])
    find(page, "zurich")
    expect(page.locator("#panel h2")).to_have_text("Zürich")


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_nothing_covers_the_map_and_no_label_is_cut_in_a_character(browser, ring, device):
    with opened(browser, ring, "#show=node:long", **device) as page:
        assert_apart(drawn(page))
        box = "(element) => element.getBoundingClientRect().toJSON()"
        area = page.locator("#map").evaluate(box)
        for other in ("#map-tools", "#legend"):
            assert not overlap(area, page.locator(other).evaluate(box))
        label = mark(page, "long").locator("bdi")
        expect(label).to_have_text(f"rack {FAMILY * 30}")
        expect(label).to_have_css("text-overflow", "ellipsis")
        assert label.evaluate("(label) => label.scrollWidth > label.clientWidth")


def test_the_address_holds_the_what_if_and_the_command_survives_a_shell(browser, page, ring):
    for text in (AWKWARD, MARKUP, "rack-1, top", "cable-4"):
        find(page, text, "Shift+Enter")
    mark(page, "east").click()
    page.locator("#panel .cable .pick").first.wait_for()
    address = page.url.partition("#")[2] + "&down=ends:" + json.dumps([AWKWARD, "west"])
    with opened(browser, ring, f"#{address}") as other:
        expect(entries(other, "picked")).to_have_count(5)
        expect(other.locator("#panel h2")).to_have_text("east")
        expect(other.locator("#verdict")).to_contain_text("part the terminals")
        command = other.locator("#command").text_content()
    script = f"vfco() {{ printf '%s\\n' \"$@\"; }}; {command}"
    words = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    assert words[:5] == ["drain", MARKUP, f"--select={AWKWARD}", "--link", "cable-4"]
    assert (words[5], split_names(words[6])) == ("--link", [AWKWARD, "west"])
    assert (words[7], split_names(words[8])) == ("--group", ["rack-1, top"])
    assert words[9:] == ["--url", ring.url]
    assert ring.query(op="cut", select=[AWKWARD], nodes=[MARKUP])["is_steiner_cut"]


def test_a_verdict_follows_failures_suspects_and_unknown_names(page, ring):
    verdict = page.locator("#verdict")
    find(page, MARKUP, "Shift+Enter")
    expect(verdict).to_have_text("Safe.")
    ring.send(down=["<b>c</b>:eth0"])
    expect(verdict).to_have_text("Safe, but for 1 failure that the topology cannot place.")
    expect(page.locator("#what-if")).to_contain_text("<b>c</b>:eth0")
    ring.send(down=[AWKWARD], doubt="lost")
    expect(page.locator("#suspects")).to_contain_text(AWKWARD)
    expect(verdict).not_to_contain_text("Safe")


def test_safe_does_not_wait_for_the_next_verdict(page, ring):
    verdict, held = page.locator("#verdict"), []
    find(page, MARKUP, "Shift+Enter")
    expect(verdict).to_have_text("Safe.")
    page.route("**/v1/query", lambda route: held.append(route))
    ring.send(down=["z1"])
    expect(verdict).to_have_text("Checking…")
    # The answer that is on its way is "safe", and for another selection.
    find(page, AWKWARD, "Shift+Enter")
    page.evaluate("""() => new MutationObserver(() => {
        window.sawSafe ||= verdict.textContent.startsWith("Safe");
    }).observe(verdict, {subtree: true, characterData: true, childList: true})""")
    page.unroute_all(behavior="ignoreErrors")
    expect(verdict).to_contain_text("Not safe")
    assert held
    assert page.evaluate("window.sawSafe") is False


def test_an_address_that_is_cut_short_or_names_anything_unknown_gets_no_verdict(page, ring):
    for rest in ('down=ends:["west","z', "down=nod", "down=", "down=group:none", "service=none"):
        page.goto(f"{ring.url}/#down=node:z1")
        expect(page.locator("#verdict")).to_have_text("Safe.")
        page.goto(f"{ring.url}/#down=node:z1&{rest}")
        expect(page.locator("#verdict")).to_contain_text("No verdict")
    page.goto(f"{ring.url}/#fold=none")
    expect(page.locator("#panel")).to_contain_text("not in this network")


def test_a_failed_request_withdraws_the_good_news(page, ring):
    find(page, "z1", "Shift+Enter")
    expect(page.locator("#verdict")).to_have_text("Safe.")
    page.route(re.compile("/v1/(state|query|drains|history)"), lambda route: route.abort())
    ring.send(down=["t1"])
    expect(page.locator("#banner")).to_contain_text("The state cannot be read")
    expect(page.locator("#verdict")).to_contain_text("No verdict")
    expect(page.locator(".fine, .safe")).to_have_count(0)
    page.unroute_all()
    expect(page.locator("#verdict")).to_have_text("Safe.")


def test_the_map_and_the_risks_say_when_they_lag(page, ring):
    expect(page.get_by_text("Checking…")).to_have_count(0)
    page.route(re.compile("/v1/(page|query)"), lambda _: None)
    ring.send(down=["z1"])
    expect(page.get_by_text("Catching up")).to_have_count(2)
    page.unroute_all(behavior="ignoreErrors")
    expect(mark(page, "z1")).to_have_accessible_name("Zürich, down")
    expect(page.get_by_text("Catching up")).to_have_count(0)


def test_nothing_reassures_while_stale_or_unreachable(page, ring):
    banner, verdict, good_news = (page.locator(s) for s in ("#banner", "#verdict", ".fine, .safe"))
    find(page, "Zürich")
    page.click("#pick")
    expect(verdict).to_have_text("Safe.")
    expect(page.locator("#risks")).to_contain_text("No single failure would cut anything off.")

    def assert_doubted(words):
        expect(banner).to_contain_text(words)
        expect(verdict).to_contain_text("No verdict")
        expect(good_news).to_have_count(0)
        expect(page.locator("main")).not_to_contain_text(
            re.compile("No single|Nothing is cut|Margin")
        )

    ring.send(reset=True)
    assert_doubted(ring.state()["stale_reasons"][0][1:])
    ring.send(resume=True)
    expect(verdict).to_have_text("Safe.")
    ring.signal(signal.SIGSTOP)
    try:
        assert_doubted("unreachable")
    finally:
        ring.signal(signal.SIGCONT)
    expect(verdict).to_have_text("Safe.")


def test_a_quiet_page_asks_only_for_the_revision_and_a_hidden_one_for_nothing(page, ring):
    expect(page.get_by_text("Checking…")).to_have_count(0)
    for _ in range(2):
        page.wait_for_event("requestfinished", lambda sent: "revision" in sent.url)
    asked = []
    page.on("request", lambda sent: asked.append(sent.url.partition("/v1/")[2]))
    page.wait_for_event("requestfinished", lambda _: len(asked) > 1)
    assert set(asked) == {"revision?"}
    page.evaluate("""Object.defineProperty(document, "hidden", {value: true, configurable: true});
        document.dispatchEvent(new Event("visibilitychange"))""")
    expect(page).to_have_title("paused · vfco")
    expect(page.locator(".fine")).to_have_count(0)
    asked.clear()
    page.wait_for_timeout(2500)
    assert asked == []

    # What was good news before the pause is not shown for even a moment after it.
    ring.send(down=["west", "east"])
    page.evaluate("""new MutationObserver(() => {
            window.wasFine ||= outages.textContent.includes("Nothing");
        }).observe(outages, {subtree: true, characterData: true, childList: true});
        delete document.hidden;
        document.dispatchEvent(new Event("visibilitychange"))""")
    expect(page.locator("#outages")).to_contain_text("unreachable")
    assert page.evaluate("window.wasFine") is False


def test_a_host_that_is_not_allowed_is_not_asked_for_a_token(browser, ring):
    with opened(browser, ring, url=ring.url.replace("127.0.0.1", "noc.test")) as page:
        expect(page.locator("#banner")).to_contain_text("is not in allowed_hosts")
        expect(page.locator("#banner")).not_to_contain_text("token")
        expect(page.locator("#token")).to_have_count(0)


def test_each_wrong_token_shows_and_a_restart_brings_the_new_terminals(browser, tmp_path):
    settings = {"listen": f"127.0.0.1:{free_port()}", "terminals": "root", "read_token": TOKEN}
    with DaemonProcess(tmp_path, **settings) as daemon, opened(browser, daemon) as page:
        for token, words in (("", "needs a read"), ("a", "attempt 1"), ("b", "attempt 2")):
            if token:
                page.fill("#token", token)
                page.keyboard.press("Enter")
            expect(page.locator("#banner")).to_contain_text(words)
        stranger = {"Authorization": None}
        assert daemon.get("/v1/revision", stranger).status == 401
        assert daemon.post("/v1/page", {"ask": "terminals"}, stranger).status == 401
        page.fill("#token", TOKEN)
        page.keyboard.press("Enter")
        expect(page.locator(".mark.terminal")).to_have_text(["root"])
        assert TOKEN not in page.url

        daemon.stop()
        daemon.settings["terminals"] = "b"
        daemon.start()
        expect(page.locator(".mark.terminal")).to_have_text(["b"])
        expect(page.locator("#health")).to_have_text("live")


def test_a_reload_renews_the_verdict_and_the_command_reserves_odd_names(browser, tmp_path):
    names = ["-a, b", "50% #1 &c+d", "Role=x*", "\u202eאב", 'it\'s "$HOME" 🙂', "x" * 190]
    file = tmp_path / "star.json"

    def write(host_is_on):
        pairs = [*((name, "root") for name in names), ("host", host_is_on)]
        nodes = [{"id": name} for name in (*names, "root", "host")]
        edges = [{"source": u, "target": v} for u, v in pairs]
        file.write_text(json.dumps({"nodes": nodes, "edges": edges}))

    write(host_is_on="root")
    with (
        DaemonProcess(tmp_path, topology=file, terminals="root") as daemon,
        opened(browser, daemon) as page,
    ):
        for name in names:
            find(page, name, "Shift+Enter")
        page.reload()
        expect(entries(page, "picked").locator(".item")).to_have_text(names)
        expect(page.locator("#verdict")).to_have_text("Safe.")
        write(host_is_on=names[0])
        assert daemon.reload()
        expect(page.locator("#verdict")).to_contain_text("Not safe.")

        command = page.locator("#command").text_content()
        script = f'vfco() {{ "$0" -m vfco_daemon "$@" --force; }}; {command}'
        subprocess.run(["sh", "-c", script, sys.executable], check=True, cwd=ROOT)
        (drain,) = daemon.get("/v1/drains").body["drains"]
        assert sorted(drain["nodes"]) == sorted(names)


def test_on_a_phone_each_tap_hits_its_city_and_what_matters_is_in_sight(browser, tmp_path):
    settings = {
        "topology": ROOT / "vfco_daemon/cli/demo/bics.json",
        "terminals": "Frankfurt,London",
    }
    with DaemonProcess(tmp_path, **settings) as daemon, opened(browser, daemon, **PHONE) as page:
        expect(page.get_by_text("Nothing is cut off.")).to_be_in_viewport()
        page.locator("nav").get_by_text("Map").tap()
        boxes = drawn(page)
        assert len(boxes) == 33
        assert_apart(boxes)
        for name in boxes:
            city = mark(page, name)
            x, y, title = city.evaluate("""(mark) => {
                mark.scrollIntoView({block: "center", inline: "center"});
                const {x, y, width, height} = mark.getBoundingClientRect();
                return [x + width / 2, y + height / 2, mark.firstChild.textContent];
            }""")
            page.touchscreen.tap(x, y)
            expect(page.locator("#panel h2")).to_have_text(title)
        find(page, "Amsterdam")
        expect(page.locator("#panel")).to_contain_text("Margin")
        expect(mark(page, "Amsterdam")).to_be_in_viewport()
        page.locator("#pick").tap()
        expect(page.locator("#brief-verdict")).to_be_in_viewport(ratio=1)
        find(page, "Basel")
        expect(page.locator("#brief-verdict")).to_contain_text("If Amsterdam went down:")

        # Swipes on the map scroll it to its end, and then the page.
        page.evaluate("document.querySelector('main').scrollTo(0, 0)")
        touch, top = page.context.new_cdp_session(page), page.locator("#map").bounding_box()["y"]
        for _ in range(10):
            for step, kind in enumerate(["Start", *["Move"] * 6, "End"]):
                points = [] if kind == "End" else [{"x": 200, "y": top + 200 - 30 * step}]
                touch.send(
                    "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
                )
                page.evaluate("new Promise(requestAnimationFrame)")
            if page.evaluate("document.querySelector('main').scrollTop"):
                break
        else:
            pytest.fail("the map swallows scrolling")
        daemon.send(reset=True)
        expect(page.locator("#banner")).to_be_in_viewport(ratio=1)
        expect(page.locator("#brief-verdict")).to_contain_text("No verdict")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
