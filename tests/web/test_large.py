"""The web page on 117,000 nodes."""

import time

import pytest
from playwright.sync_api import expect

from tests.daemon.process import DaemonProcess
from tests.web.browsing import assert_apart, drawn, entries, find, mark, open_to_the_end, opened
from tests.web.fabric import write_fabric


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    directory = tmp_path_factory.mktemp("fabric")
    with DaemonProcess(directory, **write_fabric(directory / "fabric.txt")) as daemon:
        hosts = [f"host{n % 40}-{n % 60}-{n // 40}" for n in range(130)]
        daemon.send(down=hosts, ts=time.time() - 7 * 86400)
        yield daemon


def test_new_failures_show_among_old_ones(browser, daemon):
    with opened(browser, daemon) as page:
        assert_apart(drawn(page))
        daemon.send(down=["spine3a", "spine9b"], ts=time.time() - 3600)
        daemon.send(down=[f"host20-1-{n}" for n in range(40, 48)])
        # These are newer than the spines, and more than the page asks for at first.
        daemon.send(down=[f"host21-{n % 60}-{40 + n // 60}" for n in range(120)])
        expect(page.locator("#failures .more")).to_have_text(["Show 100 more of 256"])
        for name in ("spine3a", "spine9b"):
            expect(page.locator("#failures").get_by_text(name)).to_be_in_viewport()

        daemon.send(down=["spine7a", "spine7b"])
        expect(page.locator(".outage h3")).to_have_text("2,940 nodes unreachable")
        for name in ("spine7a", "spine7b"):
            expect(page.locator(".outage").get_by_text(name).first).to_be_in_viewport()
            expect(mark(page, name)).to_be_in_viewport()
        expect(page.locator(".mark.cut_off")).to_have_count(2)
        expect(mark(page, "leaf7-0")).to_have_text("leaf7-… 60 cut off")

        assert_apart(drawn(page))
        for name in ("spine7a", "spine7b"):
            mark(page, name).click(modifiers=["Shift"])
        expect(entries(page, "picked").locator(".item")).to_have_text(["spine7a", "spine7b"])

        # None of the new ones passes for old. Four of the old ones are behind the outage.
        expect(page.locator("#failures summary")).to_have_count(0)
        open_to_the_end(page, "state:recent", 130)
        expect(page.locator("#failures summary")).to_have_text("126 older")
        page.locator("#failures summary").click()
        open_to_the_end(page, "state:old", 126)


def test_a_found_switch_shows_all_its_neighbours_and_is_laid_out_aside(browser, daemon):
    with opened(browser, daemon) as page:
        drawn(page)
        for name in ("leaf30-5", "spine30a", "leaf30-5"):
            find(page, name)
            expect(page.locator("#panel h2")).to_have_text(name)
            expect(mark(page, name)).to_be_in_viewport()
        expect(entries(page, "details:neighbours")).to_have_count(50)
        assert {"spine30a", "spine30b"} <= drawn(page).keys()
        mark(page, "host30-5-0").click()
        expect(page.locator("#panel h2")).to_have_text("48 nodes: host30-5-…")
        expect(entries(page, "members")).to_have_count(48)
        (worker,) = page.workers
        assert (worker.evaluate("typeof dagre"), page.evaluate("typeof dagre")) == (
            "object",
            "undefined",
        )
