"""Faults in the real process. Nothing acknowledged may be lost, and no reply may be wrong."""

import http.client
import itertools
import random
import resource
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from tests.daemon.process import DaemonProcess, wait_for

GRID = nx.relabel_nodes(nx.grid_2d_graph(12, 12), "{0[0]}-{0[1]}".format)
NODES = sorted(GRID)
CUT = {"op": "cut", "nodes": ["5-5"]}


@pytest.fixture
def daemon(tmp_path):
    nx.write_edgelist(GRID, tmp_path / "grid.txt", data=False)
    with DaemonProcess(tmp_path, topology=tmp_path / "grid.txt", wait_timeout=60) as running:
        yield running


def assert_answers_match(daemon, down):
    """Compares the daemon with a search of the graph that survives."""
    assert set(daemon.state()["down"]) == set(down)
    pieces = list(nx.connected_components(GRID.subgraph(set(NODES) - set(down))))
    rng = random.Random(1)
    pairs = [rng.sample(NODES, 2) for _ in range(300)]
    expected = [any(u in piece and v in piece for piece in pieces) for u, v in pairs]
    assert daemon.query(op="connected", pairs=pairs)["connected"] == expected
    assert daemon.query(op="components")["components"] == len(pieces)


def test_kill_9_during_a_stream_of_events(daemon):
    """Each sender owns some nodes. Only its one unanswered event may go either way."""
    shares = [NODES[start::4] for start in range(4)]
    known = [set() for _ in shares]
    offsets = []

    def stream(sender, seed):
        rng = random.Random(seed)
        while True:
            wanted = set(rng.sample(shares[sender], 14))
            event = {"down": sorted(wanted), "up": sorted(known[sender] - wanted)}
            try:
                # The padding brings on compactions, so that kills fall around them too.
                offsets.append(daemon.send(**event, padding="x" * 20_000)["after"]["0"])
            except (OSError, http.client.HTTPException):
                return wanted
            known[sender] = wanted

    seeds = itertools.count()
    for length in (70, 50, 15):
        goal = len(offsets) + length
        with ThreadPoolExecutor(4) as pool:
            streams = [pool.submit(stream, sender, next(seeds)) for sender in range(4)]
            try:
                wait_for(lambda goal=goal: len(offsets) >= goal)
            finally:
                daemon.kill()
        daemon.start()
        state = daemon.state()
        for sender, share in enumerate(shares):
            found = set(state["down"]) & set(share)
            assert found in (known[sender], streams[sender].result())
            known[sender] = found
        assert not state["as_of"]["stale"]
        assert state["as_of"]["offsets"]["0"] >= max(offsets)
        assert_answers_match(daemon, set().union(*known))
    assert len(set(offsets)) == len(offsets)
    assert (daemon.state_dir / "journal.sqlite3").stat().st_size < 1_500_000 < 20_000 * len(offsets)


def test_a_full_disk(daemon):
    """A limit on the size of the process's files stands for the disk."""
    unlimited = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)

    def fill(nodes):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (200_000, unlimited[1]))
        for node in nodes:
            response = daemon.post("/v1/events", {"down": [node], "padding": "x" * 10_000})
            if response.status != 200:
                assert (response.status, response.body["error"]["code"]) == (503, "not_ready")
                return node
            acknowledged.append(node)
        raise AssertionError("the disk never filled")

    acknowledged = []
    refused = fill(NODES[::3])
    assert acknowledged
    assert_answers_match(daemon, acknowledged)
    assert daemon.query(**CUT)["error"]["code"] == "stale"
    assert daemon.metric("vfco_journal_errors_total") == daemon.metric("vfco_stale") == 1

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, unlimited)
    daemon.send(down=[refused])
    acknowledged.append(refused)
    assert daemon.query(**CUT)["ok"]

    fill(NODES[1::3])
    daemon.kill()
    assert_answers_match(daemon.start(), acknowledged)
    assert not daemon.logs("damaged")


def test_a_damaged_journal(daemon):
    wall = [f"6-{column}" for column in range(12)]
    for node in wall:
        daemon.send(down=[node], source=f"watcher of {node}.")
    daemon.kill()
    journal = daemon.state_dir / "journal.sqlite3"
    # SQLite itself cannot see this, and the event would name another node.
    damaged = journal.read_bytes().replace(b'["6-7"]', b'["9-7"]')
    journal.write_bytes(damaged)

    daemon.start()
    assert (daemon.state_dir / "journal.sqlite3.damaged-1").read_bytes() == damaged
    assert daemon.logs("the journal is damaged")
    daemon.send(down=["0-0"], padding="x" * 2_000_000)
    daemon.send(resume=True)
    daemon.kill()

    # Neither `resume` alone, nor compaction, nor a restart makes it forget the gap.
    daemon.start()
    assert daemon.query(op="connected", u="1-1", v="11-11")["as_of"]["stale"]
    assert daemon.query(**CUT)["error"]["code"] == "stale"
    assert set(daemon.state()["down"]) == {"0-0", *wall} - {"6-7"}

    daemon.post("/v1/events", [{"reset": True}, {"down": wall}, {"resume": True}])
    daemon.kill()
    assert_answers_match(daemon.start(), wall)
    assert daemon.query(**CUT)["ok"]
