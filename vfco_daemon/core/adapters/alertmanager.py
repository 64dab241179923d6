"""Translates Alertmanager's webhook into events."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.json import Decoder
from xxhash import xxh3_64_hexdigest

from vfco_daemon.core.limits import DEFAULT_LIMITS, Limits, MessageError
from vfco_daemon.core.messages import Event, encode
from vfco_daemon.core.wire.decoding import decode

# A firing alert is dated no earlier than this long before its receipt. So a late repeat cannot
# undo a recovery, and yet an alert that fires again with its old start counts on a later repeat.
REPEAT_WINDOW_SECONDS = 300.0

HEARTBEAT_SOURCE = "alertmanager"
# Each alert is a source of its own, under this prefix.
ALERT_PREFIX = "alertmanager/"


class Alert(Struct, rename="camel"):
    """One alert, which holds down the node in its label for as long as it fires."""

    status: Literal["firing", "resolved"]
    labels: dict[str, str]
    starts_at: Annotated[datetime, Meta(tz=True)] | None = None
    ends_at: Annotated[datetime, Meta(tz=True)] | None = None
    fingerprint: str = ""


class Webhook(Struct, rename="camel"):
    """The part of Alertmanager's webhook that is read."""

    alerts: list[Alert]
    truncated_alerts: Annotated[int, Meta(ge=0)] = 0


_WEBHOOK = Decoder(Webhook)


@dataclass(frozen=True)
class Translation:
    """`truncated` alerts were left out by Alertmanager; `skipped` ones name no node."""

    events: list[Event]
    truncated: int
    skipped: int
    warnings: list[str]


def translate_webhook(
    body: bytes, now: float, limits: Limits = DEFAULT_LIMITS, node_label: str = "node"
) -> Translation:
    """One event for each alert. A firing one that names no node is a heartbeat."""
    webhook = decode(body, _WEBHOOK, limits)
    events = [
        _event(alert, node, now)
        for alert in webhook.alerts
        if (node := alert.labels.get(node_label)) and len(node) <= limits.max_name_length
    ]
    if any(len(event.source) > limits.max_name_length for event in events):
        raise MessageError("an alert's fingerprint is longer than a name may be", "too_large")
    skipped = len(webhook.alerts) - len(events)
    warnings = []
    if webhook.truncated_alerts:
        warnings.append(
            f"Alertmanager left out {webhook.truncated_alerts:,} alerts; "
            "set `max_alerts: 0` on its webhook"
        )
    if skipped:
        warnings.append(f"{skipped:,} alerts name no node in the label {node_label!r}")
    # A watchdog may share its group with real alerts. It resolves when Prometheus has died.
    if any(each.status == "firing" and not each.labels.get(node_label) for each in webhook.alerts):
        events.append(Event(down=[], source=HEARTBEAT_SOURCE))
    return Translation(events, webhook.truncated_alerts, skipped, warnings)


def _event(alert: Alert, node: str, now: float) -> Event:
    fingerprint = alert.fingerprint or xxh3_64_hexdigest(encode(sorted(alert.labels.items())))
    source = ALERT_PREFIX + fingerprint
    if alert.status == "resolved":
        return Event(up=[node], source=source, ts=_seconds(alert.ends_at))
    start = _seconds(alert.starts_at)
    ts = None if start is None else max(start, now - REPEAT_WINDOW_SECONDS)
    return Event(down=[node], source=source, ts=ts)


def _seconds(time: datetime | None) -> float | None:
    """Go writes a time that was never set as the year 1."""
    return None if time is None or time.year == 1 else time.timestamp()
