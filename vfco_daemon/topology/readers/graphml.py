"""GraphML, with yEd's labels, read as a stream."""

from dataclasses import dataclass, field
from xml.parsers import expat

from vfco_daemon.errors import LimitError
from vfco_daemon.topology.attributes import add_link
from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.drawings import Shape, add_shapes
from vfco_daemon.topology.readers.limits import check_depth, check_implied, weight_of
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted

_OTHER_ROOTS = {"gexf": "GEXF", "lab": "an EVE-NG lab", "mxfile": "a draw.io diagram"}


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    values: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)
    # The id of the node whose nested graph holds it.
    within: str | None = None


class _Reader:
    def __init__(self, size: int) -> None:
        self.draft = Draft()
        self.nodes: list[_Element] = []
        self.edges: list[_Element] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse
        self._size = size
        self._implied = 0
        self._open: list[_Element] = []
        self._graphs = 0
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def _refuse(self, *declaration: object) -> None:
        raise LimitError("XML entities and attribute lists may not be declared: the limit is 0")

    def _required(self, element: _Element, name: str) -> str:
        if not element.attributes.get(name):
            raise ContentError(f"<{element.tag}> has no {name}", element.line)
        return element.attributes[name]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        draft = self.draft
        draft.line = self.parser.CurrentLineNumber
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            known = f"; {_OTHER_ROOTS[tag]} is not supported" if tag in _OTHER_ROOTS else ""
            raise draft.error(f"this is XML, but not GraphML: its root is {quoted(tag)}{known}")
        # Within <data>, other vocabularies may use GraphML's words.
        if self._open and self._open[-1].tag.startswith("data"):
            tag = f"data/{tag}"
        element = _Element(tag, attributes, draft.line)
        self._open.append(element)
        check_depth(len(self._open))
        if tag in ("hyperedge", "locator"):
            raise draft.error(f"<{tag}> is not supported: each link must be an <edge> in this file")
        if tag == "graph" and len(self._open) == 2:
            self._graphs += 1
            if self._graphs > 1:
                raise draft.error("the file holds more than one graph")
            if attributes.get("edgedefault") == "directed":
                draft.warn_of_directions()
        elif tag == "node":
            self._required(element, "id")
            self.nodes.append(element)
            around = (outer for outer in self._open[-2::-1] if outer.tag == "node")
            element.within = next((outer.attributes["id"] for outer in around), None)
        elif tag == "edge":
            for end in ("source", "target"):
                self._required(element, end)
        if tag in self._defaults:
            self._implied += sum(map(weight_of, self._defaults[tag].values()))
            check_implied(self._implied, "default values", self._size)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        parent, attributes = self._open[-1], element.attributes
        text = "".join(element.text).strip()
        if element.tag == "default":
            parent.values["default"] = text
        elif element.tag == "key":
            key = self._required(element, "id")
            self._key_names[key] = attributes.get("attr.name", key)
            for kind, defaults in self._defaults.items():
                if attributes.get("for", "all") in (kind, "all") and element.values.get("default"):
                    defaults[self._key_names[key]] = element.values["default"]
        elif element.tag == "data/NodeLabel" and text:
            parent.values.setdefault("label", text)
        elif element.tag == "data/Geometry":
            parent.values["position"] = f"{attributes.get('x')},{attributes.get('y')}"
        elif element.tag.startswith("data"):
            for key, value in element.values.items():
                parent.values.setdefault(key, value)
            if element.tag == "data" and text:
                key = self._required(element, "key")
                parent.values[self._key_names.get(key, key)] = text
        elif element.tag == "node":
            element.values = self._defaults["node"] | element.values
        elif element.tag == "edge":
            element.values = self._defaults["edge"] | element.values
            self.edges.append(element)


def _shapes(nodes: list[_Element]) -> list[Shape]:
    holders = {node.within for node in nodes}
    shapes = []
    for node in nodes:
        id = node.attributes["id"]
        is_box = id in holders or "yfiles.foldertype" in node.attributes
        shapes.append(Shape(id, node.line, node.values, is_box, node.within))
    return shapes


def read_graphml(source: Source) -> Parts:
    reader = _Reader(len(source.data))
    text = source.document()
    try:
        reader.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is malformed or truncated: {expat.ErrorString(error.code)}"
        raise ContentError(cause, error.lineno) from error
    draft = reader.draft
    ends = {edge.attributes[end] for edge in reader.edges for end in ("source", "target")}
    add_shapes(draft, _shapes(reader.nodes), ends)
    # NetworkX writes each edge's key, 0, 1, ... for each pair, as its id.
    ids = [edge.attributes["id"] for edge in reader.edges if "id" in edge.attributes]
    are_keys = len(set(ids)) < len(ids) and all(map(str.isdigit, ids))
    for edge in reader.edges:
        draft.line = edge.line
        attributes = edge.attributes
        if are_keys and "id" in attributes:
            attributes["key"] = attributes.pop("id")
        add_link(draft, attributes["source"], attributes["target"], attributes | edge.values)
    draft.warn_of_undeclared()
    return draft.finish()
