"""A notice, as it goes on the wire. The docstrings become the descriptions in its JSON Schema."""

from msgspec import UNSET, Struct, UnsetType

from vfco_daemon.core.drain_messages import DrainNews
from vfco_daemon.core.fields import AsOf, Item


class Border(Struct):
    """Nodes and links next to a part of the network. The lists are capped; `count` is whole.
    `groups` are the failed groups that any of them belong to."""

    nodes: list[str]
    links: list[Item]
    count: int
    groups: list[str] = []


class Notice(Struct):
    """What was cut off or came back since the last notice. Replicas give one change one `key`.
    `cut_off` and `still_cut_off` are together all that is cut off now, which `situation` puts in
    words. A notice with a `drain` is about that, and changes nothing else."""

    key: str
    summary: str
    cut_off: list[str]
    cut_off_count: int
    causes: Border
    restored: list[str]
    restored_count: int
    recovered: Border
    total_cut_off_count: int
    as_of: AsOf
    still_cut_off: list[str] = []
    situation: str = ""
    drain: DrainNews | UnsetType = UNSET
    # Where there are services, it is all about this one.
    service: str | UnsetType = UNSET
