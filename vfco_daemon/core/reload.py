"""The messages about a reload. The docstrings become the descriptions in the JSON Schemas."""

from msgspec import Struct

from vfco_daemon.core.fields import Item


class Reload(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """Read the topology again. `dry_run` reports what that would do, and changes nothing."""

    dry_run: bool = False


class ReloadReply(Struct, kw_only=True):
    """The new topology, and how it differs. The lists that have a count are capped.
    `lost_failures` are held down under names that now mean nothing, or something else."""

    ok: bool = True
    dry_run: bool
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
    lost_failures: list[Item]
    lost_failures_count: int
    warnings: list[str]


class LastReload(Struct):
    """How this replica's last reload ended, and when. `reason` says why it was refused."""

    ok: bool
    reason: str | None
    time: float
