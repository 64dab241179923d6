"""Decides whether the daemon may call its state fresh.

A round asks where the failure topic ends, waits until the follower gets there, and then checks
that it was reading the same log all along. Offsets cannot tell that: a recreated topic has
offsets too. So a round reads again the *anchor*, the record that was the latest in the round
before. If that one is still in place, all that was read since came from the same log.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Mapping

from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.backoff import Backoff
from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    Leaders,
    NonRetriableError,
)
from vfco_daemon.transports.kafka.checkpoints import Checkpoints
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.records import Record
from vfco_daemon.transports.kafka.topics import Topics

_log = logging.getLogger(__name__)

_REPLACED = "the topic was recreated or truncated"
# A moved leader fails one round or two, and should not fail a request.
_ROUNDS_FOR_A_REQUEST = 3
# A broker that withholds the settings may take a while to do so, and a round waits for it.
_WITHHELD_CONFIG_SECONDS = 60.0


class Probe:
    def __init__(
        self, brokers: Brokers, follower: Follower, checkpoints: Checkpoints, replica: Replica
    ) -> None:
        settings = replica.settings
        self._brokers = brokers
        self._follower = follower
        self._checkpoints = checkpoints
        self._replica = replica
        self._metrics = replica.metrics
        self._topic = Topics(settings.topic_prefix).failures
        self._stale_after = settings.stale_after
        self._interval = min(1.0, settings.stale_after / 5)
        self._backoff = Backoff("read the failure topic", self._count_error)
        self._is_restored = False
        # By partition, the offset of a restored table's last record, if retention had taken it.
        self._expired: dict[int, int] = {}
        self._config: dict[str, str] | None = None
        self._config_due = 0.0
        self._is_wanted = asyncio.Event()
        follower.on_failure = self._is_wanted.set
        self._next_round: asyncio.Future[str | None] = asyncio.Future()

    async def catch_up(self) -> None:
        """Waits for a round that begins after this call, and succeeds."""
        for _ in range(_ROUNDS_FOR_A_REQUEST):
            self._is_wanted.set()
            if (failure := await asyncio.shield(self._next_round)) is None:
                return
        raise BrokerError(failure)

    async def run(self) -> None:
        while True:
            this_round, self._next_round = self._next_round, asyncio.Future()
            self._is_wanted.clear()
            try:
                while not await self._round():
                    self._replica.report_problem(f"{self._topic} is being read again")
            except BrokerError as error:
                # Silence is borne for `stale_after`. A refusal leaves no doubt.
                if isinstance(error, NonRetriableError) or not self._replica.is_ready:
                    self._replica.report_problem(str(error))
                this_round.set_result(str(error))
                self._backoff.report(error)
                await self._backoff.pause()
            else:
                this_round.set_result(None)
                self._backoff.clear()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._interval):
                        await self._is_wanted.wait()

    def _count_error(self) -> None:
        self._metrics.kafka_errors.add(
            "failures" if self._metrics.kafka_connected.value else "connect"
        )

    async def _round(self) -> bool:
        """Marks the replica as caught up, or returns False after moving a table."""
        asked_at = time.monotonic()
        self._follower.check()
        leaders = await self._ask_for_leaders()
        if not self._is_restored:
            await self._restore(leaders)
        self._follower.follow(leaders)
        starts, ends, shrunk = await self._measure(leaders)
        if shrunk:
            self._rewind(shrunk[0], _REPLACED, starts)
            return False
        if any(self._replica.position(p) < start for p, start in starts.items()):
            # Retention has overtaken a table. Another replica's checkpoint may bridge that.
            self._follower.stop()
            self._is_restored = False
            return False
        await self._reach(ends)
        if not await self._move_anchors(starts):
            return False
        self._replica.report_problem(await self._find_problem(leaders))
        self._replica.mark_caught_up(asked_at)
        return True

    async def _ask_for_leaders(self) -> Leaders:
        try:
            leaders = await self._brokers.leaders(self._topic)
        except BrokerError as error:
            self._metrics.kafka_connected.value = int(isinstance(error, NonRetriableError))
            raise
        self._metrics.kafka_connected.value = 1
        return leaders

    async def _measure(self, leaders: Leaders) -> tuple[dict[int, int], dict[int, int], list[int]]:
        """The starts, the ends, and the partitions that end before what was read of them."""
        # Taken first: the follower may well pass the ends while they are on their way.
        positions = {partition: self._replica.position(partition) for partition in leaders}
        ends, starts = await asyncio.gather(
            self._brokers.end_offsets(self._topic, leaders),
            self._brokers.start_offsets(self._topic, leaders),
        )
        return starts, ends, [each for each in leaders if ends[each] < positions[each]]

    async def _restore(self, leaders: Leaders) -> None:
        """Loads the checkpoints, and holds each table against the log before it is added to."""
        await self._checkpoints.restore()
        starts, _, shrunk = await self._measure(leaders)
        replica, follower = self._replica, self._follower
        follower.latest.clear()
        follower.anchors.clear()
        self._expired.clear()
        for partition, start in starts.items():
            position, offset = replica.position(partition), replica.last_offset(partition)
            if partition in shrunk:
                self._rewind(partition, _REPLACED, starts)
            elif position < start:
                lost = f"offsets {position} to {start - 1} were deleted before they were read"
                self._rewind(partition, lost, starts)
            elif offset is not None and offset < start:
                self._expired[partition] = offset
            elif offset is not None:
                await self._anchor_at(partition, offset, starts)
        self._is_restored = True

    async def _anchor_at(self, partition: int, offset: int, starts: Mapping[int, int]) -> bool:
        """Returns False, after marking a gap, unless the record there is the table's last."""
        found = await self._read_again(partition, offset)
        if found and self._replica.is_last(partition, found):
            self._follower.latest[partition] = self._follower.anchors[partition] = found
            self._expired.pop(partition, None)
            return True
        self._rewind(partition, _REPLACED, starts)
        return False

    def _rewind(self, partition: int, reason: str, starts: Mapping[int, int]) -> None:
        """Reads on from the oldest record, since a `reset` may be among those that are left."""
        self._follower.stop()
        self._expired.pop(partition, None)
        self._follower.mark_gap(partition, reason, starts[partition])

    async def _reach(self, ends: Mapping[int, int]) -> None:
        try:
            # Ends that are older than this would prove nothing.
            async with asyncio.timeout(self._stale_after):
                await self._follower.reach(ends)
        except TimeoutError:
            raise BrokerError(
                f"the end of {self._topic} is not reached yet: the log is long, or a producer "
                "holds a transaction open"
            ) from None
        finally:
            self._metrics.kafka_lag_records.value = self._follower.lag(ends)

    async def _move_anchors(self, starts: Mapping[int, int]) -> bool:
        """Returns False if an anchor is lost."""
        anchors = self._follower.anchors
        for partition, start in starts.items():
            # An expired record is no anchor, but its offset comes back in a recreated topic.
            expired = self._expired.get(partition, -1)
            if expired >= start and not await self._anchor_at(partition, expired, starts):
                return False
            if (latest := self._follower.latest.get(partition)) is None:
                continue
            anchor = anchors[partition]
            for record in [latest] if anchor is latest else [latest, anchor]:
                if record.offset < start:
                    continue
                found = await self._read_again(partition, record.offset)
                if not found or (found.timestamp, found.value) != (record.timestamp, record.value):
                    self._rewind(partition, _REPLACED, starts)
                    return False
            anchors[partition] = latest
        return True

    async def _read_again(self, partition: int, offset: int) -> Record | None:
        """Returns None if the log passes over the offset with no committed record."""
        chunks = await self._brokers.fetch(self._topic, {partition: offset}, partition_bytes=1)
        chunk = chunks.get(partition)
        if chunk is None or chunk.position == offset:
            # A new leader may need a moment. If the log is shorter, the next round will see it.
            raise BrokerError(f"partition {partition} of {self._topic} withholds offset {offset}")
        return chunk.records[0] if chunk.records and chunk.records[0].offset == offset else None

    async def _find_problem(self, leaders: Leaders) -> str | None:
        if time.monotonic() >= self._config_due:
            await self._read_config()
            pause = self._interval if self._config else _WITHHELD_CONFIG_SECONDS
            self._config_due = time.monotonic() + pause
        if "compact" in (self._config or {}).get("cleanup.policy", ""):
            return f"{self._topic} is compacted, which deletes events: set cleanup.policy=delete"
        if vanished := set(self._replica.partitions()) - leaders.keys():
            return (
                f"{self._topic} has lost partitions: raise their number to {max(vanished) + 1} "
                "again, then reset and resume each"
            )
        return None

    async def _read_config(self) -> None:
        names = ["cleanup.policy", "message.timestamp.type"]
        config = await self._brokers.topic_config(self._topic, names)
        # No answer is no reason to forget that the topic is compacted.
        config = config or self._config or {}
        if config != self._config:
            if not config:
                # The follower still sees every hole that compaction leaves.
                _log.warning("may not read the topic's settings", extra={"topic": self._topic})
            elif config.get("message.timestamp.type") != "LogAppendTime":
                _log.warning(
                    "a producer's wrong clock can reorder events: "
                    "set message.timestamp.type=LogAppendTime",
                    extra={"topic": self._topic},
                )
        self._config = config
