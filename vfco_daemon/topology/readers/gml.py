"""GML. Unlike NetworkX's parser, this accepts repeated labels and edges, as real files have."""

import html
import re
from typing import Any

from vfco_daemon.topology.attributes import add_link, text_of
from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.drawings import Shape, add_shapes
from vfco_daemon.topology.readers.limits import check_depth
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted

_GAP = r"(?:\s++|#[^\n]*+)*+"
_ENTRY = re.compile(
    rf"""{_GAP}(?:
        (?P<key>[A-Za-z_][\w.-]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<bare>[^\s\[\]"]++))
        | (?P<close>\]) | (?P<end>\Z) | (?P<fault>)
    )""".replace("#", r"\#"),
    re.VERBOSE,
)
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Block(dict[str, list[Any]]):
    """Each key's values, since a key may repeat."""

    line = 1


def _parse(text: str) -> _Block:
    stack = [_Block()]
    line, counted = 1, 0
    for entry in _ENTRY.finditer(text):
        kind = entry.lastgroup or "fault"
        line += text.count("\n", counted, entry.start(kind))
        counted = entry.start(kind)
        if kind == "end":
            break
        if kind == "fault" or (kind == "close" and len(stack) == 1):
            found = text[counted : counted + 40].partition("\n")[0]
            raise ContentError(f"expected a key and its value, but found {quoted(found)}", line)
        if kind == "close":
            stack.pop()
            continue
        values = stack[-1].setdefault(entry["key"].lower(), [])
        if kind == "open":
            check_depth(len(stack))
            stack.append(_Block())
            stack[-1].line = line
            values.append(stack[-1])
        else:
            values.append(_ENTITY.sub(lambda entity: html.unescape(entity[0]), entry[kind]))
    if len(stack) > 1:
        raise ContentError(f"the file is truncated: the '[' on line {stack[-1].line} is open", line)
    return stack[0]


def _fields(draft: Draft, block: Any, kind: str, *required: str) -> dict[str, Any]:
    if not isinstance(block, _Block):
        raise draft.error(f"expected '[' after '{kind}'")
    draft.line = block.line
    fields = {}
    for key, values in block.items():
        # NetworkX marks a list of one value by putting this before it.
        kept = [value for value in values if value != "_networkx_list_start"]
        fields[key] = kept[0] if len(kept) == 1 else kept
    for key in required:
        if not isinstance(fields.get(key), str):
            raise draft.error(f"each {kind} needs one {key}")
    return fields


def read_gml(source: Source) -> Parts:
    draft = Draft()
    graphs = _parse(source.document()).get("graph", [])
    if len(graphs) != 1:
        raise ContentError(f"the file holds {len(graphs)} graphs, and must hold one", 1)
    if _fields(draft, graphs[0], "graph").get("directed") == "1":
        draft.warn_of_directions()
    shapes = []
    for block in graphs[0].get("node", ()):
        node = _fields(draft, block, "node", "id")
        if isinstance(node.get("graphics"), _Block):
            drawn = _fields(draft, node["graphics"], "graphics")
            node.setdefault("position", (drawn.get("x"), drawn.get("y")))
        is_box = node.get("isgroup") in ("1", "true")
        shapes.append(Shape(node["id"], block.line, node, is_box, text_of(node.get("gid"))))
    blocks = graphs[0].get("edge", ())
    edges = [_fields(draft, block, "edge", "source", "target") for block in blocks]
    add_shapes(draft, shapes, {edge[end] for edge in edges for end in ("source", "target")})
    for block, edge in zip(blocks, edges, strict=True):
        draft.line = block.line
        add_link(draft, edge["source"], edge["target"], edge)
    draft.warn_of_undeclared()
    return draft.finish()
