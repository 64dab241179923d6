"""Follows cables through patch panels, from each front port to its rear port.

A file lists only the ports that have a cable, and does not say which belong together. So two are
paired only where their names agree, and whatever hints at another wiring is refused.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.echoes import Link
from vfco_daemon.wording import counted, quoted, quoted_list

FRONT, REAR = "front", "rear"
_SIDE_WORDS = {"front": FRONT, "frontport": FRONT, "rear": REAR, "rearport": REAR, "back": REAR}
_SIDE_LETTERS = {"f": FRONT, "fp": FRONT, "r": REAR, "rp": REAR}
_FILLERS = {"port", "position", "pos"}
_WORD = re.compile(r"\d+|[^\W\d_]+")
_REMEDY = (
    "name the two sides alike, as in 'Front 1' and 'Rear 1', or list these cables from end to end"
)


class End(NamedTuple):
    """One end of a cable. `cable` is its index, and `side` is 0 or 1."""

    cable: int
    side: int
    node: str
    port: str


class Path(NamedTuple):
    """Cables that make one link, in order, from the end `a` to the end `b`."""

    a: End
    b: End
    cables: list[int]
    panels: list[str]


@lru_cache(maxsize=64)
def _side_of_type(port_type: str) -> str | None:
    """NetBox writes `dcim.frontport`, or "DCIM | front port"."""
    plain = re.sub(r"[\W_]", "", port_type.lower())
    return next((side for side in (FRONT, REAR) if plain.endswith((side, f"{side}port"))), None)


class Panels:
    """`cables` are all that end at a panel. Those `unused` are left out, and are no fault."""

    def __init__(
        self,
        panels: Collection[str],
        cables: Mapping[int, Link],
        port_types: Mapping[tuple[str, str], str],
        unused: Collection[int],
    ) -> None:
        self._panels, self._cables, self._types, self._unused = panels, cables, port_types, unused
        self._partner: dict[End, End] = {}
        self._rears: dict[str, list[End]] = {}
        self._lone_fronts: dict[str, dict[tuple[str, ...], End]] = {}
        self._lone: list[End] = []
        at_panel = defaultdict(list)
        for end in self._ends():
            if end.node in panels:
                at_panel[end.node].append(end)
        for panel, ends in at_panel.items():
            self._pair(panel, ends)
        self._refuse_trunks()

    def _ends(self) -> Iterator[End]:
        return (self._end(cable, side) for cable in self._cables for side in (0, 1))

    def _end(self, cable: int, side: int) -> End:
        link = self._cables[cable]
        return End(cable, side, *((link.b, link.port_b) if side else (link.a, link.port_a)))

    def _far(self, end: End) -> End:
        return self._end(end.cable, 1 - end.side)

    def _in_use(self, ends: Iterable[End]) -> list[End]:
        return [end for end in ends if end.cable not in self._unused]

    def _pair(self, panel: str, ends: list[End]) -> None:
        for end in self._in_use(ends):
            if not end.port:
                far = quoted(self._far(end).node)
                raise _refusal(panel, f"its cable to {far} has no port", "give the ports columns")
            kind = self._types.get((panel, end.port), "")
            if kind.lower().endswith("interface"):
                cause = f"{quoted(end.port)} is an interface, and no front or rear port"
                raise _refusal(panel, cause, "if this is no panel, narrow --pass-through")
        positions, sides = self._positions([end for end in ends if end.port])
        lone, is_paired = {}, False
        for position, listed in positions.items():
            here = self._in_use(listed) if len(listed) > 2 else listed
            if len(here) == 2 and self._are_opposite(here, sides):
                self._partner[here[0]], self._partner[here[1]] = here[1], here[0]
                is_paired = True
            elif len(here := self._in_use(here)) > 1:
                ports = quoted_list(end.port for end in here)
                raise _refusal(panel, f"the cables at {ports} are not one front and one rear")
            elif here and len(listed) == 1 and sides[here[0]] != REAR:
                lone[position] = here[0]
        rears = self._rears[panel] = [end for end in sides if sides[end] == REAR]
        self._lone_fronts[panel] = lone
        self._lone += lone.values()
        if rears and len(lone) > len(rears):
            raise _trunk_refusal(panel, lone.values())
        unsided = [end for end in lone.values() if not sides[end]]
        if lone and not is_paired and (self._in_use(rears) or (unsided and len(lone) > 1)):
            first = next(iter(lone.values()))
            others = quoted_list(end.port for end in self._in_use(sides) if end != first)
            raise _refusal(panel, f"the port {quoted(first.port)} has no partner among {others}")

    def _positions(
        self, ends: list[End]
    ) -> tuple[dict[tuple[str, ...], list[End]], dict[End, str | None]]:
        """The cables at each position, and the side of each where it is known."""
        words = {end: _WORD.findall(end.port.casefold()) for end in ends}
        # Beside A1 or B1, F1 is a row of the panel, and no front.
        letters = {word for each in words.values() for word in each if word.isalpha()}
        has_rows = any(len(word) == 1 for word in letters - _SIDE_LETTERS.keys())
        known = _SIDE_WORDS if has_rows else _SIDE_WORDS | _SIDE_LETTERS
        positions, sides = defaultdict(list), {}
        for end in ends:
            said = {known[word] for word in words[end] if word in known}
            typed = _side_of_type(self._types.get((end.node, end.port), ""))
            sides[end] = typed or (said.pop() if len(said) == 1 else None)
            rest = (word for word in words[end] if word not in known and word not in _FILLERS)
            positions[tuple(word.lstrip("0") for word in rest)].append(end)
        # Where only one side says what it is, as in "Port 1" and "Rear 1", the rest are the other.
        if len(stated := set(sides.values()) - {None}) == 1:
            other = FRONT if REAR in stated else REAR
            sides = {end: side or other for end, side in sides.items()}
        return positions, sides

    def _are_opposite(self, ends: list[End], sides: Mapping[End, str | None]) -> bool:
        one, other = ends
        if one.port != other.port:
            return {sides[one], sides[other]} == {FRONT, REAR}
        # A port takes one cable, so two under one name are its two sides, or one listed twice.
        is_sided = not _SIDE_WORDS.keys().isdisjoint(_WORD.findall(one.port.casefold()))
        far, other_far = self._far(one), self._far(other)
        return not is_sided and (far[2:] != other_far[2:] or far.node in self._panels)

    def _refuse_trunks(self) -> None:
        """Lone front ports of one number, at both ends of a rear cable, may be joined by it."""
        for panel, lone in self._lone_fronts.items():
            for far in {self._far(rear).node for rear in self._rears[panel]} - {panel}:
                if shared := sorted(lone.keys() & self._lone_fronts.get(far, {}).keys()):
                    raise _trunk_refusal(panel, map(lone.__getitem__, shared))

    def paths(self) -> Iterator[Path]:
        """Each way from one node to another. Any other cable is a dead end."""
        seen: set[End] = set()
        for start in self._ends():
            if start.node in self._panels or start in seen:
                continue
            end, cables, panels = self._far(start), [start.cable], []
            while end in self._partner:
                panels.append(end.node)
                end = self._far(self._partner[end])
                cables.append(end.cable)
            seen.add(end)
            if end.node not in self._panels and end.node != start.node:
                yield Path(start, end, cables, panels)

    def warnings(self) -> list[str]:
        """A rear port with no patch cord is normal, but a cord that leads nowhere is not."""
        ports = [f"{end.node}:{end.port}" for end in self._lone]
        if not ports:
            return []
        ended = counted(len(ports), "patch panel port", ports, "namely")
        return [f"no cable continues from {ended}"]


def _refusal(panel: str, cause: str, remedy: str = _REMEDY) -> ContentError:
    return ContentError(f"cannot pair the ports of the panel {quoted(panel)}: {cause}; {remedy}")


def _trunk_refusal(panel: str, fronts: Iterable[End]) -> ContentError:
    return _refusal(
        panel,
        f"there is no rear port for {quoted_list((end.port for end in fronts), 4)}, "
        "so one rear cable may carry several positions",
        "give each position its own row and rear port, or use `vfco import netbox`",
    )
