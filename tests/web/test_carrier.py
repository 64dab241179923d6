"""The web page on the made-up carrier, with a second service, a rule and a drain."""

import re

import pytest
from playwright.sync_api import expect

from tests.carrier import Truth
from tests.web.browsing import (
    DESKTOP,
    PHONE,
    assert_apart,
    drawn,
    entries,
    find,
    forget_failures,
    mark,
    open_to_the_end,
    opened,
    violations,
)
from tests.web.picture import break_a_ring, carrier_daemon


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with carrier_daemon(tmp_path_factory.mktemp("carrier")) as daemon:
        drain = {"id": "change-1042", "nodes": ["dc-spine1"], "owner": "fabric team"}
        assert daemon.post("/v1/drains", drain).body["granted"]
        yield daemon


@pytest.fixture
def daemon(running):
    forget_failures(running)
    return running


def test_an_outage_leads_with_its_cause_and_an_unrelated_event_moves_nothing(browser, daemon):
    with opened(browser, daemon) as page:
        expect(page.locator("#outages")).to_contain_text("Nothing is cut off")
        assert_apart(drawn(page))
        break_a_ring(daemon)
        card = page.locator(".outage")
        expect(card).to_contain_text("8 nodes unreachable")
        expect(card).to_contain_text(re.compile(r"lon-m2-01snmp · since .*\d\d:\d\d.* \(47 min\)"))
        expect(card).to_contain_text("Best repair: lon-m2-01 restores all 8")
        expect(page.locator("#failures summary")).to_have_text("2 older")
        expect(page.locator("#risks")).to_contain_text("newly down to one path")
        expect(page.locator("#drains")).to_contain_text("fabric team change-1042")
        expect(page.locator("#history")).to_contain_text("ongoing")
        expect(mark(page, "lon-m2-01")).to_have_accessible_name("lon-m2-01, down")

        page.get_by_label("Zoom in").click()
        before = drawn(page)
        assert_apart(before)
        daemon.send(down=["vie-m3-02", "vie-m3-05"])
        expect(card).to_have_count(2)
        expect(page.locator(".mark.partly")).to_contain_text(["cut off"])
        assert drawn(page) == before

        mark(page, "lon-m2-02").click()
        expect(page.locator("#panel")).to_contain_text("Cut off.It is back once these arelon-m2-01")
        mark(page, "lon-pe2").click()
        expect(page.locator("#panel")).to_contain_text("Margin: 2 disjoint paths")
        expect(page.locator("#panel dl")).to_contain_text("RolePE")
        for path in (0, 1):
            expect(page.locator(f".on-path.path-{path}")).not_to_have_count(0)
        assert drawn(page) == before


def test_every_victim_match_and_member_can_be_reached(browser, daemon):
    truth = Truth()
    with opened(browser, daemon, "#down=node:lon-p1&down=node:lon-p2") as page:
        victims = truth.cut_off(["lon-p1", "lon-p2"])
        expect(page.locator("#what-if")).to_contain_text(f"{len(victims)} nodes would be cut off")
        open_to_the_end(page, "victims", len(victims))
        assert set(entries(page, "victims").locator(".item").all_text_contents()) == victims

        page.fill("#search", "DC-LEAF")
        expect(page.locator("#matches")).to_contain_text("32 matches")
        open_to_the_end(page, "found", 32)
        page.keyboard.press("Escape")

        daemon.send(down=["lon-p1", "lon-p2"])
        page.get_by_text("Who is behind it").click()
        nodes = page.locator(".outage details")
        for shown in (120, len(victims)):
            nodes.locator(".more").click()
            expect(nodes.locator("li")).to_have_count(shown)
        assert set(nodes.locator(".item").all_text_contents()) == victims


def test_no_list_hides_just_one_entry(browser, daemon):
    break_a_ring(daemon)
    with opened(browser, daemon, "#down=node:lon-m2-07") as page:
        expect(entries(page, "victims")).to_have_count(6)
        expect(page.get_by_text("Show 1 more")).to_have_count(0)


def test_the_keyboard_alone_builds_a_what_if_and_keeps_its_place(browser, daemon):
    def tab_to(name):
        for _ in range(40):
            page.keyboard.press("Tab")
            if re.match(name, page.evaluate("document.activeElement.ariaLabel ?? ''")):
                return page.locator(":focus").element_handle()
        pytest.fail(f"Tab does not reach {name}")

    with opened(browser, daemon) as page:
        drawn(page)
        page.keyboard.press("/")
        page.keyboard.type("lon-m2-03\n")
        expect(page.locator("#panel h2")).to_be_focused()
        expect(page.locator("#panel")).to_contain_text("neighbours")
        expect(page.locator("#panel")).to_contain_text("Margin")
        tab_to("What if: link .*lon-m2-02")
        page.keyboard.press("Space")
        expect(page.locator("#verdict")).to_have_text("Safe for every service.")
        focused = tab_to("What if: lon-m2-04$")
        # While its answer lags, the margin gives way to a note, just above the list.
        held = []
        page.route("**/v1/query", lambda route: held.append(route))
        daemon.send(down=["mad-m2-02"])
        expect(page.locator("#panel")).not_to_contain_text("Margin")
        page.unroute_all(behavior="ignoreErrors")
        expect(page.locator("#panel")).to_contain_text("Margin")
        expect(page.locator(".outage, #failures")).to_contain_text(["mad-m2-02"])
        assert focused.evaluate("(button) => button === document.activeElement")
        page.keyboard.press("Enter")
        expect(page.locator("#verdict")).to_have_text("Not safe.")
        expect(entries(page, "victims").first).to_contain_text("lon-m2-03")


def test_rules_drains_and_services_shape_the_verdict(browser, daemon):
    with opened(browser, daemon, "#down=node:dc-spine2") as page:
        verdict = page.locator("#verdict")
        expect(page.locator(".reason")).to_contain_text([re.compile("spines.*change-1042")])
        daemon.request("DELETE", "/v1/drains/change-1042")
        expect(verdict).to_have_text("Safe for every service.")
        daemon.post(
            "/v1/drains", {"id": "change-1042", "nodes": ["dc-spine1"], "owner": "fabric team"}
        )
        expect(verdict).to_have_text("Not safe.")
        page.click("#clear")

        page.select_option("#service", "hosting")
        expect(mark(page, "dc-border1")).to_have_accessible_name("dc-border1, terminal")
        assert "service=hosting" in page.url
        # It harms no server, but a drain must be safe for the default service too.
        find(page, "lon-m1-out", "Shift+Enter")
        expect(verdict).to_have_text("Not safe.")
        expect(entries(page, "victims")).to_have_count(0)
        page.get_by_text("Show default").click()
        expect(page.locator("#what-if")).to_contain_text("32 nodes would be cut off in default")


@pytest.mark.parametrize(
    ("device", "scheme"), [(DESKTOP, "light"), (DESKTOP, "dark"), (PHONE, "light")]
)
def test_the_accessibility_checker_finds_nothing(browser, daemon, device, scheme):
    break_a_ring(daemon)
    address = "#down=node:lon-m2-07&show=node:lon-pe2&around=node:lon-m2-01"
    with opened(browser, daemon, address, color_scheme=scheme, **device) as page:
        expect(page.locator(".on-path")).not_to_have_count(0)
        expect(page.locator("#verdict")).to_contain_text("Not safe")
        assert violations(page) == []
        for tab in ("Status", "What-if") if device is PHONE else ():
            page.locator("nav").get_by_text(tab).tap()
            assert violations(page) == []
        daemon.send(reset=True)
        page.fill("#search", "spine")
        expect(page.locator("#banner")).to_contain_text("Stale")
        expect(entries(page, "found")).to_have_count(4)
        assert violations(page) == []
