"""The history, as it goes on the wire. The docstrings become the descriptions in its schema."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from vfco_daemon.core.drain_messages import DrainNews
from vfco_daemon.core.fields import AsOf
from vfco_daemon.core.notice import Border


class PastNotice(Struct, kw_only=True, frozen=True):
    """A notice, and what became of it. The fields up to `total_cut_off_count` are the notice's.

    `origin` is `announced` by this replica; `topic`, read from Kafka for a time when it was not
    running; or `found`, a change that had no notice, such as an outage that stood at a start.
    `sources` reported the causes.

    The nodes of `cut_off` were lost from `began` until `ended`, when the last of them was back.
    While `remaining_count` of them are not, `ended` is null and `duration_seconds` grows. What is
    `found` may have begun earlier; with `ended_unseen`, it may have ended earlier.
    `restored_after_seconds` is the longest that a node of `restored` had been lost, if known."""

    time: float
    key: str | None
    summary: str
    cut_off: list[str]
    cut_off_count: int
    causes: Border
    restored: list[str]
    restored_count: int
    recovered: Border
    total_cut_off_count: int
    origin: Literal["announced", "topic", "found"]
    stale: bool
    sources: list[str] = []
    began: float | None = None
    ended: float | None = None
    ended_unseen: bool = False
    duration_seconds: float | None = None
    remaining_count: int = 0
    restored_after_seconds: float | None = None
    drain: DrainNews | UnsetType = UNSET


class Downtime(Struct, frozen=True):
    """A time in which this replica was not running, or had not yet caught up."""

    began: float
    ended: float


class History(Struct, kw_only=True):
    """The latest notices that match, oldest first; `notices_count` is whole. `ongoing_count` of
    them cut off nodes that are not back. The history reaches back to `kept_since`, apart from its
    `downtimes`. `warnings` say what else may be missing from it, or will be after a restart."""

    notices: list[PastNotice]
    notices_count: int
    ongoing_count: int
    kept_since: float
    downtimes: list[Downtime]
    warnings: list[str]
    as_of: AsOf
