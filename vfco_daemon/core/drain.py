"""A drain: what is asked for, what is decided, and what is then held."""

from typing import Literal

from msgspec import Struct

from vfco_daemon.core.fields import Item


class Reason(Struct, frozen=True, omit_defaults=True):
    """One thing in the way, with the `rule`, the `service` or the ids of the `drains` concerned."""

    kind: Literal["cut_off", "parted", "rule", "held"]
    message: str
    rule: str | None = None
    service: str | None = None
    drains: tuple[str, ...] = ()


class Wanted(Struct, frozen=True, kw_only=True):
    """What a caller would take down, as it named it. `accept` has nodes that may be cut off."""

    nodes: tuple[str, ...] = ()
    links: tuple[Item, ...] = ()
    groups: tuple[str, ...] = ()
    select: tuple[str, ...] = ()
    accept: tuple[str, ...] = ()


class Claim(Struct, frozen=True, kw_only=True):
    """`Wanted`, resolved: nodes by id, and links by id or else by their ends, in a fixed order.

    `nodes_down` and `links_down` are those of the items, and of the links at these nodes, that had
    failed already. The drain explains any other failure of them, so no clock need be compared.
    `links_in_doubt` are those of `links_down` that another drain explained.
    """

    nodes: tuple[str, ...] = ()
    links: tuple[Item, ...] = ()
    accept: tuple[str, ...] = ()
    nodes_down: tuple[str, ...] = ()
    links_down: tuple[Item, ...] = ()
    links_in_doubt: tuple[Item, ...] = ()
    topology: str = ""


class Decision(Struct, frozen=True):
    """With no `reasons`, the claim may be granted. `retry` is false if it never could be."""

    claim: Claim
    reasons: tuple[Reason, ...] = ()
    retry: bool = True


class Grant(Struct, frozen=True, kw_only=True):
    """A drain that is held. Times are Unix seconds, and decide nothing."""

    id: str
    claim: Claim
    since: float
    until: float | None = None
    owner: str | None = None
    reason: str | None = None
    forced: bool = False
