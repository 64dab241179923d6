import random
from collections.abc import Sequence

import numpy as np
import pytest

from vfco_daemon.errors import ArgumentError, IndexFileError, IndexRangeError
from vfco_daemon.topology.interning import intern, intern_numbers
from vfco_daemon.topology.names import NameTable

TABLES = [NameTable(12), intern(["x", "7", "é"])[0]]


@pytest.mark.parametrize("size", [0, 1, 2, 3, 64, 5000])
def test_a_table_agrees_with_a_dict(size):
    rng = random.Random(size)

    def word():
        return "".join(rng.choices("ab\0é😀", k=rng.randrange(1, 14)))

    words = [word() for _ in range(size)]
    expected = {name: index for index, name in enumerate(dict.fromkeys(words))}
    table, indices = intern(words)
    assert list(table) == list(expected)
    assert indices.tolist() == [expected[name] for name in words]
    for name in words + [word() for _ in range(500)]:
        assert table.get(name) == expected.get(name, -1)


def test_numbers_are_interned_as_their_decimals():
    numbers = np.random.default_rng(1).integers(0, 1200, 3000, dtype=np.int32)
    table, indices = intern_numbers(numbers, 1199)
    assert list(table) == list(dict.fromkeys(map(str, numbers)))
    assert table.take(indices) == list(map(str, numbers))


def test_a_numbered_table_knows_only_plain_decimals():
    table = NameTable(12)
    assert [table.get(name) for name in ("0", "11", 7, np.uint8(3), np.str_("4"))] == [
        0,
        11,
        7,
        3,
        4,
    ]
    for name in ("12", "07", "+7", " 7", "7.0", "\u0667", "", -1, 2**32 + 1, "4294967297"):
        assert table.get(name) == -1


@pytest.mark.parametrize("table", TABLES)
def test_odd_names_and_indices_are_harmless(table):
    assert isinstance(table, Sequence)
    assert table.get(7) == table.index("7")
    assert table[1:3] == table.take(np.array([1, 2]))
    for absent in ("\ud800", "7\0", 10**5000, -(10**30), np.uint64(2**64 - 1)):
        assert table.get(absent) == -1
    for wrong in (True, np.True_, 7.0, b"7", None, ["7"]):
        with pytest.raises(ArgumentError):
            table.get(wrong)
    for index in (-1, 12, 2**32, 10**5000):
        with pytest.raises(IndexRangeError):
            table[index]
    for indices in ([1.0], 5, np.zeros((2, 2), int), np.array(1)):
        with pytest.raises(ArgumentError):
            table.take(indices)


def test_damaged_arrays_never_give_a_wrong_name():
    rng = np.random.default_rng(2)
    names = [f"node-{i}" for i in range(50)]
    for key in ("offsets", "slots"):
        arrays = intern(names)[0].to_arrays()
        arrays[key] = rng.integers(1, 2**32, len(arrays[key])).astype(arrays[key].dtype)
        table = NameTable(50, arrays)
        assert all(table.get(name) == -1 for name in names)
        with pytest.raises(IndexFileError):
            NameTable(50, {**arrays, key: arrays[key][:-1]})
