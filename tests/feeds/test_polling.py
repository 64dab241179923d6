"""A poll of a real Prometheus, whose real blackbox exporter probes this test's own listeners."""

import contextlib
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from tests.daemon.process import DaemonProcess, free_port, wait_for
from tests.deploy.support import serving
from tests.feeds.samples import feeds, vector
from tests.tools import tool


@contextlib.contextmanager
def probing(directory, targets):
    """Yields Prometheus's address. `targets` has each node's port on loopback."""
    exporter, prometheus = (f"127.0.0.1:{free_port()}" for _ in range(2))
    modules = {"modules": {"tcp": {"prober": "tcp", "tcp": {"preferred_ip_protocol": "ip4"}}}}
    jobs = [
        {
            "job_name": node,
            "metrics_path": "/probe",
            "params": {"module": ["tcp"], "target": [f"127.0.0.1:{port}"]},
            "static_configs": [{"targets": [exporter], "labels": {"node": node}}],
        }
        for node, port in targets.items()
    ]
    (directory / "blackbox.yml").write_text(json.dumps(modules))
    scraping = {"global": {"scrape_interval": "1s"}, "scrape_configs": jobs}
    (directory / "prometheus.yml").write_text(json.dumps(scraping))
    with (
        serving(
            directory / "blackbox.log",
            tool("blackbox_exporter"),
            f"--config.file={directory / 'blackbox.yml'}",
            f"--web.listen-address={exporter}",
        ),
        serving(
            directory / "prometheus.log",
            tool("prometheus"),
            f"--config.file={directory / 'prometheus.yml'}",
            f"--web.listen-address={prometheus}",
            f"--storage.tsdb.path={directory / 'data'}",
        ),
    ):
        yield f"http://{prometheus}"


def test_a_probe_that_fails_and_recovers_and_a_prometheus_that_dies(tmp_path):
    with contextlib.ExitStack() as stack:
        a = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        # Bound and not listening, so that it refuses connections, and nobody else gets its port.
        c = stack.enter_context(socket.socket())
        c.bind(("127.0.0.1", 0))
        monitors = stack.enter_context(contextlib.ExitStack())
        url = monitors.enter_context(
            probing(tmp_path, {"a": a.getsockname()[1], "c": c.getsockname()[1]})
        )
        poll = {"format": "prometheus", "url": url, "every": "300ms"}
        described = feeds(probes=poll | {"query": "probe_success"})
        daemon = stack.enter_context(DaemonProcess(tmp_path, terminals="root", feeds=described))

        def verdict():
            return wait_for(lambda: (r := daemon.query(op="cut", nodes=["a"]))["ok"] and r)["safe"]

        wait_for(lambda: daemon.state()["down"] == ["c"])
        assert verdict() is False
        c.listen()
        wait_for(lambda: daemon.state()["down"] == [])
        assert verdict() is True
        for outcome in ("down", "up"):
            assert daemon.metric("vfco_feed_messages_total", feed="probes", outcome=outcome) == 1
        assert daemon.post("/v1/feeds/probes", {}).status == 400
        monitors.close()
        wait_for(lambda: daemon.state()["as_of"]["stale"])
        assert "'probes' has not been heard from in 0.9 s" in daemon.state()["stale_reasons"][0]


def test_polls_that_are_no_sign_of_life_and_a_token(tmp_path):
    answers = [
        (200, vector()),
        (400, {"status": "error", "error": "parse error"}),
        (302, vector(("1", {"node": "a"}))),
        (200, vector(("NaN", {"node": "a"}))),
    ]
    asked, may_end = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Authorization"]))
            bad = answers[(len(asked) - 1) % len(answers)]
            status, body = (200, vector(("0", {"node": "a"}))) if may_end.is_set() else bad
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    (tmp_path / "token").write_text("hush\n")
    with HTTPServer(("127.0.0.1", 0), Handler) as server, contextlib.ExitStack() as stack:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stack.callback(server.shutdown)
        poll = {"format": "prometheus", "url": f"http://127.0.0.1:{server.server_port}/prom/"}
        poll |= {"query": "a+b", "every": "50ms", "silent_after": "1m"}
        described = feeds(probes=poll | {"token_file": str(tmp_path / "token")})
        daemon = stack.enter_context(DaemonProcess(tmp_path, feeds=described))
        wait_for(lambda: len(asked) > len(answers))
        assert (daemon.state()["as_of"]["stale"], daemon.state()["as_of"]["offsets"]) == (True, {})
        assert "parse error" in daemon.logs("a poll failed")[1]["error"]
        may_end.set()
        wait_for(lambda: not daemon.state()["as_of"]["stale"])
        assert daemon.state()["down"] == ["a"]
        assert set(asked) == {("/prom/api/v1/query?query=a%2Bb", "Bearer hush")}
        assert "hush" not in daemon.output()
