"""A containerlab topology definition."""

from typing import Any

from vfco_daemon.topology.attributes import add_link, describe_node
from vfco_daemon.topology.draft import Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.documents import as_list, as_mapping, as_name, as_text
from vfco_daemon.wording import counted, quoted, suggestion

# An endpoint on one of these leaves the lab, unless the lab has a node of that name.
_OUTSIDE = {"host", "mgmt-net", "macvlan"}
# What a selector may want of a node, beside its labels.
_SETTINGS = ("kind", "type", "image", "mgmt-ipv4", "mgmt-ipv6")


def read_containerlab(document: Any) -> Parts:
    draft = Draft()
    topology = as_mapping(
        draft, as_mapping(draft, document, "the file").get("topology"), "topology"
    )
    nodes = as_mapping(draft, topology.get("nodes"), "topology.nodes")
    for name, node in nodes.items():
        draft.declare(as_name(draft, name, "a node's name"))
        describe_node(
            draft, str(name), _attributes(draft, topology, as_mapping(draft, node, "a node"))
        )
    leaving = 0
    for link in as_list(draft, topology.get("links"), "topology.links"):
        fields = as_mapping(draft, link, "a link")
        if "endpoint" in fields:
            leaving += 1
            continue
        ends = [
            _endpoint(draft, end) for end in as_list(draft, fields.get("endpoints"), "endpoints")
        ]
        if len(ends) != 2:
            raise draft.error(f"a link needs two endpoints, not {len(ends)}")
        (a, port_a), (b, port_b) = ends
        for name in (a, b):
            if name not in nodes and name not in _OUTSIDE:
                raise draft.error(f"unknown node {quoted(name)}{suggestion(name, nodes)}")
        if a in nodes and b in nodes:
            labels = as_mapping(draft, fields.get("labels"), "labels")
            add_link(draft, a, b, {**labels, "source_port": port_a, "target_port": port_b})
        else:
            leaving += 1
    if leaving:
        draft.warnings.append(f"left out {counted(leaving, 'link')} to the world outside the lab")
    return draft.finish()


def _attributes(draft: Draft, topology: dict[str, Any], node: dict[str, Any]) -> dict[str, Any]:
    """A node inherits labels from its group, its kind and the defaults, in that order."""

    def shared(section: str, name: str) -> dict[str, Any]:
        return as_mapping(
            draft, as_mapping(draft, topology.get(section), section).get(name), section
        )

    defaults = as_mapping(draft, topology.get("defaults"), "defaults")
    group_name = as_text(draft, (defaults | node).get("group"), "group")
    group = shared("groups", group_name)
    kind = shared("kinds", as_text(draft, (defaults | group | node).get("kind"), "kind"))
    labels = {"group": group_name or kind.get("group"), "position": node.get("position")}
    for level in (defaults, kind, group, node):
        labels |= {key: level[key] for key in _SETTINGS if key in level}
    for level in (defaults, kind, group, node):
        labels |= as_mapping(draft, level.get("labels"), "labels")
    return labels


def _endpoint(draft: Draft, end: Any) -> tuple[str, str]:
    if isinstance(end, dict):
        return as_name(draft, end.get("node"), "node"), as_name(
            draft, end.get("interface"), "interface"
        )
    node, _, port = as_name(draft, end, "an endpoint").partition(":")
    if not port:
        raise draft.error(f"an endpoint is NODE:INTERFACE, not {quoted(end)}")
    return node, port
