"""What one open page costs the daemon, on 117,000 nodes: `python -m benchmarks.web_page`."""

import itertools
import os
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.daemon.process import DaemonProcess
from tests.tools import tool
from tests.web.browsing import drawn, opened
from tests.web.conftest import QUIET
from tests.web.fabric import write_fabric

SECONDS = 15
_EVENTS = itertools.count()


def _cpu_seconds(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _share(daemon, events_a_second, seconds=SECONDS):
    """Of one core. Each event fails a host, and brings back the one of 20 events ago."""
    before, began = _cpu_seconds(daemon), time.monotonic()
    for step in range(1, seconds * max(events_a_second, 1) + 1):
        if events_a_second:
            number = next(_EVENTS)
            down, up = (f"host{n % 37}-{n % 59}-{n % 47}" for n in (number + 20, number))
            daemon.send(down=[down], up=[up])
        time.sleep(max(0, began + step / max(events_a_second, 1) - time.monotonic()))
    return f"{(_cpu_seconds(daemon) - before) / (time.monotonic() - began):.1%}"


def main():
    with tempfile.TemporaryDirectory() as directory, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        with DaemonProcess(directory, **write_fabric(Path(directory, "fabric.txt"))) as daemon:
            daemon.send(down=["spine7a", "spine7b"])
            time.sleep(3)
            print("no page:", _share(daemon, 0), "quiet;", _share(daemon, 20), "under events")
            with opened(browser, daemon, "#down=node:spine1a") as page:
                drawn(page)
                time.sleep(3)
                print("one page:", _share(daemon, 0), "quiet;", _share(daemon, 20), "under events")


if __name__ == "__main__":
    main()
