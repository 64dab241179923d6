"""This project's own form, in YAML or JSON. An unknown key is an error: it may be a misspelling."""

from collections.abc import Iterator
from typing import Any

from vfco_daemon.topology.attributes import describe_node
from vfco_daemon.topology.draft import Draft, LinkName
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.documents import as_list, as_mapping, as_name, as_text
from vfco_daemon.wording import quoted, quoted_list, suggestion

_TOP_KEYS = ("version", "name", "description", "nodes", "links", "groups", "terminals")
_DESCRIBING_KEYS = ("label", "transit", "terminal", "position")
_NODE_KEYS = (*_DESCRIBING_KEYS, "groups", "aliases", "attributes", "description")
_LINK_KEYS = ("ends", "id", "cables", "ports", "groups", "attributes", "description")
_GROUP_KEYS = ("nodes", "links", "description")


def read_own_form(document: Any) -> Parts:
    draft = Draft()
    top = _fields(draft, document, "the file", _TOP_KEYS)
    if as_text(draft, top.get("version", "1"), "version") != "1":
        raise draft.error(f"this release reads version 1, not {quoted(top['version'])}")
    for name, fields in _nodes(draft, top.get("nodes")):
        draft.declare(name)
        as_text(draft, fields.get("label"), "a label")
        for key in ("transit", "terminal"):
            if key in fields and not isinstance(fields[key], bool):
                as_name(draft, fields[key], f"the value of {key}")
        described = {key: fields[key] for key in _DESCRIBING_KEYS if key in fields}
        groups = _names(draft, fields.get("groups"), "groups")
        describe_node(draft, name, {**described, "groups": groups})
        if aliases := _names(draft, fields.get("aliases"), "aliases"):
            draft.aliases[name].update(aliases)
        if attributes := _attributes(draft, fields):
            draft.attributes[name] |= attributes
    if "links" not in top:
        raise draft.error("the file has no 'links': is it truncated? For none, write 'links: []'")
    if not isinstance(top["links"], list):
        draft.line = getattr(top["links"], "line", None)
        raise draft.error("links must be a list")
    for link in top["links"]:
        _add_link(draft, link)
    # Where most nodes are declared, one that is not may be a misspelling.
    if 2 * len(draft.undeclared()) <= len(draft.nodes):
        draft.warn_of_undeclared()
    for name, group in as_mapping(draft, top.get("groups"), "groups").items():
        members = {"nodes": group} if isinstance(group, list) else group
        fields = _fields(draft, members, "a group", _GROUP_KEYS)
        draft.group(str(name), _known(draft, fields.get("nodes"), "a group's nodes"))
        for link in as_list(draft, fields.get("links"), "a group's links"):
            member: LinkName = (
                _pair(draft, link, "a link")
                if isinstance(link, list)
                else as_name(draft, link, "a link")
            )
            draft.group(str(name), links=[member])
    draft.terminals.update(_known(draft, top.get("terminals"), "terminals"))
    return draft.finish()


def _fields(draft: Draft, value: Any, what: str, keys: tuple[str, ...]) -> dict[str, Any]:
    fields = as_mapping(draft, value, what)
    for key in fields:
        if key not in keys and not key.startswith("x-"):
            hint = (
                suggestion(as_text(draft, key, "a key"), keys) or f"; it takes {quoted_list(keys)}"
            )
            raise draft.error(f"unknown key {quoted(key)} in {what}{hint}")
    return fields


def _nodes(draft: Draft, nodes: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(nodes, dict):
        for name, fields in nodes.items():
            yield (
                as_name(draft, name, "a node's name"),
                _fields(draft, fields, "a node", _NODE_KEYS),
            )
        return
    for node in as_list(draft, nodes, "nodes"):
        fields = node if isinstance(node, dict) else {"id": node}
        _fields(draft, fields, "a node", ("id", *_NODE_KEYS))
        yield as_name(draft, fields.get("id"), "a node's id"), fields


def _add_link(draft: Draft, link: Any) -> None:
    fields = _fields(
        draft, link if isinstance(link, dict) else {"ends": link}, "a link", _LINK_KEYS
    )
    ends = _pair(draft, fields.get("ends"), "a link's ends")
    id = as_text(draft, fields.get("id"), "a link's id")
    cables = _names(draft, fields.get("cables"), "a link's cables")
    draft.link(
        *ends,
        id=id,
        ports=_pair(draft, fields["ports"], "a link's ports") if "ports" in fields else ("", ""),
        key="" if id or "ports" in fields else "+".join(sorted(cables)),
        other_names=cables,
        groups=_names(draft, fields.get("groups"), "groups"),
        attributes=_attributes(draft, fields),
    )


def _attributes(draft: Draft, fields: dict[str, Any]) -> dict[str, list[str]]:
    return {
        str(name): [
            as_text(draft, value, f"the attribute {quoted(name)}")
            for value in (values if isinstance(values, list) else [values])
        ]
        for name, values in as_mapping(draft, fields.get("attributes"), "attributes").items()
    }


def _names(draft: Draft, value: Any, what: str) -> list[str]:
    return [as_name(draft, name, f"a name in {what}") for name in as_list(draft, value, what)]


def _pair(draft: Draft, value: Any, what: str) -> tuple[str, str]:
    names = _names(draft, value, what)
    if len(names) != 2:
        raise draft.error(f"{what} must be two names, not {len(names)}")
    return names[0], names[1]


def _known(draft: Draft, value: Any, what: str) -> list[str]:
    names = _names(draft, value, what)
    for name in names:
        if name not in draft.nodes:
            raise draft.error(
                f"unknown node {quoted(name)} in {what}{suggestion(name, draft.nodes)}"
            )
    return names
