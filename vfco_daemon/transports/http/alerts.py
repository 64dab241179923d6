"""The route for Alertmanager's webhook, which it does not send again once it is refused."""

import logging
import time
from functools import partial

from msgspec import Struct

from vfco_daemon.core.adapters.alertmanager import (
    WEBHOOK_LIMITS,
    Translation,
    doubt_about,
    translate_webhook,
)
from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.messages import Item, encode
from vfco_daemon.errors import LimitError
from vfco_daemon.service.intake import by_size, dismissals, store_events
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_slices

_log = logging.getLogger(__name__)


class AlertsReply(Struct):
    """The alerts are stored and applied. `skipped` named nothing, and `truncated` never came."""

    ok: bool
    unknown: list[Item]
    ignored: list[Item]
    warnings: list[str]
    after: dict[int, int]
    skipped: int
    truncated: int


async def take_webhook(replica: Replica, body: bytes) -> AlertsReply:
    try:
        found, values = await by_size(len(body), partial(_translate, replica, body))
        replica.require_ready()
        ended = dismissals(replica, found.heard_in_full)
        values += [encode(event) for partition, event in ended if partition == 0]
        stored = await store_events(replica, values)
    except (MessageError, LimitError) as error:
        if isinstance(error, LimitError) or error.code == "too_large":
            await note_refusal(replica, body, str(error))
        raise
    async for event in in_slices(found.events):
        replica.passed_alerts.logged(event)
    async for down in in_slices(found.passed_over):
        replica.passed_alerts.pass_over(down)
    replica.metrics.truncated_alerts.add(count=found.truncated)
    for warning in found.warnings:
        _log.warning("a webhook from Alertmanager is incomplete", extra={"warning": warning})
    return AlertsReply(
        ok=True,
        unknown=[name for name in stored.unknown if name not in found.linkless],
        ignored=stored.ignored,
        warnings=[*found.warnings, *stored.warnings],
        after=stored.after,
        skipped=found.skipped,
        truncated=found.truncated,
    )


async def note_refusal(replica: Replica, part_of_body: bytes | None, reason: str) -> None:
    """Makes the state stale. If it cannot, its own error makes Alertmanager try again."""
    _log.error("a webhook from Alertmanager is too large", extra={"error": reason})
    await store_events(replica, [encode(doubt_about(part_of_body, reason))])


def _translate(replica: Replica, body: bytes) -> tuple[Translation, list[bytes]]:
    label, heartbeat = replica.settings.alertmanager_label, replica.settings.alertmanager_heartbeat
    no_link = replica.matcher.carries_no_link if replica.is_ready else None
    found = translate_webhook(body, time.time(), WEBHOOK_LIMITS, label, heartbeat, no_link)
    return found, [encode(event) for event in found.events]
