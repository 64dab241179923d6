"""Alerts from a real Alertmanager going in, and notices coming out to a webhook."""

import asyncio
import contextlib
import http.client
import json
import socket
import subprocess
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.daemon.process import DaemonProcess, free_port, wait_for
from tests.tools import tool
from vfco_daemon.transports.http.webhook import WebhookError, post_notice


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.statuses.pop(0) if self.server.statuses else 204
        if status == 204:
            self.server.notices.append(notice)
            self.server.last_headers = self.headers
        self.send_response(status)
        self.send_header("Location", "/moved")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.notices, server.statuses = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/hush"
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.shutdown()


def test_notices_reach_the_webhook_and_a_restart_repeats_none(tmp_path, receiver):
    settings = {"webhook_url": receiver.url, "webhook_token": "hush", "notice_delay": 0.1}
    with DaemonProcess(tmp_path, terminals="root", **settings, shutdown_timeout=60) as daemon:
        receiver.statuses = [500]
        daemon.send(down=["a"])
        daemon.send(down=["c"])
        (notice,) = wait_for(lambda: receiver.notices)
        assert (notice["cut_off"], sorted(notice["causes"]["nodes"])) == (["b"], ["a", "c"])
        wait_for(lambda: daemon.metric("vfco_notices_total", outcome="sent") == 1)
        assert receiver.last_headers["Authorization"] == "Bearer hush"
        assert receiver.last_headers["Idempotency-Key"] == notice["key"]
        assert "hush" not in daemon.output()

        daemon.kill()
        daemon.start()
        assert daemon.stop() == 0
        assert receiver.notices == [notice]

        # A change just before a clean stop is still announced.
        daemon.start().send(up=["c"])
        assert daemon.stop() == 0
        assert [each["restored"] for each in receiver.notices] == [[], ["b"]]


def test_a_webhook_is_not_followed_elsewhere_and_its_address_stays_out_of_errors(receiver):
    receiver.statuses = [307]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for url in (receiver.url, f"http://127.0.0.1:{deaf.getsockname()[1]}/hush"):
            with pytest.raises(WebhookError) as caught:
                asyncio.run(post_notice(url, None, b"key", b"{}"))
            assert "hush" not in str(caught.value)
    assert receiver.notices == []


@contextlib.contextmanager
def alertmanager(directory, daemon):
    """Runs it, hurried and with a small `max_alerts`, and yields a function that posts alerts."""
    hook = {
        "url": f"{daemon.url}/v1/alertmanager",
        "max_alerts": 3,
        "http_config": {"authorization": {"credentials": daemon.token}},
    }
    timing = {"group_wait": "0s", "group_interval": "200ms", "repeat_interval": "1m"}
    config = {
        "route": {"receiver": "vfco", "group_by": ["alertname"], **timing},
        "receivers": [{"name": "vfco", "webhook_configs": [hook]}],
    }
    (directory / "alertmanager.yml").write_text(json.dumps(config))
    port = free_port()

    def post(*alerts):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            try:
                headers = {"Content-Type": "application/json"}
                connection.request("POST", "/api/v2/alerts", json.dumps(alerts), headers)
            except ConnectionRefusedError:
                return False
            return connection.getresponse().status == 200

    command = [
        tool("alertmanager"),
        f"--config.file={directory / 'alertmanager.yml'}",
        f"--storage.path={directory / 'alertmanager'}",
        f"--web.listen-address=127.0.0.1:{port}",
        "--cluster.listen-address=",
    ]
    with subprocess.Popen(command) as process:
        try:
            wait_for(post)
            yield post
        finally:
            process.kill()


def test_a_real_alertmanager(tmp_path):
    def now():
        return datetime.now(UTC).isoformat()

    def alert(name, **labels):
        return {"labels": {"alertname": name, **labels}, "startsAt": now()}

    def holders():
        return {each["name"]: len(each["sources"]) for each in daemon.state()["failures"]}

    settings = {"write_token": "secret", "alertmanager_label": "device"}
    with DaemonProcess(tmp_path, **settings) as daemon, alertmanager(tmp_path, daemon) as post:
        ping, power = alert("Ping", device="a"), alert("Power", device="a")
        assert post(ping, power, alert("Ping", device="c"), alert("Watchdog"))
        wait_for(lambda: holders() == {"a": 2, "c": 1})
        assert daemon.query(op="connected", u="root", v="b")["connected"] is False

        assert post({**ping, "endsAt": now()})
        wait_for(lambda: holders() == {"a": 1, "c": 1})
        sources = {each["name"]: each["sources"][0] for each in daemon.state()["failures"]}
        assert post({**power, "endsAt": now()})
        wait_for(lambda: holders() == {"c": 1})

        # The firing alert again, as a slow peer of Alertmanager would send it.
        fingerprint = sources["a"]["source"].removeprefix("alertmanager/")
        late = {"alerts": [{**power, "status": "firing", "fingerprint": fingerprint}]}
        assert daemon.post("/v1/alertmanager", late).body["ignored"] == ["a"]
        assert holders() == {"c": 1}

        assert post(*(alert("Storm", device="b", port=str(port)) for port in range(5)))
        wait_for(lambda: daemon.metric("vfco_truncated_alerts_total") >= 2)
        assert daemon.logs("from Alertmanager is incomplete")
