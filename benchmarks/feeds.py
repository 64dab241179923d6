"""What feeds cost: gnmic's counters beside a bare consumer, and a poll in which nothing changes."""

import json
import random
import signal
import statistics
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from benchmarks import kafka_rig as rig
from benchmarks.stalls import probing
from tests.daemon.process import DaemonProcess, wait_for
from tests.feeds.samples import feeds, gnmic, snmp, vector
from tests.kafka.broker import running_broker
from tests.kafka.site import Site, encoded

DEVICES, PORTS = 2_000, 50
RECORDS = 100_000
STREAM_RATE, STREAM_SECONDS = 5_000, 4
ROUNDS = 5
_COUNTERS = ("in-octets", "out-octets", "in-pkts", "out-pkts", "in-errors", "out-errors")


def _cables(directory):
    """Each device is joined to the next 25, so that every one of its ports carries a link."""
    half, file = PORTS // 2, Path(directory, "cables.csv")
    rows = (
        f"sw{device},Ethernet{port},sw{(device + port + 1) % DEVICES},Ethernet{port + half}\n"
        for device in range(DEVICES)
        for port in range(half)
    )
    file.write_text("Device A,Port A,Device B,Port B\n" + "".join(rows))
    return file


class _Telemetry:
    """One record in a hundred is a status, and one status in ten is a change."""

    def __init__(self):
        self._random, self.down = random.Random(1), {}

    def take(self, count, counters):
        return [self._record(number % 100 == 0, counters) for number in range(count)]

    def _record(self, is_status, counters):
        pick, now = self._random.randrange, time.time()
        port = f"sw{pick(DEVICES)}", f"Ethernet{pick(PORTS // 2)}"
        if not is_status:
            paths = (
                f"/interfaces/interface/state/counters/{each}" for each in _COUNTERS[:counters]
            )
            return encoded([gnmic(*port, str(pick(10**12)), now, path) for path in paths])
        if pick(10) == 0:
            if len(self.down) < 100:
                self.down[port] = None
            else:
                del self.down[port := next(iter(self.down))]
        return encoded([gnmic(*port, "DOWN" if port in self.down else "UP", now)])


def _cpu(site, server, topic, records, is_stream, wait_until_read):
    started = rig.cpu_seconds(server)
    if is_stream:
        step, began = STREAM_RATE // 100, time.monotonic()
        for start in range(0, len(records), step):
            time.sleep(max(0, began + start / STREAM_RATE - time.monotonic()))
            rig.flood(site, topic, records[start : start + step])
    else:
        server.signal(signal.SIGSTOP)
        rig.flood(site, topic, records)
        server.signal(signal.SIGCONT)
    wait_until_read()
    return (rig.cpu_seconds(server) - started) / len(records) * 1e6


def _gnmic(directory):
    loads = {
        "backlog": (RECORDS, 1, False),
        "backlog_of_lists": (RECORDS // 4, len(_COUNTERS), False),
        "stream": (STREAM_RATE * STREAM_SECONDS, 1, True),
    }
    figures, telemetry = {}, _Telemetry()
    with running_broker() as broker, Site(broker.address, Path(directory)) as site:
        daemon = site.daemon(
            topology=_cables(directory),
            terminals="sw0",
            feeds=feeds(telemetry={"format": "gnmic", "topic": site.topic("telemetry")}),
            **dict.fromkeys(("stale_after", "wait_timeout", "kafka_session_timeout"), 60),
            notice_delay=None,
        )
        wait_for(lambda: daemon.logs("reading a feed"))

        def is_read():
            assert daemon.query(op="cut", nodes=[])["ok"]

        for load, (count, counters, is_stream) in loads.items():
            site.create(load)
            with rig.Peer("decode", site.address, site.topic(load), count) as peer:
                ours, bare = [], []
                for _ in range(ROUNDS):
                    records = telemetry.take(count, counters)
                    ours.append(_cpu(site, daemon, "telemetry", records, is_stream, is_read))
                    bare.append(
                        _cpu(site, peer, load, records, is_stream, lambda: peer.expect("done"))
                    )
                    assert daemon.metric("vfco_failed_links") == len(telemetry.down)
            figures[load] = {
                "daemon_cpu_us": statistics.median(ours),
                "bare_cpu_us": statistics.median(bare),
            }
    return figures


def _ports():
    """Each port and its status. One in a hundred is down."""
    for number in range(DEVICES * PORTS):
        yield f"sw{number // PORTS}", f"Ethernet{number % PORTS}", 1 + (number % 100 == 7)


def _polls(daemon, poll):
    def written():
        return daemon.state()["as_of"]["offsets"]["0"]

    poll()
    figures, offset, cpu = {}, written(), []
    with probing(daemon.address, figures, "idle"):
        pass
    with probing(daemon.address, figures, "polls"):
        for _ in range(ROUNDS):
            poll()
    records = (written() - offset) / ROUNDS
    for _ in range(ROUNDS):
        started = rig.cpu_seconds(daemon)
        poll()
        cpu.append(rig.cpu_seconds(daemon) - started)
    assert daemon.metric("vfco_failed_links") == DEVICES * PORTS // 100
    waits = {f"{name}_wait_ms": each["worst_ms"] for name, each in figures.items()}
    return {"records": records, "cpu_seconds": statistics.median(cpu), **waits}


def _prometheus(directory):
    """The server holds each poll until it is let through, so that the polls can be counted."""
    series = [
        (str(status), {"__name__": "ifOperStatus", "job": "snmp", "instance": node, "ifName": port})
        for node, port, status in _ports()
    ]
    body, allowed = encoded(vector(*series)), threading.Semaphore(0)
    asking = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asking.set()
            if allowed.acquire(timeout=9):
                self.send_response(200)
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    def poll():
        asking.clear()
        allowed.release()
        asking.wait()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        feed = {"format": "prometheus", "url": f"http://127.0.0.1:{server.server_port}"}
        feed |= {"query": "ifOperStatus", "every": "100ms", "silent_after": "1m"}
        with _daemon(directory, "prometheus", feed) as daemon:
            asking.wait()
            figures = _polls(daemon, poll)
        server.shutdown()
    return figures


def _telegraf(directory):
    """So short a `silent_after` that every poll is due a heartbeat."""
    body = encoded({"metrics": [snmp(*port) for port in _ports()]})
    with _daemon(directory, "telegraf", {"format": "telegraf", "silent_after": "1s"}) as daemon:
        return _polls(daemon, lambda: daemon.post("/v1/feeds/ports", body))


def _daemon(directory, name, feed):
    settings = {"topology": _cables(directory), "terminals": "sw0", "feeds": feeds(ports=feed)}
    return DaemonProcess(Path(directory, name), **settings)


def measure():
    with tempfile.TemporaryDirectory() as directory:
        polls = {"prometheus": _prometheus(directory), "telegraf": _telegraf(directory)}
        return {"polls": polls, "gnmic": _gnmic(directory)}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
