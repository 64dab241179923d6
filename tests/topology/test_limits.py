import bz2
import gzip
import lzma
import random
import tracemalloc

import pytest

from vfco_daemon.errors import LimitError
from vfco_daemon.topology.readers import limits

ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
ENTITIES = "".join(f'<!ENTITY e{i + 1} "&e{i};&e{i};">' for i in range(40))
MANY = " ".join(f"n{i}" for i in range(1100))

EXCESSES = {
    "entities.graphml": f'<!DOCTYPE graphml [<!ENTITY e0 "x">{ENTITIES}]><graphml>&e40;</graphml>',
    "aliases.yaml": ALIASES,
    "deep.yaml": "links: " + "[" * 100_000,
    "deep.json": "[" * 100_000,
    "deep.graphml": "<graphml>" + "<a>" * 100_000,
    "deep.gml": "graph [ " * 100_000,
    "deep.dot": "graph " + "{" * 100_000,
    "product.dot": f"graph {{ {{{MANY}}} -- {{{MANY}}} }}",
    "huge.gr": "p sp 400000000 1\na 1 2 3\n",
    "huge.graph": "99999999999999999999 1\n2\n1\n",
    "huge.mtx": "%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 0\n",
    "long.csv": "a," * 600_000,
    "bomb.gz": gzip.compress(b"a b\n" * 250_000) * 2000,
}


@pytest.mark.parametrize("name", EXCESSES)
def test_a_file_past_a_limit_is_refused(load, name):
    with pytest.raises(LimitError, match=f"{name}.*limit"):
        load(EXCESSES[name], name)


@pytest.mark.parametrize(
    "text",
    [
        "a,%s\n",
        "from,from_port,to,to_port\na,1,%s,1\n",
        "links: [[a, %s]]",
        '{"links": [["a", "%s"]]}',
        "graph { a -- %s }",
        'graph [ edge [ source "a" target "%s" ] ]',
        '<graphml><graph><edge source="a" target="%s"/></graph></graphml>',
    ],
)
def test_the_length_of_a_name(load, text):
    assert load(text % ("é" * 1024)).num_nodes == 2
    with pytest.raises(LimitError, match="limit of 1,024 characters"):
        load(text % ("é" * 1025))


def test_the_length_of_a_label(load):
    with pytest.raises(LimitError, match="limit of 131,072 characters"):
        load("graph { a [label=%s] }" % ("x" * 131_073))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_bomb_is_not_kept_in_memory(load, monkeypatch, module):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    noise = module.compress(random.Random(1).randbytes(200_000))
    bomb = noise + module.compress(b"\n" * (1 << 20)) * 200
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="200 times"):
            load(bomb)
        assert tracemalloc.get_traced_memory()[1] < 30 << 20
    finally:
        tracemalloc.stop()


def test_a_file_that_expands_much_within_the_limit_is_read(load, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    text = "".join(f"a{i} b" + " " * 200 + "\n" for i in range(500))
    assert 20 < len(text) / len(gzip.compress(text.encode())) < 200
    assert load(gzip.compress(text.encode())).num_links == 500
