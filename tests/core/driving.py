"""A monitor with a log in front of it, and the small networks that the tests share."""

import json

from vfco_daemon import Oracle, Topology
from vfco_daemon.core.messages import ErrorReply, encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.wire.decoding import decode_request

START = 1_800_000_000


def build(edges, terminals=None, nodes=None):
    return Oracle.build(Topology.from_edges(edges, nodes), terminals=terminals)


def ring():
    return build([("root", "a"), ("a", "b"), ("b", "c"), ("c", "root")], ["root"])


def campus():
    """Labels, parallel links and overlapping groups. `far` hangs on `edge`, which hangs on `a`."""
    edges = [
        ("core", "a", {"id": "a1", "groups": ["duct"]}),
        ("core", "a", {"id": "a2"}),
        ("core", "b", {"id": "b1", "groups": ["duct"]}),
        ("a", "b"),
        ("a", "edge"),
        ("edge", "far"),
        ("b", "7"),
    ]
    nodes = {
        "a": {"label": "Aachen", "groups": ["rack", "site"], "position": (6.0, 50.5)},
        "b": {"groups": ["site"]},
        "edge": {"label": "Twin"},
        "far": {"label": "Twin"},
    }
    return build(edges, ["core"], nodes)


class Driver:
    """Times are seconds after START."""

    def __init__(self, oracle=None, **options):
        self.monitor = Monitor(oracle or campus(), **options)

    def send(self, at=0, partition=0, **event):
        for field in ("ts", "until"):
            if isinstance(event.get(field), int | float):
                event[field] += START
        return self.append(json.dumps(event).encode(), at, partition)

    def append(self, value, at=0, partition=0):
        offset = self.monitor.position(partition)
        return self.monitor.apply(partition, offset, round((START + at) * 1000), value)

    def state(self, at=0, **options):
        return self.monitor.state(START + at, **options)

    def down(self, at=0):
        return sorted(self.state(at).down)

    def ask(self, at=0, **fields):
        request = decode_request(json.dumps(fields).encode(), self.monitor.limits)
        refused = isinstance(request, ErrorReply)
        return json.loads(encode(request if refused else self.monitor.answer(request, START + at)))
