"""Takes events from clients: into the log first, and back out of it like any others."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, TypeVar

from msgspec.structs import asdict

from vfco_daemon.core.failures.entries import OTHER_END
from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.messages import (
    DEFAULT_LIMIT,
    Clear,
    ClearReply,
    Event,
    EventsReply,
    Item,
    encode,
)
from vfco_daemon.core.wire.decoding import decode_events
from vfco_daemon.errors import RequestError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import give_way, in_thread

_Result = TypeVar("_Result")

# In `doubts`, this stands for every source.
EVERY_SOURCE = "*"

_MAX_QUICK_BYTES = 64 << 10
_NAMES_AT_ONCE = 500


async def store_events(
    replica: Replica, values: Sequence[bytes], partition: int = 0
) -> EventsReply:
    """Returns once the events are durable and applied. If one is malformed, none is stored."""
    replica.require_ready()
    size = sum(map(len, values))
    try:
        unknown = await by_size(size, partial(_unknown_names, replica, values))
    except MessageError as error:
        replica.metrics.events.add("malformed")
        raise RequestError(error.code, str(error)) from None
    with replica.watching(values) as reports:
        after = await _store(replica, values, partition) if values else {}
    return EventsReply(
        unknown=unknown,
        ignored=list(dict.fromkeys(item for each in reports for item in each.ignored)),
        unknown_fields=list(dict.fromkeys(f for each in reports for f in each.unknown_fields)),
        warnings=list(dict.fromkeys(warning for each in reports for warning in each.warnings)),
        after=after,
    )


async def by_size(size: int, work: Callable[[], _Result]) -> _Result:
    """Runs work on that many bytes: here if they are few, and otherwise in a thread."""
    return work() if size <= _MAX_QUICK_BYTES else await in_thread(work)


def dismissals(replica: Replica, sources: Iterable[str]) -> list[tuple[int, Event]]:
    """The events that end these sources' doubts and suspects, each with its partition."""
    found: set[tuple[int, str]] = set()
    unstored = replica.unstored.missed.sources()
    for source in sources:
        is_all = source == EVERY_SOURCE
        found.update(replica.monitor.doubts_about(None if is_all else source))
        found.update((0, each) for each in unstored if is_all or each == source)
    return [(partition, Event(source=each, dismiss=True)) for partition, each in sorted(found)]


async def clear_failures(replica: Replica, clear: Clear) -> ClearReply:
    replica.require_ready()
    values: list[bytes] = []
    cleared: dict[Any, None] = {}
    await replica.settled()
    holders = None
    parts = list(_parts(clear))
    if clear.sources or clear.unknown or (len(parts) > 1 and replica.monitor.is_heavy):
        holders = await in_thread(replica.monitor.prepare_holders(time.time()))
        if clear.sources or clear.unknown:
            parts = list(_parts(await in_thread(partial(holders.completed, clear))))
    for part in parts:
        await replica.settled()
        for event in replica.monitor.clearing_events(part, time.time(), holders):
            values.append(encode(event))
            cleared |= dict.fromkeys(event.up or event.links_up or event.groups_up or ())
        await give_way()
    reply = ClearReply(
        **asdict(await store_events(replica, values)),
        cleared=list(islice(cleared, DEFAULT_LIMIT)),
        cleared_count=len(cleared),
    )
    reply.warnings = [warning for warning in reply.warnings if OTHER_END not in warning]
    for partition, group in groupby(dismissals(replica, clear.doubts), itemgetter(0)):
        stored = await store_events(replica, [encode(event) for _, event in group], partition)
        reply.after |= stored.after
    # A misspelt name is held by nobody, so it is in none of the events.
    named = Event(up=clear.nodes, links_up=clear.links, groups_up=clear.groups)
    size = 16 * (len(clear.nodes) + len(clear.links) + len(clear.groups))
    reply.unknown = await by_size(size, partial(replica.monitor.unknown_names, named))
    return reply


def _parts(clear: Clear) -> Iterator[Clear]:
    longest = max(len(clear.nodes), len(clear.links), len(clear.groups))
    for start in range(0, longest, _NAMES_AT_ONCE):
        part = slice(start, start + _NAMES_AT_ONCE)
        yield Clear(clear.nodes[part], clear.links[part], clear.groups[part], sources=clear.sources)


def _unknown_names(replica: Replica, values: Sequence[bytes]) -> list[Item]:
    """Raises MessageError. The events are not kept: they take far less memory as bytes."""
    unknown = (replica.monitor.unknown_names(event) for event, _ in decode_events(values))
    return list(dict.fromkeys(name for names in unknown for name in names))


async def _store(replica: Replica, values: Sequence[bytes], partition: int) -> dict[int, int]:
    unstored = replica.unstored
    await unstored.go_first()
    try:
        after = await replica.append(values, partition)
    except RequestError:
        await unstored.lose(values)
        raise
    await unstored.hear(values)
    await replica.wait_applied(after)
    return after
