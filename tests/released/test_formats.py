"""Files that a release wrote must open, whole, in every later one. Never write them again.

The first checkpoint format is held in tests/core/failures/test_checkpoints.py.
"""

import gzip
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.core.driving import Driver
from tests.daemon.process import DaemonProcess
from tests.oracle.brute import Network
from tests.oracle.graphs import random_failures
from vfco_daemon import Oracle
from vfco_daemon.oracle import api

HERE = Path(__file__).parent


def unpacked(name, target):
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(gzip.decompress((HERE / f"{name}.gz").read_bytes()))
    return target


def test_an_index_of_version_1(tmp_path):
    oracle = Oracle.open(unpacked("index-1.vfco", tmp_path / "index"))
    edges = np.loadtxt(HERE / "index-1.edges", int).tolist()
    network = Network(118, edges, terminals=[0, 80], non_transit=[117])
    rng, engines = random.Random(1), set()
    for most in [3, 12] * 150:
        nodes, links = random_failures(rng, network, most)
        view = oracle.fail(
            [f"router-{v}" for v in nodes], [f"cable-{u}-{v}" for u, v in map(sorted, links)]
        )
        state = network.fail(nodes, links)
        assert view.num_components == len(state.components)
        assert set(view.cut_off()) == {f"router-{v}" for v in state.cut_off()}
        engines.add(view.engine)
    assert engines == {"shortcut", "dfs"}
    assert oracle.fail(groups=["rack"]).component("Paris") is None


def test_an_index_of_version_1_follows_changes_in_labels(tmp_path, monkeypatch):
    for name, value in (("INCREMENTAL_FROM", 0), ("BULK_FLOOR", -1), ("BULK_SHARE", -1)):
        monkeypatch.setattr(api, name, value)
    saved = Oracle.open(unpacked("index-1.vfco", tmp_path / "index"))
    details = replace(saved._details, requested_engine="auto")
    view = Oracle._assemble(saved.topology, details, saved._arrays).fail()
    view.prepare_changes()
    edges = np.loadtxt(HERE / "index-1.edges", int).tolist()
    network = Network(118, edges, terminals=[0, 80], non_transit=[117])
    rng, engines, named = random.Random(2), set(), ([], [])
    for _ in range(200):
        nodes, links = random_failures(rng, network, 3)
        view = view.recover(*named)
        named = [f"router-{v}" for v in nodes], [f"cable-{u}-{v}" for u, v in map(sorted, links)]
        view, state = view.fail(*named), network.fail(nodes, links)
        assert view.num_components == len(state.components)
        assert set(view.cut_off()) == {f"router-{v}" for v in state.cut_off()}
        engines.add(view.engine)
    assert "incremental" in engines


def test_a_checkpoint_of_version_2():
    key, value = gzip.decompress((HERE / "checkpoint-2.gz").read_bytes()).split(b"\n", 1)
    driver = Driver()
    assert driver.monitor.restore({key: value}).partitions == [0]
    state = driver.state(4)
    assert (state.down, state.links_down, state.unknown) == (["a"], ["b1"], ["gone"])
    assert [(each.name, each.source) for each in state.suspects] == [("far", "typo")]
    assert [each.source for each in state.doubts] == ["snmp"]
    assert driver.send(5, down=["b"], source="icmp", ts=-1).ignored == ["b"]


def test_a_journal_of_version_1(tmp_path):
    daemon = DaemonProcess(tmp_path, terminals="root")
    unpacked("journal-1.sqlite3", daemon.state_dir / "journal.sqlite3")
    with daemon:
        state = daemon.state()
    assert (sorted(state["down"]), state["unknown"]) == (["a", "c"], ["gone"])
    assert state["links_down"] == [["b", "c"]]
    assert (state["as_of"]["offsets"], state["as_of"]["stale"]) == ({"0": 3}, False)
