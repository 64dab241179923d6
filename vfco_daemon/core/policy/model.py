"""Services and rules, resolved against one topology. All of it is immutable."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vfco_daemon.core.terms import DEFAULT_SERVICE, RuleTerms, ServiceTerms
from vfco_daemon.errors import ArgumentError, ConfigError, VfcoError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology
from vfco_daemon.topology.attribute_table import spread
from vfco_daemon.wording import counted, quoted, quoted_list


@dataclass(frozen=True, eq=False)
class Service:
    """Its oracle has all the nodes, under the same indices, and only the service's own links.

    `link_of` has its index for each link of the whole network, or -1. None means all, there and
    in `is_for`, which marks the nodes that count when they are cut off.
    """

    name: str
    oracle: Oracle
    link_of: Array | None = None
    is_for: Array | None = None

    def own_links(self, links: Iterable[int] | Array) -> Array:
        given = links if isinstance(links, np.ndarray) else np.fromiter(links, np.int32)
        if self.link_of is None:
            return given
        own: Array = self.link_of[given]
        return own[own >= 0]

    def own_nodes(self, nodes: Array) -> Array:
        return nodes if self.is_for is None else nodes[self.is_for[nodes]]

    def count_cut_off(self, view: View) -> int:
        if self.is_for is None:
            return view.num_cut_off
        return len(self.own_nodes(view.cut_off_indices()))

    @cached_property
    def intact(self) -> View:
        return self.oracle.fail()

    @cached_property
    def terminals(self) -> Array:
        return self.intact.terminal_indices

    @cached_property
    def is_terminal(self) -> Array:
        return flags(self.oracle.topology, self.terminals)

    @cached_property
    def is_transit(self) -> Array:
        return ~flags(self.oracle.topology, self.oracle.topology.non_transit)


class Rule:
    """Set i has the nodes `members[starts[i]:starts[i + 1]]`. A node may be in several."""

    def __init__(self, name: str, terms: RuleTerms, topology: Topology) -> None:
        self.name, self.terms = name, terms
        self.covered = np.array(topology.select(terms.select, links=False).nodes, np.int32)
        self.is_covered = flags(topology, self.covered)
        self.values: list[str] = []
        self.members, sets = self.covered, np.zeros(len(self.covered), np.int32)
        if terms.per is not None:
            self.values, sets, self.members = topology.group_by(terms.per, self.covered)
            # Left out of every set, such a node would pass for one that the rule protects.
            if len(lacking := np.setdiff1d(self.covered, self.members)):
                nodes = counted(len(lacking), "node", topology.names.take(lacking[:4]), "such as")
                raise ConfigError(f"`per` is {quoted(terms.per)}, which has no value for {nodes}")
        self.set_of_member = sets
        self.starts = sets.searchsorted(np.arange(sets[-1] + 2))
        order = self.members.argsort(kind="stable")
        self._by_node, self._set_by_node = self.members[order], sets[order]

    def sets_of(self, nodes: Array) -> Array:
        """A set's number for each time that one of these nodes is in it."""
        nodes = nodes.astype(self._by_node.dtype)  # Or numpy would convert the longer array.
        first = self._by_node.searchsorted(nodes)
        places = spread(first, self._by_node.searchsorted(nodes, "right") - first)[1]
        return self._set_by_node[places]

    def count_in(self, sets: Array, is_counted: Array) -> Array:
        """For each of these sets, how many of its members are flagged."""
        if len(sets) == 1:
            return np.array([np.count_nonzero(is_counted.take(self.members_of(sets[0])))])
        places, at = spread(self.starts[sets], self.starts[sets + 1] - self.starts[sets])
        return np.bincount(places[is_counted[self.members[at]]], minlength=len(sets))

    def members_of(self, number: int) -> Array:
        return self.members[self.starts[number] : self.starts[number + 1]]

    def name_of(self, number: int) -> str:
        return f"{self.terms.per}={self.values[number]}"


class Policy:
    """Building it preprocesses each service, so it belongs in a thread. Raises ConfigError."""

    def __init__(
        self,
        oracle: Oracle,
        services: Mapping[str, ServiceTerms] | None = None,
        rules: Mapping[str, RuleTerms] | None = None,
    ) -> None:
        self.oracle = oracle
        self.service_terms, self.rule_terms = dict(services or {}), dict(rules or {})
        self.is_stated = bool(services or rules)
        self.services = {DEFAULT_SERVICE: Service(DEFAULT_SERVICE, oracle)}
        for name, terms in (services or {}).items():
            with _blaming(f"services.{name}"):
                self.services[name] = _service(name, terms, oracle)
        self.rules: list[Rule] = []
        for name, rule in (rules or {}).items():
            with _blaming(f"rules.{name}"):
                service = self.service(rule.service)
                if rule.min_paths is not None and not len(service.terminals):
                    raise ConfigError(f"`min_paths` needs terminals, and {service.name} has none")
                self.rules.append(Rule(name, rule, oracle.topology))

    def of(self, oracle: Oracle) -> "Policy":
        """The same terms, for another topology."""
        return Policy(oracle, self.service_terms, self.rule_terms)

    def service(self, name: str | None) -> Service:
        found = self.services.get(DEFAULT_SERVICE if name is None else name)
        if found is None:
            known = quoted_list(self.services)
            raise ArgumentError(f"unknown service {quoted(name)}; the services are {known}")
        return found


def flags(topology: Topology, nodes: Array) -> Array:
    marked = np.zeros(topology.num_nodes, np.bool_)
    marked[nodes] = True
    return marked


@contextmanager
def _blaming(setting: str) -> Iterator[None]:
    try:
        yield
    except VfcoError as error:
        raise ConfigError(f"{setting}: {error}") from None


def _service(name: str, terms: ServiceTerms, whole: Oracle) -> Service:
    topology, link_of, is_for = whole.topology, None, None
    terminals = topology.select(terms.terminals or whole.terminals, links=False).nodes
    if terms.nodes:
        if not terminals:
            raise ConfigError("`nodes` needs terminals for them to reach")
        is_for = flags(topology, np.array(topology.select(terms.nodes, links=False).nodes))
    if terms.only or terms.without:
        is_kept = _links(topology, terms.only) if terms.only else np.ones(topology.num_links, bool)
        is_kept &= ~_links(topology, terms.without)
        if not is_kept.any():
            raise ConfigError("it is left with no link")
        link_of = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
        topology = topology.with_links(is_kept)
    elif not terms.terminals:
        return Service(name, whole, None, is_for)
    oracle = Oracle.build(topology, whole.k, whole.requested_engine, terminals)
    return Service(name, oracle, link_of, is_for)


def _links(topology: Topology, selectors: tuple[str, ...]) -> Array:
    """Those that are picked, and those at the nodes that are."""
    is_picked = np.zeros(topology.num_links, np.bool_)
    picked = topology.select(selectors)
    is_picked[list(picked.links)] = True
    if picked.nodes:
        is_picked |= flags(topology, np.array(picked.nodes))[topology.link_ends].any(axis=1)
    return is_picked
