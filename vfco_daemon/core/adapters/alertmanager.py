"""Translates Alertmanager's webhook, and Grafana's, into events."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.json import Decoder
from xxhash import xxh3_64_hexdigest

from vfco_daemon.core.feeds.matching import PORT_LABEL
from vfco_daemon.core.feeds.readings import Reading
from vfco_daemon.core.limits import DEFAULT_LIMITS, Limits, MessageError
from vfco_daemon.core.messages import Event, encode
from vfco_daemon.core.wire.decoding import UNREADABLE, decode
from vfco_daemon.wording import quoted_list, shortened

# A firing alert is dated no earlier than this long before its receipt. So a late repeat cannot
# undo a recovery, and yet an alert that fires again with its old start counts on a later repeat.
REPEAT_WINDOW_SECONDS = 300.0

HEARTBEAT_SOURCE = "alertmanager"
# Each alert is a source of its own, under this prefix.
ALERT_PREFIX = "alertmanager/"
# So is each group, under this one, when a webhook about it was incomplete.
GROUP_PREFIX = "alertmanager:"
# No webhook ends a doubt about this one.
UNKNOWN_GROUP = f"{GROUP_PREFIX}unknown"

# A storm of alerts is far larger than any event.
WEBHOOK_LIMITS = replace(DEFAULT_LIMITS, max_message_bytes=64 << 20, max_values=3_000_000)

# Grafana fires these when it cannot see, which is the opposite of a heartbeat.
_BLIND = ("DatasourceError", "DatasourceNoData")
_USUAL_HEARTBEAT = "Watchdog"
_STATE_REASON = "grafana_state_reason"
GROUP_KEY = re.compile(rb'"groupKey"\s*+:\s*+("(?:[^"\\]|\\.)*+")')


class Annotations(Struct, gc=False):
    """Grafana gives a reason when it resolves an alert that it can no longer evaluate."""

    grafana_state_reason: str | None = None


class Alert(Struct, rename="camel", gc=False):
    """One alert. While it fires, it holds down the node in its label, or its port's link."""

    status: Literal["firing", "resolved"]
    labels: dict[str, str]
    starts_at: Annotated[datetime, Meta(tz=True)] | None = None
    ends_at: Annotated[datetime, Meta(tz=True)] | None = None
    fingerprint: str = ""
    annotations: Annotations | None = None

    def __post_init__(self) -> None:
        """The decoder calls this, and so lets other threads run between the alerts of a storm."""


class Webhook(Struct, rename="camel"):
    """The part of Alertmanager's webhook that is read."""

    alerts: list[Alert]
    truncated_alerts: Annotated[int, Meta(ge=0)] | None = 0
    group_key: str | None = None


_WEBHOOK = Decoder(Webhook)


@dataclass(frozen=True)
class Translation:
    """`truncated` alerts were left out by Alertmanager; `skipped` ones name no node or link.

    `heard_in_full` has the sources whose doubts this webhook ends. `linkless` has the ports of
    known nodes that carry no link, which are no unknown names, and `passed_over` the alerts that
    fire about them.
    """

    events: list[Event]
    truncated: int
    skipped: int
    warnings: list[str]
    heard_in_full: list[str] = field(default_factory=list)
    linkless: set[str] = field(default_factory=set)
    passed_over: list[Reading] = field(default_factory=list)


def translate_webhook(
    body: bytes,
    now: float,
    limits: Limits = DEFAULT_LIMITS,
    node_label: str | Sequence[str] = "node",
    heartbeat: str | None = None,
    carries_no_link: Callable[[str, str], bool] | None = None,
) -> Translation:
    """One event for each alert. Without `heartbeat`, a firing one that names no node is one."""
    webhook = decode(body, _WEBHOOK, limits)
    labels = (node_label,) if isinstance(node_label, str) else node_label
    events = []
    linkless: set[str] = set()
    passed_over = []
    skipped = nameless = unfounded = 0
    is_alive = False
    for alert in webhook.alerts:
        name, port = alert.labels.get("alertname", ""), alert.labels.get(PORT_LABEL)
        node = next(filter(None, map(alert.labels.get, labels)), "")
        item = f"{node}:{port}" if port else node
        if name == heartbeat or not node or len(item) > limits.max_name_length:
            skipped += 1
            nameless += name != (heartbeat or _USUAL_HEARTBEAT)
            is_heartbeat = name == heartbeat if heartbeat else not node and name not in _BLIND
            # A watchdog may share its group with real alerts. It resolves when Prometheus has died.
            is_alive |= is_heartbeat and alert.status == "firing" and not _state_reason(alert)
        elif alert.status == "resolved" and _state_reason(alert):
            unfounded += 1
        else:
            event = _event(alert, node, item if port else None, now, limits)
            if port and carries_no_link and carries_no_link(node, port):
                linkless.add(item)
                # Its resolve is logged, since the port may have had a link when it fired.
                if alert.status == "firing":
                    time = min(event.ts, now) if isinstance(event.ts, float) else now
                    passed_over.append(Reading(node, port, True, time, event.source))
                    continue
            events.append(event)

    warnings, heard_in_full = [], []
    if truncated := webhook.truncated_alerts or 0:
        warnings.append(
            f"Alertmanager left out {truncated:,} alerts; set `max_alerts: 0` on its webhook"
        )
        events.append(_doubt(webhook.group_key, warnings[0]))
    else:
        # A webhook lists all that fires in its own group, and says nothing of the others.
        heard_in_full += [_group_source(webhook.group_key)] if webhook.group_key else []
        heard_in_full += [HEARTBEAT_SOURCE] if events else []
    if nameless:
        where = " or ".join(map(repr, labels))
        warnings.append(f"{nameless:,} alerts name no node in the label {where}")
    if passed_over:
        warnings.append(
            f"{len(passed_over):,} alerts are about ports that carry no link, and are passed over:"
            f" {quoted_list([each.item for each in passed_over], 3)}"
        )
    if unfounded:
        warnings.append(
            f"Grafana resolved {unfounded:,} alerts with a `{_STATE_REASON}`, which is no recovery"
        )
    if is_alive:
        events.append(Event(down=[], source=HEARTBEAT_SOURCE))
    skipped += len(passed_over)
    return Translation(events, truncated, skipped, warnings, heard_in_full, linkless, passed_over)


def doubt_about(part_of_body: bytes | None, reason: str) -> Event:
    """For a webhook that was refused for its size, and that Alertmanager will not send again.

    None means that its group could not be learnt. No later webhook can then vouch for it.
    """
    reason = f"a webhook was refused: {reason}"
    if part_of_body is None:
        return Event(source=UNKNOWN_GROUP, doubt=reason)
    group_key = None
    if match := GROUP_KEY.search(part_of_body):
        with contextlib.suppress(*UNREADABLE):
            group_key = msgspec.json.decode(match[1])
    return _doubt(group_key, reason)


def overdue_before(now: float, repeat_interval: float) -> float:
    """A firing alert that is dated before this time has missed two repeats."""
    return now - REPEAT_WINDOW_SECONDS - 2 * repeat_interval


def _doubt(group_key: str | None, reason: str) -> Event:
    if not group_key:
        return Event(source=HEARTBEAT_SOURCE, doubt=reason)
    return Event(source=_group_source(group_key), doubt=f"{reason} ({shortened(group_key, 150)})")


def _group_source(group_key: str) -> str:
    return GROUP_PREFIX + xxh3_64_hexdigest(group_key.encode())


def _state_reason(alert: Alert) -> str | None:
    annotated = alert.annotations.grafana_state_reason if alert.annotations else None
    return annotated or alert.labels.get(_STATE_REASON)


def _event(alert: Alert, node: str, link: str | None, now: float, limits: Limits) -> Event:
    fingerprint = alert.fingerprint or xxh3_64_hexdigest(encode(sorted(alert.labels.items())))
    source = ALERT_PREFIX + fingerprint
    if len(source) > limits.max_name_length:
        raise MessageError("an alert's fingerprint is longer than a name may be", "too_large")
    if alert.status == "resolved":
        # The node too: a log may have an interface alert from when those held their node down.
        return Event(
            up=[node], links_up=[link] if link else None, source=source, ts=_seconds(alert.ends_at)
        )
    start = _seconds(alert.starts_at)
    ts = None if start is None else max(start, now - REPEAT_WINDOW_SECONDS)
    if link:
        return Event(links_down=[link], source=source, ts=ts)
    return Event(down=[node], source=source, ts=ts)


def _seconds(time: datetime | None) -> float | None:
    """Go writes a time that was never set as the year 1."""
    return None if time is None or time.year == 1 else time.timestamp()
