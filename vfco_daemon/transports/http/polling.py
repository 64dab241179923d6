"""Polls Prometheus for a feed."""

import asyncio
import logging
import time
from functools import partial
from pathlib import Path

import aiohttp
from yarl import URL

from vfco_daemon.config import Secret
from vfco_daemon.config.loading import read_secret
from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.limits import MessageError
from vfco_daemon.errors import VfcoError
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_QUERY_PATH = "/api/v1/query"
_LEAST_PATIENCE_SECONDS = 10.0
# With these, Prometheus says in the body what is wrong with the query.
_EXPLAINED = (400, 422, 503)


class PollError(VfcoError):
    """The message never holds the address, which may have a password."""


async def poll(feeding: Feeding, replica: Replica) -> None:
    """Polls until cancelled. A poll that fails or is empty is no sign of life."""
    feed, problem = feeding.feed, None
    await replica.wait_ready()
    timeout = aiohttp.ClientTimeout(total=max(feed.every, _LEAST_PATIENCE_SECONDS))
    async with aiohttp.ClientSession(timeout=timeout) as session:
        while True:
            started = time.monotonic()
            try:
                await _poll_once(session, feeding, replica.settings.max_webhook_bytes)
            except VfcoError as error:
                replica.metrics.feed_messages.add(feed.name, "failed_poll")
                if str(error) != problem:
                    _log.warning("a poll failed", extra={"feed": feed.name, "error": str(error)})
                problem = str(error)
            else:
                if problem:
                    _log.info("polls succeed again", extra={"feed": feed.name})
                problem = None
            await asyncio.sleep(started + feed.every - time.monotonic())


def token_of(feed: Feed) -> Secret | None:
    """Read for each poll, since tokens are rotated. Raises ConfigError."""
    return read_secret(Path(feed.token_file)) if feed.token_file else None


async def _poll_once(session: aiohttp.ClientSession, feeding: Feeding, limit: int) -> None:
    asked_at = time.time()
    status, body = await _ask(session, feeding.feed, limit)
    try:
        heard = await feeding.read(body)
    except MessageError as error:
        raise PollError(str(error) if status == 200 else f"status {status}: {error}") from None
    if status != 200:
        raise PollError(f"Prometheus answered with status {status}")
    await feeding.take(heard, asked_at if heard.signs_of_life else None)
    if not heard.signs_of_life:
        raise PollError("the query gives no sample with a node and a number")


async def _ask(session: aiohttp.ClientSession, feed: Feed, limit: int) -> tuple[int, bytes]:
    token = await in_thread(partial(token_of, feed)) if feed.token_file else None
    headers = {"Authorization": f"Bearer {token.reveal()}"} if token else {}
    parts, size = [], 0
    try:
        base = URL(feed.url or "")
        path = base.raw_path.rstrip("/").removesuffix(_QUERY_PATH) + _QUERY_PATH
        url = base.with_path(path, encoded=True).with_query(base.query)
        # A redirect could take the token to a host that nobody configured.
        async with session.get(
            url.update_query(query=feed.query or ""), headers=headers, allow_redirects=False
        ) as response:
            if response.status not in (200, *_EXPLAINED):
                raise PollError(f"Prometheus answered with status {response.status}")
            async for part in response.content.iter_any():
                parts.append(part)
                if (size := size + len(part)) > limit:
                    raise PollError(f"the answer is over max_webhook_bytes, {limit:,}")
    except TimeoutError:
        raise PollError(f"Prometheus did not answer in {session.timeout.total:g} s") from None
    except aiohttp.ClientConnectorError as error:
        cause = getattr(error, "certificate_error", None) or error.os_error
        raise PollError(f"cannot connect to Prometheus: {cause}") from None
    except (aiohttp.ClientError, ValueError) as error:
        raise PollError(f"cannot ask Prometheus: {type(error).__name__}") from None
    return response.status, await in_thread(partial(b"".join, parts))
