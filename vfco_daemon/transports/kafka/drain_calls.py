"""Drains for Kafka clients, of whom only those that may write events can reserve or release.

A client proves that right with a *ticket*: an event that changes nothing, in partition 0 of the
failure topic, whose key is the hash of its request. The request's header gives the ticket's offset.

Kafka may deliver a request again, and a reader of the topic may copy it. So a ticket reserves once,
and releases only what was granted before it was written.
"""

import asyncio
import logging
import time

import msgspec
from xxhash import xxh3_64_hexdigest

from vfco_daemon.core.drain_messages import DrainCall
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import encode, error_reply
from vfco_daemon.core.wire.decoding import decode
from vfco_daemon.errors import RequestError
from vfco_daemon.service.intake import by_size
from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers, OutOfRangeError, retrying
from vfco_daemon.transports.kafka.records import Record
from vfco_daemon.transports.kafka.topics import Topics, ticket_key

_log = logging.getLogger(__name__)

_DECODER = msgspec.json.Decoder(DrainCall)
_NO_TICKET = (
    "to reserve or release takes the right to write events: this request has no ticket in the"
    " failure topic, or one that is too old"
)


class DrainCalls:
    def __init__(self, brokers: Brokers, responder: Responder) -> None:
        self._brokers = brokers
        self._responder = responder
        self._settings = responder.settings

    def start(self, raw: bytes, ticket: bytes) -> bytes | asyncio.Future[bytes]:
        """The reply, or a future of it."""
        waiting = self._responder.kafka.waiting
        try:
            waiting.enter(len(raw))
        except RequestError as error:
            return encode(error_reply(error.code, str(error)))
        task = asyncio.create_task(self._answer(raw, ticket))
        task.add_done_callback(lambda _: waiting.leave(len(raw)))
        return task

    async def _answer(self, raw: bytes, ticket: bytes) -> bytes:
        try:
            return encode(await self._serve(raw, ticket))
        except RequestError as error:
            return encode(error_reply(error.code, str(error)))
        except BrokerError as error:
            return encode(error_reply("not_ready", f"the ticket cannot be read: {error}"))
        except Exception:
            _log.exception("a request failed")
            return encode(error_reply("not_ready", "an internal error; see the daemon's log"))

    async def _serve(self, raw: bytes, ticket: bytes) -> object:
        drains = self._responder.drains
        call = await by_size(len(raw), lambda: decode(raw, _DECODER, DEFAULT_LIMITS))
        if call.reserve is not None and call.release is not None:
            raise RequestError("bad_request", "give `reserve` or `release`, not both")
        if call.reserve is not None:
            found = await self._find_ticket(raw, ticket)
            await drains.spend(
                xxh3_64_hexdigest(b"%d %d %s" % (found.offset, found.timestamp, raw))
            )
            return await drains.reserve(call.reserve)
        if call.release is not None:
            found = await self._find_ticket(raw, ticket)
            return await drains.release(call.release, asked_at=found.offset)
        return await drains.list()

    async def _find_ticket(self, raw: bytes, ticket: bytes) -> Record:
        if not (ticket.isdigit() and len(ticket) < 19):
            raise RequestError("unauthorized", _NO_TICKET)
        offset, topic = int(ticket), Topics(self._settings.topic_prefix).failures
        try:
            chunk = (await retrying(self._brokers.fetch, topic, {0: offset}, 0, 1)).get(0)
        except OutOfRangeError:
            chunk = None
        oldest_ms = (time.time() - self._settings.max_request_age) * 1000
        for found in chunk.records[:1] if chunk else ():
            is_its_own = (found.offset, found.key) == (offset, ticket_key(raw))
            if is_its_own and found.timestamp >= oldest_ms:
                return found
        raise RequestError("unauthorized", _NO_TICKET)
