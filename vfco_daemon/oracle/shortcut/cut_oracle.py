"""The vertex-cut and Steiner vertex-cut oracles (the paper's Section 8): counts and weights.

After an update in the "query" configuration, a component of a touched tree is one of:

- a class of tokens;
- a *cut child*: an unaffected child whose whole adhesion has failed;
- a subtree that the DFS oracle of an uncertified bag found isolated.

Nothing here walks a component. The large one of each bag weighs what the others leave over.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import cell_of
    from vfco_daemon.native.memory import memset
    from vfco_daemon.native.scalars import I32Ptr, flag, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.dfs.partition import DfsPartition
    from vfco_daemon.oracle.engine import ComponentSets
    from vfco_daemon.oracle.records import ComponentSet, ComponentSetPtr, Weight, WeightPtr
    from vfco_daemon.oracle.shortcut.index import Index
    from vfco_daemon.oracle.shortcut.records import (
        UNCERTIFIED,
        UP_EXIT,
        AdhesionEntryPtr,
        ImportantNodePtr,
        NodePtr,
        has_failed,
        rank_at,
    )
    from vfco_daemon.oracle.shortcut.state import State


def count_components(state: State) -> i32:
    count: i32 = state.index.num_trees
    i: i32
    j: i32
    for i in range(state.tokens.size):
        count += state.tokens.data[i] == i
    for i in range(state.num_important):
        important: ImportantNodePtr = state.important_nodes + i
        count -= important.above < 0
        if state.index.nodes[important.node].kind == UNCERTIFIED:
            partition = cython.cast(DfsPartition, important.hub_partition)
            for j in range(partition.num_runs):
                count += partition.runs[j].count
    rows: Vector = _cut_children(state, False)
    for i in range(0, rows.size, 2):
        count += rows.data[i + 1] - rows.data[i]
    return count


def list_components(
    state: State, sets: ComponentSets, terminals_only: flag, weights: WeightPtr
) -> i32:
    """Adds the component sets, and fills in `weights`, which is by token, at each class's leader.

    A component set's handle is a place in `siblings`, or the complement of the DFS oracle's handle.
    """
    memset(weights, 0, state.tokens.size * cython.sizeof(Weight))
    ranks: Vector = Vector()
    ranks.reserve(state.tokens.size)
    cut: Vector = _cut_children(state, terminals_only)
    i: i32
    for i in range(0, cut.size, 2):
        _add_cut_children(state.index, sets, cut.data[i], cut.data[i + 1])
    for i in range(state.num_important):
        important: ImportantNodePtr = state.important_nodes + i
        if state.index.nodes[important.node].kind == UNCERTIFIED:
            _weigh_hub_graph(state, important, sets, weights, ranks.data)
        else:
            _weigh_bag(state, i, cut, weights, ranks.data)
        if important.top != important.node:
            _weigh_region(state, important, weights)
    for i in range(state.tokens.size):
        if state.tokens.data[i] == i:
            sets.add_one(state.index.order[ranks.data[i]], weights[i])
    return 0


@cython.cfunc
def _cut_children(state: State, terminals_only: flag) -> Vector:
    """Ranges of `siblings`, as pairs: the groups whose adhesion has failed, less the affected."""
    index: Index = state.index
    groups: Vector = Vector.__new__(Vector)
    rows: Vector = Vector.__new__(Vector)
    state.probes += index.groups.subsets(state.failed, state.num_failed, terminals_only, groups)
    i: i32
    j: i32
    for i in range(groups.size):
        start: i32 = index.group_start[groups.data[i]]
        stop: i32 = index.group_start[groups.data[i] + 1]
        if index.nodes[index.nodes[index.siblings[start]].parent].kind == UNCERTIFIED:
            continue
        for j in range(state.num_important):
            z: NodePtr = index.nodes + state.important_nodes[j].top
            if z.group == groups.data[i]:
                rows.push(start)
                rows.push(z.sibling)
                start = z.sibling + 1
        rows.push(start)
        rows.push(stop)
    return rows


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weigh_siblings(index: Index, start: i32, stop: i32) -> Weight:
    """Children of one group are neighbours in the preorder, so together they are one interval."""
    if start == stop:
        return index.weigh(0, 0)
    first: i32 = index.nodes[index.siblings[start]].first_rank
    return index.weigh(first, index.nodes[index.siblings[stop - 1]].end_rank)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(total: WeightPtr, weight: Weight, sign: i32) -> cython.void:
    total.nodes += sign * weight.nodes
    total.terminals += sign * weight.terminals


@cython.cfunc
@cython.exceptval(-1, check=False)
def _add_cut_children(index: Index, sets: ComponentSets, start: i32, stop: i32) -> i32:
    # Those with a terminal come first: find where they end.
    low: i32 = start
    high: i32 = stop if index.terminals_before else start
    while low < high:
        middle: i32 = (low + high) >> 1
        if _weigh_siblings(index, middle, stop).terminals > 0:
            low = middle + 1
        else:
            high = middle
    _add_set(index, sets, start, low)
    return _add_set(index, sets, low, stop)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _add_set(index: Index, sets: ComponentSets, start: i32, stop: i32) -> i32:
    if start == stop:
        return 0
    component_set = cython.declare(ComponentSet)
    component_set.count = stop - start
    component_set.weight = _weigh_siblings(index, start, stop)
    component_set.largest = _weigh_siblings(index, start, start + 1).nodes
    component_set.second = _weigh_siblings(index, start + 1, min(start + 2, stop)).nodes
    component_set.vertex = index.order[index.nodes[index.siblings[start]].first_rank]
    component_set.handle = start
    return sets.add(component_set)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _weigh_bag(state: State, here: i32, cut: Vector, weights: WeightPtr, ranks: I32Ptr) -> i32:
    """Shares out x's margin, and its unaffected children's comps, among x's tokens."""
    index: Index = state.index
    important: ImportantNodePtr = state.important_nodes + here
    x: NodePtr = index.nodes + important.node
    rest: Weight = index.weigh(x.first_rank, x.end_rank)
    i: i32
    slot: i32
    for i in range(important.first_small, important.end_small):
        slot = state.small.data[i]
        leader: i32 = state.tokens.data[cell_of(cython.address(state.labels), slot)[1]]
        weight: Weight = _weigh_slot(state, important, slot)
        ranks[leader] = rank_at(x, index.adhesions, slot)
        _add(weights + leader, weight, 1)
        _add(cython.address(rest), weight, -1)
    leader = state.tokens.data[important.large]
    if leader < 0:
        return 0

    for i in range(important.num_failed):
        rank: i32 = rank_at(x, index.adhesions, important.failed[i])
        _add(cython.address(rest), index.weigh(rank, rank + (rank >= x.first_rank)), -1)
    for i in range(here + 1, state.num_important):
        z: NodePtr = index.nodes + state.important_nodes[i].top
        if state.important_nodes[i].above == here:
            _add(cython.address(rest), index.weigh(z.first_rank, z.end_rank), -1)
    for i in range(0, cut.size, 2):
        start: i32 = cut.data[i]
        if start < cut.data[i + 1] and index.nodes[index.siblings[start]].parent == important.node:
            _add(cython.address(rest), _weigh_siblings(index, start, cut.data[i + 1]), -1)
    _add(weights + leader, rest, 1)

    slot = x.first_slot
    while has_failed(important, slot) or _is_small(state, important, slot):
        slot += 1
    ranks[leader] = rank_at(x, index.adhesions, slot)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_small(state: State, important: ImportantNodePtr, slot: i32) -> flag:
    token: i32 = cell_of(cython.address(state.labels), slot)[1] if state.labels.size else -1
    return token >= 0 and token != important.large


@cython.cfunc
def _weigh_slot(state: State, important: ImportantNodePtr, slot: i32) -> Weight:
    """A slot's vertex, if this is its home, and each unaffected child whose proxy it is."""
    index: Index = state.index
    x: NodePtr = index.nodes + important.node
    rank: i32 = rank_at(x, index.adhesions, slot)
    total: Weight = index.weigh(rank, rank + (rank >= x.first_rank))
    i: i32
    j: i32
    for i in range(index.first_group[slot], index.first_group[slot + 1]):
        group: i32 = index.slot_groups[i]
        start: i32 = index.group_start[group]
        proxy: AdhesionEntryPtr = index.adhesions + index.nodes[index.siblings[start]].first_entry
        while has_failed(important, proxy.up):
            proxy += 1
        if proxy.up != slot:
            continue
        _add(cython.address(total), _weigh_siblings(index, start, index.group_start[group + 1]), 1)
        for j in range(state.num_important):
            z: NodePtr = index.nodes + state.important_nodes[j].top
            if z.group == group:
                _add(cython.address(total), index.weigh(z.first_rank, z.end_rank), -1)
    return total


@cython.cfunc
@cython.exceptval(-1, check=False)
def _weigh_region(state: State, important: ImportantNodePtr, weights: WeightPtr) -> i32:
    """Each down exit gets its subtree of the anchor forest, as far as that is in the region."""
    index: Index = state.index
    y: NodePtr = index.nodes + important.node
    z: NodePtr = index.nodes + important.top
    rest: Weight = index.weigh(z.first_rank, z.end_rank)
    _add(cython.address(rest), index.weigh(y.first_rank, y.end_rank), -1)
    up: i32 = -1
    i: i32
    j: i32
    for i in range(y.width):
        inner: AdhesionEntryPtr = index.adhesions + (y.first_entry + i)
        if inner.rank < z.first_rank:
            continue
        if inner.exit_end == UP_EXIT:
            up = i
        elif inner.exit_start < inner.exit_end:
            share: Weight = _weigh_exit(index, inner)
            for j in range(z.width):
                outer: AdhesionEntryPtr = index.adhesions + (z.first_entry + j)
                if inner.exit_start <= outer.exit_start < outer.exit_end <= inner.exit_end:
                    _add(cython.address(share), _weigh_exit(index, outer), -1)
            _add(weights + state.tokens.data[important.lower[i]], share, 1)
            _add(cython.address(rest), share, -1)
    if up >= 0:
        _add(weights + state.tokens.data[important.lower[up]], rest, 1)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weigh_exit(index: Index, entry: AdhesionEntryPtr) -> Weight:
    before: I32Ptr = index.anchor_terminals_before
    weight = cython.declare(Weight)
    weight.nodes = entry.exit_end - entry.exit_start
    weight.terminals = before[entry.exit_end] - before[entry.exit_start] if before else 0
    return weight


@cython.cfunc
@cython.exceptval(-1, check=False)
def _weigh_hub_graph(
    state: State,
    important: ImportantNodePtr,
    sets: ComponentSets,
    weights: WeightPtr,
    ranks: I32Ptr,
) -> i32:
    partition = cython.cast(DfsPartition, important.hub_partition)
    own: ComponentSets = ComponentSets()
    partition.list_sets(own, False)
    i: i32
    for i in range(own.size):
        component_set: ComponentSetPtr = own.data + i
        rank: i32 = state.index.hub_rank[component_set.vertex]
        # Its classes come first, in order.
        if i >= partition.num_classes:
            component_set.vertex = state.index.order[rank]
            component_set.handle = ~component_set.handle
            sets.add(component_set[0])
        elif state.tokens.data[important.large + i] >= 0:
            _add(weights + state.tokens.data[important.large + i], component_set.weight, 1)
            ranks[state.tokens.data[important.large + i]] = rank
    return 0
