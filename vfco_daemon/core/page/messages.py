"""The page's own messages. The docstrings become the descriptions in the OpenAPI file."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from vfco_daemon.core.fields import Item

Status: TypeAlias = Literal["up", "down", "cut_off"]
_Limit: TypeAlias = Annotated[int, Meta(ge=0, le=2**31 - 1)]


class Revision(Struct):
    """Texts that change whenever their subject does. `setup` covers the topology, the terminals
    and the services; `network`, all that a verdict rests on; `state`, all of the state; and
    `history`, the notices. `time` is the daemon's clock."""

    setup: str
    network: str
    state: str
    history: str
    stale_reasons: list[str]
    time: float


class Picked(Struct, frozen=True, forbid_unknown_fields=True):
    """Nodes, links and groups, by name."""

    nodes: list[str] = []
    links: list[Item] = []
    groups: list[str] = []


class _Question(Struct, tag_field="ask", kw_only=True, forbid_unknown_fields=True):
    service: str | None = None


class DrawingQuestion(_Question, tag="drawing"):
    """The whole network in few marks, in detail `around` some items. `what_if` is taken to fail.
    `places` draws at the coordinates, which a small network does unasked. The reply tells the
    marks of the nodes in `locate`, and lists `limit` members of the mark that holds `opened`."""

    around: Picked = Picked()
    what_if: Picked = Picked()
    places: bool | None = None
    locate: list[str] = []
    opened: str | None = None
    limit: _Limit = 0


class NamesQuestion(_Question, tag="names"):
    """How to show these nodes, and the ends of these links. Unknown ones are left out."""

    nodes: list[str] = []
    links: list[str] = []


class DetailsQuestion(_Question, tag="details"):
    """All about one node, link or group."""

    kind: Literal["node", "link", "group"]
    name: Item
    limit: _Limit = 100


class FindQuestion(_Question, tag="find"):
    """The nodes, groups and links whose name holds this text, but for case and accents."""

    text: Annotated[str, Meta(min_length=1, max_length=1024)]
    limit: _Limit = 20


class TerminalsQuestion(_Question, tag="terminals"):
    """Which live terminals still reach each other?"""


Question: TypeAlias = (
    DrawingQuestion | NamesQuestion | DetailsQuestion | FindQuestion | TerminalsQuestion
)


class Mark(Struct):
    """One node, or `count` of them, of which `name` is the first. `tier` is the least distance
    from the terminals. The last four count its nodes in each condition."""

    name: str
    title: str
    count: int
    tier: int
    position: tuple[float, float] | None
    terminal: bool
    down: int
    cut_off: int
    picked: int
    victims: int


class Line(Struct):
    """The links between two marks, which are given by their places in `marks`."""

    u: int
    v: int
    links: int
    down: int
    picked: int


class Entry(Struct):
    """A node, a link or a group in a list. A group has no `status`."""

    kind: Literal["node", "link", "group"]
    name: Item
    status: Status | None = None


class Drawing(Struct):
    """Each node is in exactly one mark. Which marks there are does not depend on any failure."""

    marks: list[Mark]
    lines: list[Line]
    has_coordinates: bool
    places: bool
    located: list[int]
    opened: int | None
    members: list[Entry]


class Named(Struct):
    """A node's `title` is its label, with its id too where the label alone could mislead."""

    name: str
    title: str
    is_leaf: bool


class Names(Struct):
    """Titles of nodes, and each link's id with its two ends."""

    nodes: list[Named]
    links: list[tuple[str, str, str]]


class Neighbour(Struct):
    """An adjacent node, and the links to it."""

    node: Entry
    links: list[Entry]


class Details(Struct, kw_only=True):
    """A node has `neighbours`. The `members` of a link are its ends, and its parallel links."""

    entry: Entry
    terminal: bool = False
    transit: bool = True
    attributes: list[tuple[str, list[str]]] = []
    groups: list[str] = []
    neighbours: list[Neighbour] = []
    members: list[Entry] = []
    count: int = 0


class Found(Struct):
    """The best matches, and the number of all."""

    matches: list[Entry]
    count: int


class Terminals(Struct):
    """The live terminals of each piece of the network, the largest set first."""

    pieces: list[list[str]]


ANSWERS = (Drawing, Names, Details, Found, Terminals)
