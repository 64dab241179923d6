"""Services in the real daemon: its routes, gauges, history and reloads."""

from tests.cli.running import vfco
from tests.core.policy.test_services import CABLES, DEVICES, SERVICES
from tests.daemon.process import DaemonProcess, wait_for
from vfco_daemon.client import BlockingHttpClient


def test_each_service_is_watched_and_a_reload_cannot_empty_one(tmp_path):
    cables, devices = tmp_path / "cables.csv", tmp_path / "devices.csv"
    cables.write_text(CABLES)
    devices.write_text(DEVICES)
    files = {"topology": cables, "columns": "a,b", "devices": devices, "terminals": "gw"}
    with DaemonProcess(tmp_path, **files, services=SERVICES, notice_delay=0.02) as daemon:
        daemon.send(links_down=["m2"])
        wait_for(lambda: daemon.metric("vfco_service_cut_off_nodes", for_service="management") == 1)
        assert daemon.metric("vfco_cut_off_nodes") == 0
        wait_for(lambda: daemon.get("/v1/history?service=management").body["notices"])
        assert daemon.stop() == 0
        with BlockingHttpClient(daemon.start().url) as client:
            (notice,) = client.history(service="management").notices
            assert (notice.cut_off, notice.origin) == (["tor"], "announced")
            assert client.history().notices == []
            assert client.state(service="management").cut_off == ["tor"]
            assert not client.connected("noc", "tor", service="management")
            assert client.what_if(links=["trunk"]).reasons[0].service == "default"
        assert "management: 1 node cut off" in vfco("status", "--url", daemon.url).out
        assert "tor" in vfco("status", "--url", daemon.url, "--service", "management").out
        assert len(daemon.get("/v1/map?service=management").body["edges"]) == 3
        (match,) = daemon.get("/v1/search?q=tor&service=management").body["matches"]
        assert match["state"] == "cut_off"
        for route in ("state?", "map?", "history?", "search?q=a&"):
            assert daemon.get(f"/v1/{route}service=nope").status == 400

        cables.write_text(CABLES.replace("oob", "mgmt"))
        assert "services.default" in daemon.post("/v1/reload", {}).body["error"]["message"]
        cables.write_text(CABLES + "noc,tor,m3,oob\n")
        assert daemon.post("/v1/reload", {}).status == 200
        assert daemon.query(op="cut_off", service="management")["cut_off"] == []
