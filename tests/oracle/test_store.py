"""The index file: whole round trips, and a clear refusal of anything damaged."""

import os
import random
import resource
import signal

import pytest

from tests.oracle.brute import check_view
from tests.oracle.graphs import oracle_of, random_failures, random_network
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import IndexFileError

ENGINES = ["auto", "shortcut", "dfs", "recompute"]


@pytest.fixture
def saved(tmp_path):
    links = [("a", "b", "one"), ("a", "b", "two"), ("b", "é")]
    topology = Topology.from_edges(links, nodes={"a": {"label": "Paris", "groups": ["rack"]}})
    path = tmp_path / "net.vfco"
    Oracle.build(topology, engine="shortcut", terminals=["Paris"]).save(path)
    return path


@pytest.mark.parametrize("engine", ENGINES)
def test_an_opened_index_is_the_oracle_that_was_saved(engine, tmp_path):
    rng = random.Random(engine)
    for i in range(12):
        network = random_network(rng, 60, non_transit=i % 3 == 0)
        built = oracle_of(network, k=3, engine=engine)
        built.save(tmp_path / "index")
        # Saving over the file that it has mapped must leave an oracle whole.
        opened = Oracle.open(tmp_path / "index")
        opened.save(tmp_path / "index")
        for oracle in opened, Oracle.open(tmp_path / "index"):
            assert oracle.stats() == built.stats()
            assert (oracle.terminals, oracle.requested_engine) == (built.terminals, engine)
            nodes, edges = random_failures(rng, network, 3)
            check_view(oracle.fail(nodes, edges), network.fail(nodes, edges))
            assert oracle.fail(nodes).critical() == built.fail(nodes).critical()


def test_names_labels_links_and_groups_come_back(saved):
    assert saved.read_bytes()[:8] == b"VFCOIX\x01\x00"
    assert Oracle.is_index(saved)
    oracle = Oracle.open(saved)
    assert oracle.fail(links=["one"]).connected("Paris", "é")
    assert oracle.fail(groups=["rack"]).cut_off() == ["b", "é"]
    assert oracle.decomposition.parent[0] == -1


def test_any_damage_is_refused(saved):
    whole = saved.read_bytes()
    rng = random.Random(0)
    variants = [whole[:size] for size in (*range(40), len(whole) // 2, len(whole) - 1)]
    variants += [whole + b"\0", bytes(len(whole)), b"a b\nb c\n"]
    for at in [*range(64), *rng.sample(range(len(whole)), 400), len(whole) - 1]:
        variants.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    for variant in variants:
        saved.write_bytes(variant)
        with pytest.raises(
            IndexFileError, match=r"net\.vfco: .*(damaged|truncated|version|not an)"
        ):
            Oracle.open(saved)


def test_a_later_version_is_named(saved):
    saved.write_bytes(b"VFCOIX\x07\x00" + saved.read_bytes()[8:])
    with pytest.raises(IndexFileError, match="format version 7"):
        Oracle.open(saved)


def test_paths_that_hold_no_file(saved, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    oracle = Oracle.open(saved)
    for path in tmp_path / "no" / "such", tmp_path, tmp_path / "pipe", "nul\0":
        assert not Oracle.is_index(path)
        for action in Oracle.open, oracle.save:
            with pytest.raises(IndexFileError, match="cannot"):
                action(path)


def test_a_failed_save_leaves_the_old_index_and_no_litter(saved):
    before = saved.read_bytes()
    oracle = Oracle.open(saved)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(IndexFileError, match="cannot write"):
            oracle.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
