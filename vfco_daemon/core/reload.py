"""The messages about a reload. The docstrings become the descriptions in the JSON Schemas."""

from msgspec import UNSET, Struct, UnsetType

from vfco_daemon.core.fields import Item


class Reload(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """Read the topology again. `dry_run` reports what that would do, and changes nothing."""

    dry_run: bool = False


class MarginChange(Struct):
    """The nodes whose margin goes from `old` to `new`: 0, 1, 2, or 3 for three and more. It is
    null in a topology that lacks them. `nodes` is capped; `count` is whole."""

    old: int | None
    new: int | None
    nodes: list[str]
    count: int


class MarginChanges(Struct, kw_only=True):
    """How the margins change, with nothing failed. `fallen` is worst first. `falls` is the verdict:
    a margin has fallen, or there is `one_terminal_left` of several, which margins cannot show
    since they take a sole terminal not to fail. `compared_count` nodes are in both topologies."""

    falls: bool
    compared_count: int
    fallen: list[MarginChange]
    fallen_count: int
    risen: list[MarginChange]
    risen_count: int
    added: list[MarginChange]
    removed: list[MarginChange]
    added_terminals: list[str]
    added_terminals_count: int
    removed_terminals: list[str]
    removed_terminals_count: int
    one_terminal_left: bool


class Difference(Struct, kw_only=True):
    """A new topology, and how it differs. The lists that have a count are capped."""

    changed: bool
    topology: str
    nodes: int
    links: int
    terminals: int
    added_nodes: list[str]
    added_nodes_count: int
    removed_nodes: list[str]
    removed_nodes_count: int
    added_links: list[Item]
    added_links_count: int
    removed_links: list[Item]
    removed_links_count: int
    margins: MarginChanges | None = None
    why_no_margins: str | None = None


class ReloadReply(Difference, kw_only=True):
    """The new topology, and how it differs. The lists that have a count are capped.
    `lost_failures` are held down under names that now mean nothing, or something else.
    It has `margins`, or else `why_no_margins`. `lost_drained` gives, by each drain's id, the
    items that the new topology lacks; it is there only if there are any."""

    ok: bool = True
    dry_run: bool
    lost_failures: list[Item]
    lost_failures_count: int
    warnings: list[str]
    lost_drained: dict[str, list[Item]] | UnsetType = UNSET


class LastReload(Struct):
    """How this replica's last reload ended, and when. `reason` says why it was refused."""

    ok: bool
    reason: str | None
    time: float
