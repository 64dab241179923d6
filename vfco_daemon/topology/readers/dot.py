"""Graphviz's DOT, by recursive descent over its published grammar."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from vfco_daemon.topology.attributes import add_link, describe_node
from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.limits import check_depth, check_implied, weight_of
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import counted, quoted

_TOKEN = re.compile(
    r"""(?:\s++|(?://|\#)[^\n]*+|/\*.*?\*/)*+
    (?: (?P<mark>--|->|[{}\[\];,=:+])
      | "(?P<text>(?:[^"\\]++|\\.)*+)"
      | (?P<word>(?:-?[\w.\x80-\U0010ffff]++)++)
      | (?P<html><) | (?P<end>\Z) | (?P<fault>) )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_COMPASS = {"n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"}


class _Token(NamedTuple):
    """`kind` is "name", "end", a keyword or a mark."""

    kind: str
    text: str
    line: int


def _tokens(text: str) -> Iterator[_Token]:
    """Where Graphviz would split an unquoted `leaf-1` or `10.0.0.1` in pieces, it stays a name."""
    at, counted, line = 0, 0, 1
    while token := _TOKEN.match(text, at):
        kind = token.lastgroup or "fault"
        value, start, at = token[kind], token.start(kind), token.end()
        line += text.count("\n", counted, start)
        counted = start
        if kind == "html":
            depth = 0
            for angle in _ANGLE.finditer(text, start):
                depth += 1 if angle[0] == "<" else -1
                if not depth:
                    kind, value, at = "name", text[start + 1 : angle.start()], angle.end()
                    break
        if kind in ("fault", "html"):
            found = quoted(text[start : start + 30].partition("\n")[0])
            raise ContentError(f"the file is malformed or truncated at {found}", line)
        if kind == "text":
            kind, value = "name", value.replace("\\\n", "").replace('\\"', '"')
        elif kind == "word":
            kind = value.lower() if value.lower() in _KEYWORDS else "name"
        yield _Token(value if kind == "mark" else kind, value, line)


@dataclass
class _Scope:
    """A graph or subgraph, with the defaults that its `node` and `edge` statements have set."""

    attributes: dict[str, dict[str, str]]
    members: dict[str, None] = field(default_factory=dict)


class _Parser:
    def __init__(self, text: str) -> None:
        self.draft = Draft()
        self._size = len(text)
        self._implied = 0
        self._tokens = _tokens(text)
        self._next = next(self._tokens)
        self._scopes = [_Scope({"node": {}, "edge": {}, "graph": {}})]
        self._subgraphs: dict[str, _Scope] = {}
        self._nameless: list[_Scope] = []
        self._nodes: dict[str, dict[str, str]] = {}
        self._links: dict[object, tuple[str, str, dict[str, str]]] = {}
        self._strict = False

    def _accept(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        token, self._next = self._next, next(self._tokens)
        self.draft.line = token.line
        return token

    def _expect(self, *kinds: str) -> _Token:
        if token := self._accept(*kinds):
            return token
        if self._next.kind == "end":
            raise ContentError("the file is truncated", self._next.line)
        wanted = {"name": "a name", "end": "the end of the file"}.get(kinds[0], f"'{kinds[0]}'")
        raise ContentError(
            f"expected {wanted}, but found {quoted(self._next.text)}", self._next.line
        )

    def _name(self) -> str:
        pieces = [self._expect("name").text]
        while self._accept("+"):
            pieces.append(self._expect("name").text)
        return "".join(pieces)

    def _imply(self, count: int) -> None:
        self._implied += count
        check_implied(
            self._implied, "links and values that subgraphs and defaults imply", self._size
        )

    def read(self) -> Parts:
        draft = self.draft
        self._strict = bool(self._accept("strict"))
        if self._expect("graph", "digraph").kind == "digraph":
            draft.warn_of_directions()
        if self._next.kind == "name":
            self._name()
        self._statements()
        self._accept(";")
        self._expect("end")
        draft.line = None
        for name, attributes in self._nodes.items():
            if "\\N" in attributes.get("label", ""):
                attributes["label"] = attributes["label"].replace("\\N", name)
            describe_node(draft, name, attributes)
        invisible = []
        for a, b, attributes in self._links.values():
            # Such an edge only steers the layout, and the drawing shows no link there.
            if "invis" in attributes.get("style", ""):
                invisible.append(f"{a} -- {b}")
            else:
                add_link(draft, a, b, attributes)
        if invisible:
            left_out = counted(len(invisible), "invisible edge", invisible, "namely")
            draft.warnings.append(f"left out {left_out}")
        for name, scope in self._subgraphs.items():
            if name.lower().startswith("cluster") or _is_cluster(scope):
                draft.group(name.removeprefix("cluster_") or name, scope.members)
        for scope in self._nameless:
            if _is_cluster(scope) and (label := scope.attributes["graph"].get("label")):
                draft.group(label, scope.members)
        return draft.finish()

    def _statements(self) -> None:
        self._expect("{")
        while not self._accept("}"):
            if keyword := self._accept("graph", "node", "edge"):
                self._scopes[-1].attributes[keyword.kind] |= self._attributes()
            elif not self._accept(";"):
                self._statement()

    def _statement(self) -> None:
        name = self._name() if self._next.kind == "name" else None
        if name is not None and self._accept("="):
            self._scopes[-1].attributes["graph"][name.lower()] = self._name()
            return
        chain = [self._ends(name)]
        while self._accept("--", "->"):
            chain.append(self._ends(self._name() if self._next.kind == "name" else None))
        attributes = self._attributes()
        if len(chain) == 1 and name is not None:
            self._imply(len(chain[0]) * _weight(attributes))
            for node, _ in chain[0]:
                self._nodes[node] |= attributes
        if len(chain) > 1:
            attributes = self._scopes[-1].attributes["edge"] | attributes
        for tails, heads in pairwise(chain):
            self._imply(len(tails) * len(heads) * _weight(attributes))
            for (a, tail), (b, head) in product(tails, heads):
                ports = {
                    "tailport": _port(tail or attributes.get("tailport", "")),
                    "headport": _port(head or attributes.get("headport", "")),
                }
                key = frozenset((a, b)) if self._strict else len(self._links)
                earlier = self._links[key][2] if key in self._links else {}
                self._links[key] = a, b, earlier | attributes | ports

    def _ends(self, name: str | None) -> list[tuple[str, str]]:
        """The nodes and ports of a subgraph, or of a list that starts with `name`."""
        if name is None:
            return [(node, "") for node in self._subgraph()]
        ends = []
        while True:
            port = self._name() if self._accept(":") else ""
            if self._accept(":"):
                self._name()
            self.draft.mention(name)
            if name not in self._nodes:
                self._nodes[name] = dict(self._scopes[-1].attributes["node"])
                self._imply(_weight(self._nodes[name]))
            self._scopes[-1].members[name] = None
            ends.append((name, port))
            if not self._accept(",") or self._next.kind != "name":
                return ends
            name = self._name()

    def _subgraph(self) -> dict[str, None]:
        parent = self._scopes[-1]
        self._imply(sum(map(len, parent.attributes.values())))
        scope = _Scope({kind: dict(values) for kind, values in parent.attributes.items()})
        if not self._accept("subgraph") and self._next.kind != "{":
            self._expect("name")
        if self._next.kind == "name":
            scope = self._subgraphs.setdefault(self._name(), scope)
        else:
            self._nameless.append(scope)
        if self._next.kind == "{":
            check_depth(len(self._scopes))
            self._scopes.append(scope)
            self._statements()
            self._scopes.pop()
        self._imply(len(scope.members))
        parent.members |= scope.members
        return scope.members

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._name().lower()
                value = self._name() if self._accept("=") else "true"
                # In DOT, `group` only straightens lines.
                if key != "group":
                    attributes[key] = value
                self._accept(",", ";")
        return attributes


def _is_cluster(scope: _Scope) -> bool:
    value = scope.attributes["graph"].get("cluster", "")
    return bool(re.fullmatch("true|yes|0*[1-9][0-9]*", value, re.IGNORECASE))


def _weight(attributes: dict[str, str]) -> int:
    return weight_of("".join(attributes.values())) + len(attributes) // 4


def _port(text: str) -> str:
    """A point of the compass says only where to draw the line."""
    port, _, point = text.rpartition(":")
    return port if point in _COMPASS else text


def read_dot(source: Source) -> Parts:
    return _Parser(source.document()).read()
