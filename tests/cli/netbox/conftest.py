import os

import pytest

from tests.cli.netbox.server import PAGE_SIZE, Tables, serving
from tests.cli.running import vfco
from vfco_daemon import Topology
from vfco_daemon.cli.netbox import api


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    monkeypatch.delitem(os.environ, "NETBOX_TOKEN", raising=False)
    monkeypatch.setattr(api, "_RETRY_SECONDS", (0, 0))
    monkeypatch.chdir(tmp_path)


class Site:
    """A NetBox, and someone who imports from it. A test may replace `answer`."""

    def __init__(self):
        self.answer = self.tables = Tables()
        self.server = None

    def run(self, *words, url=None, output="net.yaml", **variables):
        words = ["--output", output, "--page-size", PAGE_SIZE, *words]
        return vfco("import", "netbox", url or self.server.url, *words, **variables)

    def load(self, *words):
        self.result = self.run("--json", *words)
        assert self.result.status == 0, self.result.err
        return Topology.load("net.yaml")


@pytest.fixture
def netbox():
    site = Site()
    with serving(lambda url: site.answer(url)) as site.server:
        yield site
