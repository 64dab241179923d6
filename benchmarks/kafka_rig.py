"""What the Kafka benchmarks share: a broker, the real daemon on a grid, and their traffic.

They need Linux, for /proc.
"""

import contextlib
import itertools
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

from tests.daemon.process import DEADLINE_SECONDS, wait_for
from tests.kafka.broker import running_broker
from tests.kafka.site import Site, encoded
from tests.shared_data import ROOT

SIDE = 316
NUM_NODES = SIDE * SIDE
STANDING_FAILURES = 256


def name(node):
    return f"switch-{node}"


@contextlib.contextmanager
def serving(**settings):
    """Yields a site and its daemon. The daemon's patience outlasts being frozen for a burst."""
    with (
        tempfile.TemporaryDirectory() as directory,
        running_broker() as broker,
        Site(broker.address, Path(directory)) as site,
    ):
        grid = Path(directory, "grid.txt")
        across = ((node, node + 1) for node in range(NUM_NODES) if (node + 1) % SIDE)
        along = ((node, node + SIDE) for node in range(NUM_NODES - SIDE))
        grid.write_text(
            "".join(f"{name(u)} {name(v)}\n" for u, v in itertools.chain(across, along))
        )
        daemon = site.daemon(
            topology=grid,
            terminals=name(0),
            request_partitions=1,
            stale_after=60,
            wait_timeout=60,
            kafka_session_timeout=60,
            notice_delay=None,
            **settings,
        )
        wait_for(lambda: daemon.logs("answering requests"))
        yield site, daemon


class Peer:
    """One of the loops in `kafka_peers`, for the length of a `with` block."""

    def __init__(self, *arguments):
        command = [sys.executable, "-m", "benchmarks.kafka_peers", *map(str, arguments)]
        self.process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        self.expect("ready")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def expect(self, line):
        assert self.process.stdout.readline() == f"{line}\n"

    def signal(self, number):
        self.process.send_signal(number)


def echoing(site):
    """The bare loop, from the topic "pings" to "pongs"."""
    site.create("pings", config={"message.timestamp.type": "LogAppendTime"})
    site.create("pongs")
    return Peer("echo", site.address, site.topic("pings"), site.topic("pongs"))


def cpu_seconds(server):
    threads = Path(f"/proc/{server.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def flood(site, topic, values, **fields):
    """Like `Site.write`, without its cost for each record."""
    producer, full_name = site.producer, site.topic(topic)
    for value in values:
        while True:
            try:
                producer.produce(full_name, value, partition=0, **fields)
                break
            except BufferError:
                producer.poll(0.01)
    assert producer.flush(DEADLINE_SECONDS) == 0


def connected_requests(seed=1):
    generator = random.Random(seed)
    for number in itertools.count():
        u, v = (name(generator.randrange(NUM_NODES)) for _ in range(2))
        yield encoded({"id": number, "op": "connected", "u": u, "v": v})


class Outages:
    """An endless stream of stamped events, in which `spread` nodes of the grid fail and recover."""

    def __init__(self, spread=NUM_NODES - 1, seed=1):
        self._random = random.Random(seed)
        self._nodes = self._random.sample(range(1, NUM_NODES), spread)
        self._start = time.time() - 3600
        self._numbers = itertools.count()
        self.down = deque()

    def take(self, count):
        return [self._next() for _ in range(count)]

    def _next(self):
        event = {"source": "icmp", "ts": round(self._start + next(self._numbers) / 1e4, 4)}
        if len(self.down) > STANDING_FAILURES:
            return encoded({"up": [self.down.popleft()], **event})
        while (node := name(self._random.choice(self._nodes))) in self.down:
            pass
        self.down.append(node)
        return encoded({"down": [node], **event})

    def check(self, daemon):
        assert daemon.query(op="cut", nodes=[])["ok"]
        assert set(daemon.state()["down"]) == set(self.down)


def report(figures):
    print(json.dumps(figures, indent=2))
