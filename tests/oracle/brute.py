"""The definitions of docs/messages.md, word for word, by plain search: no code of the product."""

import random


class Network:
    """Nodes are 0..n-1. `edges` are pairs; no path runs through a node of `non_transit`."""

    def __init__(self, n, edges, terminals=(), non_transit=()):
        self.n = n
        self.edges = sorted({(min(u, v), max(u, v)) for u, v in edges if u != v})
        self.terminals = set(terminals)
        self.non_transit = set(non_transit)
        self.intact = State(self, (), ())

    def __repr__(self):
        return f"Network({self.n}, {self.edges}, {self.terminals or ()}, {self.non_transit or ()})"

    def fail(self, nodes=(), edges=()):
        return State(self, nodes, edges)


class State:
    def __init__(self, network, nodes, edges):
        self.network = network
        self.failed = set(nodes)
        self.dead = {(min(u, v), max(u, v)) for u, v in edges}
        self.live = [v for v in range(network.n) if v not in self.failed]
        self.around = {v: [] for v in self.live}
        for u, v in network.edges:
            if u in self.around and v in self.around and (u, v) not in self.dead:
                self.around[u].append(v)
                self.around[v].append(u)
        self.reach = {}
        self.components = []
        for v in self.live:
            if v not in self.reach:
                self.reach[v] = self._search(v)
                if v not in network.non_transit:
                    self.components.append(self.reach[v] - network.non_transit)
                    self.reach.update(dict.fromkeys(self.components[-1], self.reach[v]))

    def _search(self, source):
        seen, queue = {source}, [source]
        for u in queue:
            for v in self.around[u]:
                if v not in seen:
                    seen.add(v)
                    if v not in self.network.non_transit:
                        queue.append(v)
        return seen

    def connected(self, u, v):
        return v in self.reach.get(u, ())

    def terminal_components(self):
        terminals = self.network.terminals
        return [c for c in self.components if not terminals or c & terminals]

    def cut_off(self):
        network = self.network
        if network.terminals:
            return {v for v in self.live if self.reach[v].isdisjoint(network.terminals)}
        main = set()
        for origin in network.intact.components:
            pieces = sorted((c for c in self.components if c <= origin), key=len, reverse=True)
            if pieces and (len(pieces) == 1 or len(pieces[0]) > len(pieces[1])):
                main |= pieces[0]
        attached = {v for v in self.live if not network.intact.reach[v] <= network.non_transit}
        return {v for v in attached if self.reach[v].isdisjoint(main)}

    def parts(self, after, subjects):
        subjects = subjects - after.failed
        # The nodes of one component share their set, so one of them speaks for all.
        distinct = {id(after.reach[u]): u for u in subjects}.values()
        return any((self.reach[u] & subjects) - after.reach[u] for u in distinct)

    def impact(self, nodes=(), edges=()):
        after = State(self.network, self.failed | set(nodes), self.dead | set(edges))
        everything = set(range(self.network.n))
        steiner = self.parts(after, self.network.terminals or everything)
        newly = after.cut_off() - self.cut_off()
        return self.parts(after, everything), steiner, newly, not steiner and not newly


def check_view(view, state):
    """Asserts that a view agrees with the definitions on everything that it can be asked."""
    network = state.network
    where = (network, state.failed, state.dead, view.engine)
    numbers = range(network.n**2)
    if len(numbers) > 400:
        numbers = random.Random(len(numbers)).sample(numbers, 400)
    pairs = [divmod(number, network.n) for number in numbers]
    expected = [state.connected(u, v) for u, v in pairs]
    us, vs = [u for u, _ in pairs], [v for _, v in pairs]
    assert view.connected_by_index(us, vs).tolist() == expected, where
    assert [view.connected(u, v) for u, v in pairs[::7]] == expected[::7], where

    by_id = {}
    for v in range(network.n):
        by_id.setdefault(view.component(v), set()).add(v)
    assert by_id.pop(None, set()) == state.failed | network.non_transit, where
    assert sorted(by_id.values(), key=min) == sorted(state.components, key=min), where

    cut_off = sorted(state.cut_off())
    assert view.num_terminal_components == len(state.terminal_components()), where
    assert view.num_components == len(state.components), where
    assert view.num_failed == len(state.failed), where
    assert view.num_cut_off == len(cut_off), where
    assert view.num_terminal_components == len(state.terminal_components()), where
    assert view.cut_off_indices().tolist() == cut_off, where
    assert [v for v in range(network.n) if view.is_cut_off(v)] == cut_off, where
    some = view.cut_off_indices(2).tolist()
    assert len(set(some) & set(cut_off)) == len(some) == min(2, len(cut_off)), where


def check_impact(view, state, nodes, edges=()):
    where = (state.network, state.failed, state.dead, nodes, edges)
    is_cut, is_steiner_cut, newly, safe = state.impact(nodes, edges)
    impact = view.what_if(nodes, edges)
    assert impact.is_steiner_cut is is_steiner_cut, where
    assert impact.is_cut is is_cut, where
    assert impact.safe is safe, where
    assert impact.num_newly_cut_off == len(newly), where
    assert impact.newly_cut_off() == [str(v) for v in sorted(newly)], where
    some = impact.newly_cut_off(1)
    assert len({int(v) for v in some} & newly) == len(some) == min(1, len(newly)), where
