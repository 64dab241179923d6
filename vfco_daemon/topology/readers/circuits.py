"""Makes one link of the cables to the two terminations of a circuit, as NetBox lists them."""

import re
from collections import defaultdict

from vfco_daemon.topology.readers.cable import Cable, End
from vfco_daemon.wording import counted

_TERMINATION = re.compile(r"(.*\S)(?:: ?| - | \()(?:Termination|Side) ([AZ])\)?", re.IGNORECASE)

# A circuit's id, and "A" or "Z".
Termination = tuple[str, str]


def termination_at(end: End) -> Termination | None:
    found = None if end.node else _TERMINATION.fullmatch(" ".join(end.port.split()))
    return (found[1], found[2].upper()) if found else None


def join_circuits(cables: list[Cable]) -> tuple[list[Cable], list[str]]:
    """The cables with a node at each end, and a warning of the circuits that lead to none."""
    # What is cabled to each termination: the cable and its other end. A repeated row counts once.
    at: dict[Termination, dict[End, Cable]] = defaultdict(dict)
    for cable in cables:
        for end, other in ((cable.near, cable.far), (cable.far, cable.near)):
            if termination := termination_at(end):
                at[termination].setdefault(other, cable)
    if not at:
        return cables, []
    joined: list[Cable] = []
    used: set[str] = set()
    for cable in cables:
        near, far = (cable.near, cable.far) if cable.near.node else (cable.far, cable.near)
        if far.node:
            joined.append(cable)
        elif near.node and (start := termination_at(far)) and start[0] not in used:
            circuits, hops, far = _follow(start, at)
            if far.node:
                link = Cable(cable.line, near, far, start[0], [])
                for hop in (cable, *hops):
                    link.include(hop, *circuits)
                joined.append(link)
                used.update(circuits)
    crowded = dict.fromkeys(circuit for (circuit, _), ends in at.items() if len(ends) > 1)
    loose = dict.fromkeys(id for id, _ in at if id not in used and id not in crowded)
    causes = (
        (loose, "with a device at one end only; cable both its A and Z terminations"),
        (crowded, "with several cables at one termination; give each circuit an id of its own"),
    )
    return joined, [
        f"left out the cables to {counted(len(ids), 'circuit', list(ids), 'namely')}, {cause}"
        for ids, cause in causes
        if ids
    ]


def _follow(
    start: Termination, at: dict[Termination, dict[End, Cable]]
) -> tuple[list[str], list[Cable], End]:
    """The circuits and the cables on the way, and the last end. One circuit may lead to another."""
    circuits: dict[str, None] = {}
    hops: list[Cable] = []
    entry: Termination | None = start
    while entry and entry[0] not in circuits:
        circuit, side = entry
        beyond = at.get((circuit, "Z" if side == "A" else "A"), {})
        if len(at[entry]) != 1 or len(beyond) != 1:
            break
        ((end, cable),) = beyond.items()
        circuits[circuit] = None
        hops.append(cable)
        if end.node:
            return list(circuits), hops, end
        entry = termination_at(end)
    return [], [], End("")
