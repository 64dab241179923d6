import gzip

import pytest

from vfco_daemon.errors import LimitError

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
