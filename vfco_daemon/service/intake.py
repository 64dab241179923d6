"""Takes events from clients: into the log first, and back out of it like any others."""

import asyncio
import time
from collections.abc import Sequence

from vfco_daemon.core.limits import DEFAULT_LIMITS, MessageError
from vfco_daemon.core.messages import Clear, Event, EventsReply, encode
from vfco_daemon.core.wire.decoding import decode_event
from vfco_daemon.errors import RequestError
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica


async def store_events(
    replica: Replica, values: Sequence[bytes], partition: int = 0
) -> EventsReply:
    """Returns once the events are durable and applied. If one is malformed, none is stored."""
    replica.require_ready()
    for number, value in enumerate(values, 1):
        try:
            decode_event(value, DEFAULT_LIMITS)
        except MessageError as error:
            replica.metrics.events.add("malformed")
            place = f"event {number} of {len(values)}: " if len(values) > 1 else ""
            raise RequestError(error.code, f"{place}{error}") from None
    with replica.watching(values) as reports:
        after = await _append(replica, values, partition) if values else {}
    # Decoded again, since an event that waits takes far less memory as bytes.
    events = (decode_event(value, DEFAULT_LIMITS)[0] for value in values)
    unknown = (name for event in events for name in replica.monitor.unknown_names(event))
    return EventsReply(
        unknown=list(dict.fromkeys(unknown)),
        ignored=list(dict.fromkeys(item for each in reports for item in each.ignored)),
        unknown_fields=list(dict.fromkeys(f for each in reports for f in each.unknown_fields)),
        warnings=list(dict.fromkeys(warning for each in reports for warning in each.warnings)),
        after=after,
    )


async def clear_failures(replica: Replica, clear: Clear) -> EventsReply:
    replica.require_ready()
    events = replica.monitor.clearing_events(clear, time.time())
    reply = await store_events(replica, [*map(encode, events)])
    # A misspelt name is held by nobody, so it is in none of the events.
    named = Event(up=clear.nodes, links_up=clear.links, groups_up=clear.groups)
    reply.unknown = replica.monitor.unknown_names(named)
    return reply


async def _append(replica: Replica, values: Sequence[bytes], partition: int) -> dict[int, int]:
    seconds = replica.settings.wait_timeout
    try:
        async with asyncio.timeout(seconds):
            after = {partition: await replica.log.append(values, partition)}
    except TimeoutError:
        raise RequestError(
            "timeout",
            f"the log did not confirm the events in {seconds:g} s; they may yet be stored",
        ) from None
    except LogError as error:
        raise RequestError("not_ready", str(error)) from None
    if not await replica.reach(after, asyncio.get_running_loop().time() + seconds):
        raise RequestError(
            "timeout",
            f"the events are stored, up to offset {after[partition]} of partition {partition},"
            " but are not applied yet",
        )
    return after
