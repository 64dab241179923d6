"""The route for a feed's messages. Their senders retry on errors, so a bad one gets a 200."""

import time
import zlib
from collections.abc import Callable
from functools import partial

from vfco_daemon.core.feeds.readings import Heard
from vfco_daemon.core.limits import MessageError
from vfco_daemon.service.feeding import Feeding, FeedReply
from vfco_daemon.service.feeds import Feeds
from vfco_daemon.service.threads import in_thread
from vfco_daemon.transports.http.responses import Refusal
from vfco_daemon.wording import quoted, suggestion

FEEDS_PATH = "/v1/feeds/"

_GZIP = 16 + zlib.MAX_WBITS
_PIECE_BYTES = 1 << 12


def feeding_at(path: str, feeds: Feeds | None) -> Feeding:
    name = path.removeprefix(FEEDS_PATH)
    if feeds is None or name not in feeds:
        hint = suggestion(name, feeds or ()) or "; the setting `feeds` names them"
        raise Refusal("bad_request", f"there is no feed {quoted(name)}{hint}", status=404)
    if feeds[name].feed.is_polled:
        raise Refusal("bad_request", f"the feed {quoted(name)} is polled, and takes no messages")
    return feeds[name]


async def take_messages(
    feeding: Feeding, body: bytes, limit: int | None, hold: Callable[[int], None]
) -> FeedReply:
    """With `limit`, the body is gzip, and may unpack to so many bytes. `hold` claims those."""
    received, problem = time.time(), None
    try:
        if limit is not None:
            packed_size = len(body)
            # One at a time, since nothing tells beforehand how much memory it will take.
            async with feeding.unpacking:
                body, problem = await in_thread(partial(_unpacked, body, limit))
                hold(max(0, len(body) - packed_size))
        heard = await feeding.read(body) if body else Heard()
    except MessageError as error:
        await note_oversize(feeding, str(error))
        raise
    if problem:
        heard.malformed(problem)
    return await feeding.take(heard, received if heard.signs_of_life else None)


async def note_oversize(feeding: Feeding, reason: str) -> None:
    """It would be as large if it were sent again, and may have held a failure."""
    await feeding.doubt(f"a body was refused: {reason}")


def _unpacked(packed: bytes, limit: int) -> tuple[bytes, str | None]:
    """All that can be unpacked, and what is wrong with the rest."""
    body, stream = bytearray(), zlib.decompressobj(_GZIP)
    try:
        for start in range(0, len(packed), _PIECE_BYTES):
            piece = packed[start : start + _PIECE_BYTES]
            while piece:
                stream = zlib.decompressobj(_GZIP) if stream.eof else stream
                body += stream.decompress(piece, limit + 1 - len(body))
                if len(body) > limit:
                    body.clear()
                    why = f"it unpacks to more than max_webhook_bytes, {limit:,}"
                    raise MessageError(why, "too_large")
                piece = stream.unused_data
    except zlib.error as error:
        return bytes(body), f"the body is not valid gzip: {error}"
    return bytes(body), None if stream.eof else "the gzip body breaks off"
