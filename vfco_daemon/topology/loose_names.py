"""Finds nodes without regard to case, and to the domain of a host name."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.patterns import folded
from vfco_daemon.topology.name_keys import KEYS_OF_A_HOST, key_of, keys_of
from vfco_daemon.topology.names import NameTable
from vfco_daemon.topology.parts import Parts

# The last label of a host name starts with a letter, unlike that of an address or a version.
_HOST_NAME = re.compile(r"([\w-]++)\.(?:[\w-]++\.(?!$))*+(?:[^\W\d][\w-]*+\.?)?")
_MOST_LABELS = 16


class Fit(NamedTuple):
    """Several nodes mean that the name is ambiguous; they may not be all that fit."""

    nodes: tuple[int, ...] = ()
    is_in_other_domain: bool = False


class LooseNames:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def prepare(self) -> None:
        _ = self._places

    def fit(self, name: str) -> Fit:
        """The closest: the whole name, then with less and less of its domain, then the host."""
        name = folded(name)
        host = _host(name)
        labels = [name] if host == name else name.removesuffix(".").split(".", _MOST_LABELS)
        for count in range(len(labels), min(1, len(labels) - 1), -1):
            if fit := self._whole(".".join(labels[:count])):
                return fit
        if "." in host or host in self._parts.left_out.names:
            return Fit()
        nodes, domains = set(self._numbered(host)), set()
        first = _key(host) // KEYS_OF_A_HOST * KEYS_OF_A_HOST
        for text, holders in self._between(first, first + KEYS_OF_A_HOST - 1):
            if _host(text) == host:
                nodes.update(holders)
                domains.add(text.removeprefix(host))
                if len(nodes) > 1:
                    break
        if not nodes:
            return Fit()
        domain = name.removeprefix(host).removesuffix(".")
        is_alike = any(f"{each}.".startswith(f"{domain}.") for each in domains if each)
        return Fit(tuple(sorted(nodes)), any(domains) and not is_alike)

    def _whole(self, name: str) -> Fit | None:
        # What was left out is another machine, however much it looks like one that was kept.
        if name in self._parts.left_out.names:
            return Fit()
        key, nodes = _key(name), set(self._numbered(name))
        for text, holders in self._between(key, key):
            nodes.update(holders if text == name else ())
        return Fit(tuple(sorted(nodes))) if nodes else None

    def _numbered(self, name: str) -> tuple[int, ...]:
        names = self._parts.names
        return (names.get(name),) if names.numbered and name in names else ()

    def _between(self, first: int, last: int) -> Iterator[tuple[str, tuple[int, ...]]]:
        keys, places = self._places
        labels = self._parts.labels
        for at in range(bisect_left(keys, first), len(keys)):
            if keys[at] > last:
                return
            if (node := places[at] - len(labels.names)) >= 0:
                yield folded(self._parts.names[node]), (node,)
            else:
                yield folded(labels.names[places[at]]), labels.at(places[at])

    @cached_property
    def _places(self) -> tuple[memoryview, memoryview]:
        """The sorted keys of the labels and the ids, and the place of each in that order."""
        keys = np.concatenate([_keys(self._parts.labels.names), _keys(self._parts.names)])
        order = keys.argsort()
        return keys[order].data, order.astype(np.int32).data


def _host(name: str) -> str:
    parts = _HOST_NAME.fullmatch(name) if "." in name else None
    return parts[1] if parts else name


def _key(folded_name: str) -> int:
    return key_of(folded_name.encode(errors="surrogatepass"))


def _keys(names: NameTable) -> Array:
    if names.numbered or not names:
        return np.empty(0, np.int64)
    arrays = names.to_arrays()
    keys = keys_of(arrays["blob"], arrays["offsets"])
    for index in np.flatnonzero(keys < 0).tolist():
        keys[index] = _key(folded(names[index]))
    return keys
