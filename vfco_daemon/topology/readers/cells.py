"""Cells that hold more than a node's name: its port too, or several nodes."""

import re
import shlex
from collections.abc import Container, Sequence

from vfco_daemon.topology.draft import ContentError
from vfco_daemon.wording import counted, quoted, quoted_list

_LIST_MARK = re.compile(r"[,;|]")
_NUMBERS = re.compile(r"[\d:/.]+")
_WITH_PORT = re.compile(
    r"(.+?)( - |::|[-:/ ._|@#])"
    r"((?:[a-z-]*ethernet|[a-z]*gige|eth|ether|et|gig?|te|fa|fo|hu|twe|[gx]e|swp|en[ops]|port)"
    r"[- ]?\d[\d/:.]*|(?<=:)e\d[\d/-]*)",
    re.IGNORECASE,
)
_WITH_ANY_PORT = re.compile(r"([^:]+)(:)([^:]+)|([^/]+)(/)([^\d\W].*\d)")


def node_and_port(cell: str, separator: str) -> tuple[str, str]:
    """Either may hold the separator too, as in `leaf-1-ge-0/0/1`: a port begins with a letter."""
    pieces = [piece.strip() for piece in cell.split(separator)]
    if len(pieces) == 1:
        return cell, ""
    worded = [place for place, piece in enumerate(pieces) if place and piece[:1].isalpha()]
    is_numbered = separator in (":", "/") and all(map(_NUMBERS.fullmatch, pieces[1:]))
    if not pieces[0] or not (worded or is_numbered or len(pieces) == 2):
        raise ContentError(
            f"cannot tell the node from the port in {quoted(cell)}; "
            "give the ports columns of their own"
        )
    place = worded[-1] if worded else 1
    return separator.join(pieces[:place]), separator.join(pieces[place:])


def doubts_about_ports(names: Sequence[str], are_leaves: bool) -> list[str]:
    """`names` are the first nodes. If they are ports, each has one link: they `are_leaves`."""
    found = [(match[0], *match.groups()) for match in map(_WITH_PORT.fullmatch, names) if match]
    if 2 * len(found) < len(names) or not (are_leaves or all(f[2] == ":" for f in found)):
        matches = filter(None, map(_WITH_ANY_PORT.fullmatch, names))
        found = [(match[0], *filter(None, match.groups())) for match in matches]
        recur = len({node for _, node, _, _ in found}) < len(found)
        worded = all(mark == ":" and re.fullmatch(r"[A-Za-z].*\d", at) for _, _, mark, at in found)
        if len(found) < len(names) or not ((are_leaves and recur) or worded):
            return []
    if not found:
        return []
    name, _, separator, _ = found[0]
    return [
        f"{quoted(name)} was read as the name of a node; if it is a node and a port, use "
        f"--port-separator {'space' if separator == ' ' else shlex.quote(separator)}"
    ]


def nodes_in(cell: str, known: Container[str]) -> list[str]:
    """The names in a cell that lists several. Blanks part them only if each is `known`."""
    if cell in known:
        return [cell]
    if _LIST_MARK.search(cell):
        return [name for piece in _LIST_MARK.split(cell) if (name := piece.strip())]
    words = cell.split()
    return words if all(word in known for word in words) else [cell]


def doubts_about_lists(names: Sequence[str]) -> list[str]:
    known = set(names)
    lists = [
        name
        for name in filter(_LIST_MARK.search, names)
        if known.issuperset(map(str.strip, _LIST_MARK.split(name)))
    ]
    if not lists:
        return []
    return [
        f"a cell that lists several nodes is read as one more node ({counted(len(lists), 'cell')}: "
        f"{quoted_list(lists, 3)}); give each link its own row"
    ]
