"""The carrier with an outage, and the README's picture of it.

python -m tests.web.picture docs/images/web.png
"""

import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.daemon.process import DaemonProcess
from tests.tools import tool
from tests.web.browsing import drawn, opened
from tests.web.conftest import QUIET
from vfco_daemon.cli.demo.carrier import Carrier

POLICY = """\
services:
  hosting: {terminals: [Role=Border], nodes: [Role=Server]}
rules:
  spines: {select: [Role=Spine], max_down: 1}
"""


def carrier_daemon(directory, **more):
    settings, _, cables = Carrier().write(directory)
    settings.write_text(settings.read_text() + POLICY)
    return DaemonProcess(directory, topology=cables, config=settings, **more)


def break_a_ring(daemon):
    now = time.time()
    daemon.send(down=["dc-srv0304", "dc-srv1122"], source="ping", ts=now - 3 * 86400)
    daemon.send(down=["lon-m2-01"], source="snmp", ts=now - 2820)
    daemon.send(links_down=[["lon-m2-04", "lon-m2-05"]], source="telemetry", ts=now - 260)
    daemon.send(down=["lon-m2-03"], source="ping", ts=now - 250)


def main(path):
    with tempfile.TemporaryDirectory() as directory, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        # At the usual address, the offered command needs no `--url`.
        with carrier_daemon(Path(directory), listen="127.0.0.1:8470") as daemon:
            drain = {"id": "change-1042", "nodes": ["dc-spine1"], "owner": "fabric team"}
            daemon.post("/v1/drains", drain | {"reason": "upgrade"})
            break_a_ring(daemon)
            causes = 'around=node:lon-m2-01&around=ends:["lon-m2-04","lon-m2-05"]'
            address = f"#down=node:lon-m2-07&show=node:lon-pe2&{causes}"
            with opened(browser, daemon, address, device_scale_factor=1.5) as page:
                expect(page.locator("#history li")).not_to_have_count(0)
                expect(page.locator(".on-path")).not_to_have_count(0)
                expect(page.get_by_text("Checking…")).to_have_count(0)
                drawn(page)
                page.screenshot(path=path)


if __name__ == "__main__":
    main(sys.argv[1])
