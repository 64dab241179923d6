"""What one open page costs the daemon, on 117,000 nodes."""

import itertools
import os
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks import tables
from tests.daemon.process import DaemonProcess
from tests.tools import tool
from tests.web.browsing import drawn, opened
from tests.web.conftest import QUIET
from tests.web.fabric import write_fabric

SECONDS, RATE = 15, 20
_EVENTS = itertools.count()


def _cpu_seconds(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _share(daemon, events_a_second):
    """Of one core. Each event fails a host, and brings back the one of 20 events ago."""
    before, began = _cpu_seconds(daemon), time.monotonic()
    for step in range(1, SECONDS * max(events_a_second, 1) + 1):
        if events_a_second:
            number = next(_EVENTS)
            down, up = (f"host{n % 37}-{n % 59}-{n % 47}" for n in (number + 20, number))
            daemon.send(down=[down], up=[up])
        time.sleep(max(0, began + step / max(events_a_second, 1) - time.monotonic()))
    return (_cpu_seconds(daemon) - before) / (time.monotonic() - began)


def measure():
    with tempfile.TemporaryDirectory() as directory, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        with DaemonProcess(directory, **write_fabric(Path(directory, "fabric.txt"))) as daemon:
            daemon.send(down=["spine7a", "spine7b"])
            time.sleep(3)
            closed = _share(daemon, 0), _share(daemon, RATE)
            with opened(browser, daemon, "#down=node:spine1a") as page:
                drawn(page)
                time.sleep(3)
                return {"closed": closed, "open": (_share(daemon, 0), _share(daemon, RATE))}


def page_cost(page):
    names = "Nothing changes", f"{RATE} events a second"
    rows = zip(names, page["closed"], page["open"], strict=True)
    return tables._table(
        "The daemon's share of one core, on 117,000 nodes | No page | One page",
        [[name, *(f"{share:.1%}" for share in shares)] for name, *shares in rows],
    )
