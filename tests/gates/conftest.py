import pytest

from tests.daemon.process import DaemonProcess
from tests.gates.support import TOKENS, held


@pytest.fixture(scope="package")
def shared(tmp_path_factory):
    """The ring root-a-b-c; `leaf`, which hangs on `hub`; and names that a shell would act on."""
    directory = tmp_path_factory.mktemp("gates")
    links = ["root,a", "a,b", "b,c", "c,root", "root,hub", "hub,leaf", "root,x; touch y", "root,-v"]
    (directory / "links.csv").write_text("\n".join(["source,target", *links]))
    (directory / "nodes.csv").write_text("name,Machine,Role\na,0f3c,ring\nb,,ring\nc,,ring\n")
    files = {"topology": directory / "links.csv", "devices": directory / "nodes.csv"}
    with DaemonProcess(
        directory, terminals="root", aliases="Machine", log_level="debug", **files, **TOKENS
    ) as running:
        yield running


@pytest.fixture
def daemon(shared):
    yield shared
    for id in held(shared):
        shared.request("DELETE", f"/v1/drains/{id}")
    shared.send(set=[], source="icmp")
    shared.send(links_set=[], source="icmp")
    assert "hush" not in shared.output()
