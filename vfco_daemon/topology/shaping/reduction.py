"""Makes a topology without some nodes and links, and with one link for each path through panels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.patterns import folded
from vfco_daemon.topology.attribute_table import Cells
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.echoes import Link
from vfco_daemon.topology.interning import intern, intern_numbers
from vfco_daemon.topology.names import NameTable
from vfco_daemon.topology.parts import Cabling, Loop, Parts, Tags, loop_warning
from vfco_daemon.topology.shaping.panels import Panels, Path
from vfco_daemon.wording import quoted


def with_loops(parts: Parts, panels: Array) -> Parts:
    """For selectors and `reduced` alone: a cord within one panel gets an index past the links."""
    names = set(parts.names.take(panels))
    cabling = parts.cabling
    loops = [loop for loop in cabling.loops if loop.link.a in names]
    if not loops:
        return parts
    links, first = dict(cabling.links), len(parts.link_table())
    named, grouped = parts.link_names.to_lists(), parts.group_links.to_lists()
    cells = Cells().include(parts.link_attributes)
    for link, groups, attributes in loops:
        index = links.setdefault(link, first + len(links) - len(cabling.links))
        for name in filter(None, (link.id, *link.port_names)):
            named.setdefault(name, []).append(index)
        for group in groups:
            grouped.setdefault(group, []).append(index)
        cells.add(index, attributes)
    nodes = parts.group_nodes.to_lists()
    return replace(
        parts,
        link_names=Tags.of(named),
        group_links=Tags.of(grouped),
        group_nodes=Tags.of({group: nodes.get(group, ()) for group in grouped}),
        link_attributes=cells.finish(),
        cabling=replace(cabling, links=links),
    )


def reduced(parts: Parts, nodes: Array, links: Array, panels: Array) -> Parts:
    """Without these `nodes` and `links`, and with cables continued through the `panels`."""
    old_ends = parts.link_ends()
    is_kept = np.ones(len(parts.names), np.bool_)
    is_kept[nodes] = is_kept[panels] = False
    is_direct = is_kept[old_ends[:, 0]] & is_kept[old_ends[:, 1]]
    is_direct[links[links < len(old_ends)]] = False
    paths, warnings = _paths(parts, old_ends, nodes, links, panels)

    names, node_to = _remaining(parts.names, is_kept)
    direct = np.flatnonzero(is_direct)
    path_ends = [[parts.names.get(end.node) for end in path[:2]] for path in paths]
    ends = node_to[np.concatenate([old_ends[direct], np.array(path_ends, np.int32).reshape(-1, 2)])]
    new = Parts.of_pairs(names, ends)
    numbers = _number_links(new, ends)
    count = max(len(old_ends), max(parts.cabling.links.values(), default=0) + 1)
    link_to = np.full(count, -1, np.int32)
    link_to[direct] = numbers[: len(direct)]
    through = dict(zip(numbers[len(direct) :].tolist(), paths, strict=True))
    for index, path in through.items():
        link_to[path.cables] = index

    new.format, new.shaped_with = parts.format, parts.shaped_with
    _move_nodes(parts, new, node_to)
    _move_links(parts, new, link_to, through)
    _move_groups(parts, new, node_to, link_to, through, panels)
    _move_link_attributes(parts, new, link_to, through)
    new.left_out = _left_out(parts, new, np.flatnonzero(~is_kept))
    loops = [loop for loop in parts.cabling.loops if loop.link.a in names]
    new.cabling = replace(parts.cabling, links=new.cabling.links, loops=loops)
    new.warnings = [*_still_true(parts, loops), *warnings]
    return new


def _left_out(parts: Parts, new: Parts, gone: Array) -> Tags:
    names = parts.names.take(gone)
    names += (name for name in parts.labels.names if name not in new.labels.names)
    ports = (name for name in parts.link_names.names if name not in new.link_names.names)
    names += (name for name in ports if ":" in name and "--" not in name)
    return Tags.of(dict.fromkeys(map(folded, names), ()))


def _paths(
    parts: Parts, ends: Array, nodes: Array, links: Array, panels: Array
) -> tuple[list[Path], list[str]]:
    if not len(panels):
        return [], []
    names, gone = set(parts.names.take(panels)), set(parts.names.take(nodes))
    cables = {
        index: link
        for link, index in parts.cabling.links.items()
        if link.a in names or link.b in names
    }
    for index in np.flatnonzero(np.isin(ends, panels).any(axis=1)).tolist():
        if index not in cables:
            a, b = parts.names.take(ends[index])
            cables[index] = Link(a, b, "", "", "", "")
    unused = {
        *links.tolist(),
        *(i for i, link in cables.items() if link.a in gone or link.b in gone),
    }
    traced = Panels(names, cables, parts.cabling.port_types, unused)
    paths = [path for path in traced.paths() if unused.isdisjoint(path.cables)]
    direct = {
        end
        for link, index in parts.cabling.links.items()
        if index not in cables and index not in unused
        for end in ((link.a, link.port_a, link.b), (link.b, link.port_b, link.a))
    }
    # As two links, one would seem to stand in for the other.
    for path in paths:
        for near, far in (path[:2], path[1::-1]):
            if near.port and (near.node, near.port, far.node) in direct:
                raise ContentError(
                    f"{quoted(f'{near.node}:{near.port}')} reaches {quoted(far.node)} both "
                    f"directly and through {quoted(path.panels[0])}; list that link only one way"
                )
    return paths, traced.warnings()


def _remaining(names: NameTable, is_kept: Array) -> tuple[NameTable, Array]:
    """The table of the nodes that are kept, and each old node's place in it, or -1."""
    kept = np.flatnonzero(is_kept).astype(np.int32)
    if names.numbered and is_kept[: len(kept)].all():
        table, places = NameTable(len(kept)), kept
    elif names.numbered:
        table, places = intern_numbers(kept, len(names))
    else:
        table, places = intern(map(names.__getitem__, kept), renumber=True)
    node_to = np.full(len(names), -1, np.int32)
    node_to[kept] = places
    return table, node_to


def _number_links(new: Parts, ends: Array) -> Array:
    """Each pair of ends is a link of its own. Sets `first_link`, and returns their indices."""
    edges = new.links_between(ends)[0]
    if len(edges) > new.graph.num_edges:
        new.first_link = np.append(0, np.bincount(edges).cumsum()).astype(np.int32)
    numbers = np.empty(len(edges), np.int32)
    numbers[edges.argsort(kind="stable")] = np.arange(len(edges))
    return numbers


def _moves(index_to: Array) -> Array:
    old = np.flatnonzero(index_to >= 0)
    return np.stack([old, index_to[old]], axis=1).astype(np.int32)


def _moved_tags(tags: Tags, index_to: Array) -> dict[str, set[int]]:
    lists = replace(tags, members=index_to[tags.members]).to_lists()
    return {name: set(members) - {-1} for name, members in lists.items()}


def _move_nodes(parts: Parts, new: Parts, node_to: Array) -> None:
    moves = _moves(node_to)
    old = moves[moves[:, 1].argsort(), 0]
    new.non_transit, new.terminals = (
        np.sort(moved[moved >= 0])
        for moved in (node_to[parts.non_transit], node_to[parts.terminals])
    )
    if len(parts.positions):
        new.positions = parts.positions[old]
    labels = {name: nodes for name, nodes in _moved_tags(parts.labels, node_to).items() if nodes}
    new.labels = Tags.of(labels)
    if len(parts.label_of):
        tag_to = np.array([*map(new.labels.names.get, parts.labels.names), -1], np.int32)
        new.label_of = tag_to[parts.label_of[old]]
    new.node_attributes = Cells().include(parts.node_attributes, moves).finish()


def _move_links(parts: Parts, new: Parts, link_to: Array, through: dict[int, Path]) -> None:
    """A path takes the first id of its cables that is theirs alone, or one made of its ends."""
    old_names, new_index = parts.link_names, link_to.tolist()
    named = _moved_tags(old_names, link_to)
    ids: dict[int, str] = {}
    details: dict[int, Link] = {}
    own_ids: dict[int, str] = {}
    for link, old in parts.cabling.links.items():
        if (index := new_index[old]) < 0:
            continue
        has_id = old < len(parts.link_id_of)
        name = old_names.names[parts.link_id_of[old]] if has_id else link.id
        if index not in through:
            ids[index], details[index] = name, link
        elif name == link.id:
            own_ids[old] = name if named.get(name) == {index} else ""
        else:
            del named[name]
    for index, path in through.items():
        a, b = sorted(path[:2], key=lambda end: end.node)
        cables = path.cables if a is path.a else path.cables[::-1]
        name = next(filter(None, map(own_ids.get, cables)), "")
        details[index] = Link(a.node, b.node, a.port, b.port, name, "")
        if name:
            ids[index] = name
    table = new.link_table()
    for index in through:
        ends = table.ends(index)
        # Each of several parallel links needs an id, also one that had none while it was alone.
        for sibling in (index, *_nameless(table.between(*ends), through)):
            if sibling not in ids:
                link = details.get(sibling) or details[index]._replace(port_a="", port_b="")
                ids[sibling] = name = _free_name(link, named)
                named[name] = {sibling}
    named = {name: links for name, links in named.items() if links}
    new.link_names = Tags.of(named)
    if ids:
        new.link_id_of = np.full(len(table), -1, np.int32)
        new.link_id_of[list(ids)] = list(map(new.link_names.names.get, ids.values()))
    new.cabling = Cabling({link: index for index, link in details.items()})


def _nameless(parallel: range, through: dict[int, Path]) -> Iterable[int]:
    """Direct links come first on their edge, and one with no id was the only one."""
    return () if parallel[0] in through else parallel[:1]


def _free_name(link: Link, taken: dict[str, set[int]]) -> str:
    name = "--".join(link.end_names)
    while name in taken:
        name += "'"
    return name


def _links_at(parts: Parts, through: dict[int, Path]) -> dict[int, set[int]]:
    """The links through each panel, by its old index."""
    links = defaultdict(set)
    for index, path in through.items():
        for panel in path.panels:
            links[parts.names.get(panel)].add(index)
    return links


def _move_groups(
    parts: Parts,
    new: Parts,
    node_to: Array,
    link_to: Array,
    through: dict[int, Path],
    panels: Array,
) -> None:
    """A rack that holds a panel takes the links through it down, as the panel itself does."""
    nodes, links = _moved_tags(parts.group_nodes, node_to), _moved_tags(parts.group_links, link_to)
    at_panel = _links_at(parts, through)
    if at_panel:
        for group, members in parts.group_nodes.to_lists().items():
            links[group].update(*(at_panel[node] for node in members if node in at_panel))
    for panel in panels.tolist():
        links.setdefault(parts.names[panel], set()).update(at_panel.get(panel, ()))
    groups = sorted(links)
    new.group_links = Tags.of({group: links[group] for group in groups})
    new.group_nodes = Tags.of({group: nodes.get(group, ()) for group in groups})


def _move_link_attributes(
    parts: Parts, new: Parts, link_to: Array, through: dict[int, Path]
) -> None:
    """What would have picked a panel picks the links through it, so that none is overlooked."""
    cells = Cells().include(parts.link_attributes, _moves(link_to))
    if at_panel := _links_at(parts, through):
        moves = [(panel, link) for panel, links in at_panel.items() for link in links]
        cells.include(parts.node_attributes, np.array(moves, np.int32))
        names = {panel: [parts.names[panel]] for panel in at_panel}
        for label, holders in parts.labels.to_lists().items():
            for panel in filter(names.__contains__, holders):
                names[panel].append(label)
        for panel, link in moves:
            cells.add(link, {"name": names[panel]})
    new.link_attributes = cells.finish()


def _still_true(parts: Parts, loops: Sequence[Loop]) -> list[str]:
    if len(loops) == len(parts.cabling.loops):
        return parts.warnings
    before = loop_warning(len(parts.cabling.loops), [])
    others = [warning for warning in parts.warnings if not warning.startswith(before)]
    nodes = list(dict.fromkeys(loop.link.a for loop in loops))
    return [loop_warning(len(loops), nodes), *others] if loops else others
