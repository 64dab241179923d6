"""JSON with a list of nodes and one of links: NetworkX, D3, Cytoscape, JSON Graph and NetJSON."""

from typing import Any

from vfco_daemon.topology.attributes import add_link, describe_node
from vfco_daemon.topology.draft import Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.documents import Integer, as_list, as_mapping, as_name
from vfco_daemon.wording import quoted

_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"))
_ID_KEYS = ("id", "key", "name", "label")
# Where the dialects keep an item's attributes.
_NESTED = ("data", "properties", "attributes", "metadata")

Fields = dict[str, Any]


def read_node_link(document: Any) -> Parts:
    draft = Draft()
    graph = _graph_in(draft, document)
    nodes = _nodes_in(draft, graph)
    links = _links_in(draft, graph)
    ends = [end for place, link in enumerate(links) for end in _ends(draft, link, place)]
    id_key = _id_key(nodes, ends)
    ids = [node.get(id_key) if id_key else Integer(place) for place, node in enumerate(nodes)]
    names = [_name(draft, id, f"the id of node {place + 1}") for place, id in enumerate(ids)]
    for name, node in zip(names, nodes, strict=True):
        draft.declare(name)
        describe_node(draft, name, node)
        if isinstance(hostname := node.get("hostname"), str) and hostname:
            draft.aliases[name].add(str(hostname))

    aliases = _addresses(draft, names, nodes)
    # D3 and early NetworkX refer to a node by its place in the list.
    # A node whose name is the text "2" need not be the one at place 2.
    only_named = id_key in ("name", "label") and not any(isinstance(id, Integer) for id in ids)
    numbered = all(isinstance(end, Integer) for end in ends)
    if numbered and (only_named or not draft.nodes.keys() >= set(ends)):
        places = {str(place): name for place, name in enumerate(names)}
        if places.keys() >= set(ends):
            aliases = places
            if not draft.nodes.keys().isdisjoint(ends):
                draft.warnings.append("the links' ends were read as places in the list of nodes")
    if nodes and not id_key and not all(isinstance(e, str) and e in draft.nodes for e in ends):
        raise draft.error(
            "cannot tell which field of a node the links refer to; give each node an 'id'"
        )
    for place, link in enumerate(links):
        a, b = (
            _name(draft, end, f"an end of link {place + 1}")
            for end in ends[2 * place : 2 * place + 2]
        )
        add_link(draft, aliases.get(a, a), aliases.get(b, b), link)
    draft.warn_of_undeclared()
    if graph.get("directed") is True:
        draft.warn_of_directions()
    return draft.finish()


def _id_key(nodes: list[Fields], ends: list[Any]) -> str | None:
    """The usual field, unless the links refer to another, such as Meshviewer's `node_id`."""
    usual = next((key for key in _ID_KEYS if any(key in node for node in nodes)), None)
    wanted = {end for end in ends if isinstance(end, str)}
    # Numbers may be places in the list, which any field of small numbers would seem to fit.
    numbered = all(isinstance(end, Integer) for end in wanted)

    def values(key: str | None) -> set[str]:
        return {node[key] for node in nodes if key in node and isinstance(node[key], str)}

    if not nodes or wanted & values(usual) or (numbered and usual in ("id", "key")):
        return usual
    fits = {
        key: len(wanted & values(key))
        for key in list(nodes[0])[:100]
        if len(values(key)) == len(nodes) and (not numbered or key.lower().endswith("id"))
    }
    best = max(fits, key=fits.__getitem__, default="")
    least = len(wanted) if numbered and usual else len(wanted) / 2
    return best if wanted and fits.get(best, 0) >= least else usual


def _graph_in(draft: Draft, document: Any) -> Fields:
    if isinstance(document, list):
        document = {"links": document}
    graph = as_mapping(draft, document, "the file")
    for key in ("collection", "graphs"):
        if key in graph:
            graphs = as_list(draft, graph[key], key)
            if len(graphs) != 1:
                raise draft.error(f"the file holds {len(graphs)} graphs, and must hold one")
            graph = as_mapping(draft, graphs[0], "the graph")
    if isinstance(graph.get("elements"), list):
        items = [_flat(draft, item, "an element") for item in graph["elements"]]
        items = [{key: item[key] for key in item if key != "group"} for item in items]
        return {
            "nodes": [item for item in items if "source" not in item],
            "links": [item for item in items if "source" in item],
        }
    if "nodes" not in graph and "links" not in graph and "edges" not in graph:
        return as_mapping(draft, graph.get("elements", graph.get("graph")), "the graph")
    return graph


def _flat(draft: Draft, item: Any, what: str) -> Fields:
    fields = as_mapping(draft, item, what)
    for key in _NESTED:
        if isinstance(fields.get(key), dict):
            fields = fields[key] | fields
    return fields


def _nodes_in(draft: Draft, graph: Fields) -> list[Fields]:
    nodes = graph.get("nodes")
    if isinstance(nodes, dict):
        return [_flat(draft, node, "a node") | {"id": name} for name, node in nodes.items()]
    return [
        {"id": node} if isinstance(node, str) else _flat(draft, node, "a node")
        for node in as_list(draft, nodes, "nodes")
    ]


def _links_in(draft: Draft, graph: Fields) -> list[Fields]:
    keys = [key for key in ("links", "edges") if key in graph]
    if not keys:
        raise draft.error("expected a list called 'links' or 'edges'")
    return [
        dict(zip(_END_KEYS[0], link, strict=True))
        if isinstance(link, list) and len(link) == 2
        else _flat(draft, link, "a link")
        for key in keys
        for link in as_list(draft, graph[key], key)
    ]


def _ends(draft: Draft, link: Fields, place: int) -> list[Any]:
    for keys in _END_KEYS:
        if keys[0] in link and keys[1] in link:
            # D3 replaces each end by the node itself.
            ends = (link[key] for key in keys)
            return [end.get("id") if isinstance(end, dict) else end for end in ends]
    raise draft.error(f"link {place + 1} needs a 'source' and a 'target'")


def _name(draft: Draft, value: Any, what: str) -> str:
    """NetworkX writes a tuple as a list; it gets the name that `from_networkx` would give it."""
    if isinstance(value, list) and value and all(isinstance(part, str) for part in value):
        return f"({', '.join(part if isinstance(part, Integer) else repr(part) for part in value)})"
    return as_name(draft, value, what)


def _addresses(draft: Draft, names: list[str], nodes: list[Fields]) -> dict[str, str]:
    """In NetJSON, a link may end at any of a node's `local_addresses`."""
    owners: dict[str, str] = {}
    for name, node in zip(names, nodes, strict=True):
        for value in as_list(draft, node.get("local_addresses"), "local_addresses"):
            address = as_name(draft, value, "an address")
            if address not in draft.nodes and owners.setdefault(address, name) != name:
                # Neither can be trusted to own it, so it stands for itself.
                owners[address] = address
                draft.warnings.append(f"several nodes have the address {quoted(address)}")
    return owners
