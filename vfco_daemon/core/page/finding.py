"""Search as people type: by any part of a name, without regard to case or accents."""

import unicodedata
from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from vfco_daemon.core.page.details import link_entries, node_entries
from vfco_daemon.core.page.messages import Entry, FindQuestion, Found
from vfco_daemon.core.queries.long_lists import CHUNK, chunks
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

# Unicode does not take these for a letter with an accent, though people do.
_STROKES = str.maketrans("øłđħı", "oldhi")


def plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_STROKES)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


class _Texts:
    """Names, joined a chunk at a time: that is compact, and most chunks are passed in one step."""

    def __init__(self, names: Sequence[str]) -> None:
        self._chunks = [
            plain("\0".join(name.replace("\0", " ") for name in names[chunk]))
            for chunk in chunks(len(names))
        ]

    def holding(self, needle: str) -> list[int]:
        """Their places: whole matches first, and then those that begin with it."""
        ranks: tuple[list[int], ...] = [], [], []
        for number, chunk in enumerate(self._chunks):
            stop_if_unwanted()
            if needle in chunk:
                for place, text in enumerate(chunk.split("\0"), number * CHUNK):
                    if needle in text:
                        ranks[2 - text.startswith(needle) - (text == needle)].append(place)
        return [*ranks[0], *ranks[1], *ranks[2]]


class _Index:
    def __init__(self, topology: Topology) -> None:
        self.group_names = list(topology.groups)
        self.nodes = _Texts(topology.names)  # type: ignore[arg-type]
        self.labels = _Texts(topology.labels.names)  # type: ignore[arg-type]
        self.links = _Texts(topology.link_tables()[1].names)  # type: ignore[arg-type]
        self.groups = _Texts(self.group_names)


_INDEXES: WeakKeyDictionary[Topology, _Index] = WeakKeyDictionary()


def find(view: View, question: FindQuestion) -> Found:
    topology, text, limit = view.topology, question.text, question.limit
    if topology not in _INDEXES:
        _INDEXES[topology] = _Index(topology)
    index, needle = _INDEXES[topology], plain(text)

    def all_nodes() -> Iterator[int]:
        if (exact := topology.find(text)) is not None:
            yield exact
        for label in index.labels.holding(needle):
            yield from topology.labels.at(label)
        yield from index.nodes.holding(needle)

    def all_links() -> Iterator[int]:
        yield from topology.find_links(text)
        # A port's name holds its node's, so a search for a node would list all its links.
        for name in index.links.holding(needle):
            for link in topology.link_tables()[1].at(name):
                if ":" in text or needle in plain(topology.link_id(link) or ""):
                    yield link

    nodes, links = [*dict.fromkeys(all_nodes())], [*dict.fromkeys(all_links())]
    groups = [Entry("group", index.group_names[at]) for at in index.groups.holding(needle)]
    whole = [group for group in groups[:1] if group.name == text]
    matches = [*whole, *node_entries(view, nodes[:limit]), *groups[len(whole) : limit]]
    matches += link_entries(topology, set(view.failed_link_indices().tolist()), links[:limit])
    return Found(matches[:limit], len(nodes) + len(groups) + len(links))
