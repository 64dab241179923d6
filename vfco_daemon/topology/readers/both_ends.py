"""Makes one cable of the rows that list it from its two ends, as LLDP and CDP tables do.

Where rows could be one cable or two, they are one: a link too many makes a cut look safe.
"""

import re
from collections import defaultdict
from operator import eq

from vfco_daemon.topology.echoes import is_mac, name_key
from vfco_daemon.topology.readers.cable import Cable, End
from vfco_daemon.topology.readers.limits import check_implied
from vfco_daemon.wording import counted

_NUMBERS = re.compile(r"\d+")
_UNIT = re.compile(r"(?<=\d)\.\d+$")
# The kinds of port, as `port_key` writes them, that no vendor uses for another kind.
_SURE_KIND = re.compile(r"([a-z]*ethernet|xe|swp|en[ops]|serial|management|portchannel)\d")


def may_be_one_port(own: str, reported: str, discovered: bool) -> bool:
    """Whether a device's `own` name for a port could be what its neighbour has `reported`.

    A `discovered` name may be anything: an index, a description, an alias.
    """
    mine, theirs = (_UNIT.sub("", name_key(port)) for port in (own, reported))
    if not mine or not theirs or mine == theirs:
        return True
    if _NUMBERS.sub("0", mine) == _NUMBERS.sub("0", theirs):
        return False
    numbers, others = _NUMBERS.findall(mine), _NUMBERS.findall(theirs)
    if _SURE_KIND.match(mine) and _SURE_KIND.match(theirs):
        return discovered and len(numbers) != len(others)
    # The name of a kind may hold a number too, as in 100GE1/0/1.
    is_abbreviated = numbers and others and all(map(eq, numbers[::-1], others[::-1]))
    return bool(discovered or is_abbreviated or theirs.isdigit() or " " in reported)


class BothEnds:
    """`discovered` says that the rows are what devices see of their neighbours."""

    def __init__(self, discovered: bool) -> None:
        self._discovered = discovered
        self._absorbed: set[Cable] = set()
        self._confirmed: set[Cable] = set()
        self._compared = 0
        self._guessed: list[tuple[Cable, Cable]] = []
        self._renumbered: list[str] = []
        self._unplaced: list[str] = []

    def merged(self, cables: list[Cable]) -> list[Cable]:
        first: dict[tuple[str, str], Cable] = {}
        parallel: dict[Cable, list[Cable]] = defaultdict(list)
        for cable in cables:
            a, b = cable.near.node, cable.far.node
            # A row with nothing but its nodes speaks of every link between them.
            if a != b and (cable.id or cable.near.port or cable.far.port):
                earlier = first.setdefault((a, b) if a < b else (b, a), cable)
                if earlier is not cable:
                    parallel[earlier].append(cable)
        for earlier, later in parallel.items():
            self._pair_the_rest(self._merge_by_port([earlier, *later]))
        return [cable for cable in cables if cable not in self._absorbed]

    def _merge_by_port(self, rows: list[Cable]) -> list[Cable]:
        """A port takes one cable. Returns the cables that only one end has listed."""
        by_both: dict[frozenset[tuple[str, str]], Cable] = {}
        by_near: dict[tuple[str, str], Cable] = {}
        by_far: dict[tuple[str, str], Cable] = {}
        for row in rows:
            near, far = ((end.node, name_key(end.port)) for end in (row.near, row.far))
            cable = by_both.get(frozenset((near, far)))
            if cable is None:
                sharing = (by_far.get(near), by_near.get(far), by_near.get(near))
                cable = next((c for c in sharing if c and self._shares_port(c, row)), None)
            if cable:
                self._merge(cable, row)
            if near[1] and far[1]:
                by_both.setdefault(frozenset((near, far)), cable or row)
            for (node, key), cables in ((near, by_near), (far, by_far)):
                if key:
                    cables.setdefault((node, key), cable or row)
        return [row for row in rows if row not in self._absorbed and row not in self._confirmed]

    def _is_report(self, one: Cable, other: Cable) -> bool:
        """Whether ids, if any, only number the rows."""
        return self._discovered or is_mac(one.far.port) or is_mac(other.far.port)

    def _shares_port(self, cable: Cable, row: Cable) -> bool:
        """An inventory lists the branches of a breakout cable from one port, and means them."""
        is_reversed = cable.near.node != row.near.node
        return self._is_report(cable, row) or (is_reversed and not _ids_differ(cable, row))

    def _pair_the_rest(self, cables: list[Cable]) -> None:
        """The end that lists more cables says how many there are."""
        sides: dict[str, list[Cable]] = defaultdict(list)
        for cable in cables:
            if self._discovered or not cable.id or is_mac(cable.far.port):
                sides[cable.near.node].append(cable)
        if len(sides) < 2:
            return
        more, fewer = sorted(sides.values(), key=len, reverse=True)
        self._compared += len(more) * len(fewer) - len(cables)
        check_implied(self._compared, "pairs of rows that could be one cable", 0)
        for row in fewer:
            fits = [
                cable
                for cable in more
                if may_be_one_port(cable.near.port, row.far.port, self._discovered)
                and may_be_one_port(row.near.port, cable.far.port, self._discovered)
            ]
            if len(fits) == 1:
                self._merge(fits[0], row)
            elif fits:
                # Guessing which is which could let two failures pass for one.
                self._absorbed.add(row)
                self._guessed.append((fits[0], row))
                self._unplaced.append(row.near.name)
                for cable in fits:
                    cable.include(row, *(end.name for end in (row.near, row.far) if end.port))

    def _merge(self, cable: Cable, row: Cable) -> None:
        is_reversed = cable.near.node != row.near.node
        near, far = (row.far, row.near) if is_reversed else (row.near, row.far)
        unlike = [
            end.name
            for pair in ((cable.near, near), (cable.far, far))
            if _are_unlike(*pair)
            for end in pair
        ]
        is_sure = any(_are_alike(*pair) for pair in ((cable.near, near), (cable.far, far)))
        if unlike or not is_sure:
            self._guessed.append((cable, row))
        elif _ids_differ(cable, row):
            self._renumbered.append(cable.near.name)
        cable.id = cable.id or row.id
        cable.include(row, *unlike)
        # A device knows its own ports best.
        is_better = is_reversed and cable not in self._confirmed
        cable.near = _filled(cable.near, near)
        cable.far = _filled(far, cable.far) if is_better else _filled(cable.far, far)
        self._absorbed.add(row)
        if is_reversed:
            self._confirmed.add(cable)

    def warnings(self) -> list[str]:
        warnings = []
        if self._guessed:
            cable, row = self._guessed[0]
            lines = " and ".join(map(str, sorted((cable.line or 0, row.line or 0))))
            warnings.append(
                f"took {counted(len(self._guessed), 'pair')} of rows for one cable each, first "
                f"lines {lines}, though they name its ports differently, as by a MAC address; "
                "if they are two cables, give each port the name that its own device uses"
            )
        if ports := self._unplaced:
            warnings.append(
                "where the rows do not say which of several parallel cables is at a port, it "
                f"stands for them all: {counted(len(ports), 'such port', ports, 'namely')}"
            )
        if ports := self._renumbered:
            warnings.append(
                "rows with the same ports but different ids are one cable, known by each id; if "
                "they are several, give each its own ports: "
                + counted(len(ports), "such port", ports, "namely")
            )
        return warnings


def _ids_differ(one: Cable, other: Cable) -> bool:
    return bool(one.id and other.id and one.id != other.id)


def _are_alike(one: End, other: End) -> bool:
    return name_key(one.port) == name_key(other.port) != ""


def _are_unlike(one: End, other: End) -> bool:
    return bool(one.port and other.port and one.port != other.port) and not _are_alike(one, other)


def _filled(end: End, other: End) -> End:
    return End(*(mine or theirs for mine, theirs in zip(end, other, strict=True)))
