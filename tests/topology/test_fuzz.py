"""Damaged files give a topology that holds together, or one of two errors. Nothing else."""

import gzip
import os
import random
import re

import pytest

from tests.topology.samples import SAMPLES
from vfco_daemon.errors import LimitError, TopologyError
from vfco_daemon.topology import FORMATS, Topology

ROUNDS = int(os.environ.get("VFCO_FUZZ_ROUNDS", "250"))
PIECES = [bytes([byte]) for byte in b"\0\t\n\r \"#%&'*,-0:;<=>[\\]{|}\xe9\xff"]
PIECES += [b"9" * 5000, b"-1", b"[]", b"{}", b'""', b"null", b"true", b"1e999", b"\\ud800"]
PIECES += ["\u00b2".encode(), "\u2028".encode(), b"\xff\xfe", b"\x1b[2J", b"<<", b"source", b"id"]


def damaged(rng, data):
    tokens = re.findall(rb'"[^"]*"|\w+|\W', data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(tokens) + 1)
        filling = rng.choice([[], [rng.choice(PIECES)], [rng.choice(tokens or PIECES)]])
        tokens[at : at + rng.choice([0, 1, 1, 1, 3, 12, 1000])] = filling
    return b"".join(tokens)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(load, name):
    rng = random.Random(name)
    outcomes = set()
    for _ in range(ROUNDS):
        data = damaged(rng, SAMPLES[name][1].encode())
        if rng.random() < 0.05:
            data = damaged(rng, gzip.compress(data, mtime=0))
        options = rng.choice(
            [{}] * 8
            + [{"format": rng.choice(FORMATS)}, {"columns": "2,1"}, {"where": "3!=x"}]
            + [{"header": rng.random() < 0.5}]
        )
        try:
            topology = load(data, rng.choice([name, "bare"]), **options)
        except (TopologyError, LimitError) as error:
            assert str(error).isprintable(), data
            outcomes.add("refused")
            continue
        outcomes.add("read")
        copy = Topology.from_arrays(topology.to_arrays())
        assert [copy.index(name) for name in topology.names] == list(range(copy.num_nodes)), data
        assert len(copy.dead_edges(range(copy.num_links))) == copy.num_edges, data
        assert all(map(str.isprintable, copy.warnings)), data
    assert outcomes == {"read", "refused"}
