"""How long the daemon's event loop is held, with 100,000 of 490,000 nodes down.

A probe in a process of its own asks for /healthz without pause, and its longest wait is the figure.
The peer is the same probe on the same daemon while it has nothing else to do.
"""

import contextlib
import http.client
import json
import multiprocessing
import random
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.daemon.process import DaemonProcess, free_port, wait_for

SIDE = 700
DOWN = 100_000
STORM = 21_000


def _probe(address, stop, results):
    connection, worst = None, 0.0
    while not stop.is_set():
        try:
            connection = connection or http.client.HTTPConnection(*address)
            started = time.perf_counter()
            connection.request("GET", "/healthz")
            connection.getresponse().read()
            worst = max(worst, time.perf_counter() - started)
        except ConnectionRefusedError:
            connection = None
        time.sleep(0.002)
    results.put(worst)


@contextlib.contextmanager
def probing(address, figures, name):
    context = multiprocessing.get_context("spawn")
    stop, results = context.Event(), context.Queue()
    probe = context.Process(target=_probe, args=(address, stop, results), daemon=True)
    probe.start()
    time.sleep(1)
    started = time.perf_counter()
    try:
        yield
        seconds = time.perf_counter() - started
        time.sleep(2.5)  # A notice and a checkpoint follow.
    finally:
        stop.set()
    figures[name] = {"worst_ms": results.get() * 1000, "seconds": seconds}


def _call(daemon, path, body=None):
    """The reply is not decoded, which would take the probe's core."""
    connection = http.client.HTTPConnection(*daemon.address)
    with contextlib.closing(connection):
        data = None if body is None else json.dumps(body).encode()
        connection.request("GET" if body is None else "POST", path, data)
        response = connection.getresponse()
        text = response.read()
        assert response.status == 200, text[:300]


def _alerts(nodes):
    labels = {"alertname": "RouterDown", "job": "ping", "severity": "page", "vfco": "down"}
    return [
        {
            "status": "firing",
            "labels": {**labels, "node": node, "instance": f"{node}.example.net:9115"},
            "annotations": {"summary": f"{node} has not answered a ping for 30 seconds"},
            "startsAt": "2026-01-01T00:00:00Z",
            "endsAt": "0001-01-01T00:00:00Z",
            "generatorURL": "http://prometheus.example.net/graph?g0.expr=probe_success+%3D%3D+0",
            "fingerprint": node,
        }
        for node in nodes
    ]


def _scenario(daemon, by_alerts):
    down = [f"n{index}" for index in random.Random(1).sample(range(1, SIDE * SIDE), DOWN)]
    figures, address = {}, daemon.address

    def step(name):
        return probing(address, figures, name)

    def poll(path, body=None):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: _call(daemon, path, body), range(8)))

    with step("Idle"):
        pass
    with step("The failures arrive"):
        if by_alerts:
            for start in range(0, DOWN, STORM):
                _call(daemon, "/v1/alertmanager", {"alerts": _alerts(down[start : start + STORM])})
        else:
            _call(daemon, "/v1/events", {"down": down})
    assert daemon.metric("vfco_failed_nodes") == DOWN
    with step("Single events"):
        for number in range(10):
            _call(daemon, "/v1/events", {"up" if number % 2 else "down": ["n0"], "source": "flap"})
    with step("Four poll `/v1/state`"):
        poll("/v1/state")
    with step("Four scrape `/metrics`"):
        poll("/metrics")
    with step("Four list all that is cut off"):
        poll("/v1/query", {"op": "cut_off", "assume_down": ["n0"], "limit": SIDE * SIDE})
    with step("Four ask `cut`"):
        poll("/v1/query", {"op": "cut", "nodes": ["n1", f"n{SIDE}"]})
    with step("A reload"):
        daemon.signal(signal.SIGHUP)
        wait_for(lambda: len(daemon.logs("the topology is loaded")) == 2)
    daemon.stop()
    with step("A restart"):
        daemon.start()
    with step("`/v1/clear` of one"):
        _call(daemon, "/v1/clear", {"nodes": down[:1]})
    with step("`/v1/clear` of all"):
        _call(daemon, "/v1/clear", {"nodes": down})
    assert daemon.metric("vfco_failed_nodes") == 0
    return figures


def measure():
    with tempfile.TemporaryDirectory() as name:
        grid = Path(name) / "grid.txt"
        with grid.open("w") as file:
            for index in range(SIDE * SIDE):
                file.write(f"n{index} n{index + 1}\n" if (index + 1) % SIDE else "")
                file.write(f"n{index} n{index + SIDE}\n" if index + SIDE < SIDE * SIDE else "")
        figures = {}
        for kind in ("event", "alerts"):
            settings = {"topology": grid, "terminals": "n0", "listen": f"127.0.0.1:{free_port()}"}
            with DaemonProcess(Path(name) / kind, **settings) as daemon:
                figures[kind] = _scenario(daemon, by_alerts=kind == "alerts")
        return figures
