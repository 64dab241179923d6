"""The client over HTTP."""

import ssl
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from urllib.parse import quote

import aiohttp
from yarl import URL

from vfco_daemon.client.base import Client, as_list, decode, encode
from vfco_daemon.client.errors import UnreachableError
from vfco_daemon.config import Settings
from vfco_daemon.core.drain_messages import DrainCall, DrainList
from vfco_daemon.core.messages import (
    DEFAULT_LIMIT,
    Clear,
    ClearReply,
    Drained,
    Event,
    EventsReply,
    History,
    Link,
    Map,
    Name,
    Reload,
    ReloadReply,
    State,
)
from vfco_daemon.errors import ArgumentError

DEFAULT_URL = f"http://{Settings().listen}"


class HttpClient(Client):
    """`url` may have a path, for a daemon behind a proxy. `timeout` bounds each call, in seconds.

    `ca_file` names the authority that signed the daemon's certificate, if the system lacks it.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        token: str | None = None,
        ca_file: str | Path | None = None,
        timeout: float = 30.0,
    ) -> None:
        self._url = _parse_url(url)
        self._headers = {"Content-Type": "application/json"}
        if token is not None:
            if not token.isprintable():
                raise ArgumentError("the token must be one line of printable characters")
            self._headers["Authorization"] = f"Bearer {token}"
        try:
            self._tls = ssl.create_default_context(cafile=ca_file) if ca_file else True
        except OSError as error:
            raise ArgumentError(f"{ca_file}: cannot read certificates: {error.strerror}") from None
        self._timeout = timeout
        self._session: aiohttp.ClientSession | None = None

    async def close(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    async def send(self, *events: Event, partition: int | None = None) -> EventsReply:
        """Returns once the events are stored and applied, with what the daemon made of them."""
        query = {} if partition is None else {"partition": partition}
        return decode(await self._call("v1/events", encode(events), **query), EventsReply)

    async def state(self, limit: int = DEFAULT_LIMIT, *, service: str | None = None) -> State:
        """What is down and why. A stale state is returned too, with its `stale_reasons`."""
        return decode(await self._call("v1/state", None, limit=limit, **_naming(service)), State)

    async def history(
        self,
        *,
        since: datetime | float | None = None,
        until: datetime | float | None = None,
        nodes: Iterable[Name] = (),
        causes: Iterable[Name] = (),
        min_nodes: int = 0,
        ongoing: bool = False,
        limit: int = 100,
        service: str | None = None,
    ) -> History:
        """This replica's latest notices, oldest first, with their causes and durations.

        Times are datetimes or Unix seconds; an outage is listed if it reaches into that span.
        `nodes` were cut off, restored or causes. `causes` are nodes, link ids or groups.
        """
        span = {"since": since, "until": until}
        reply = await self._call(
            "v1/history",
            None,
            **{name: _seconds(time) for name, time in span.items() if time is not None},
            node=[str(name) for name in as_list(nodes)],
            cause=[str(name) for name in as_list(causes)],
            min_nodes=min_nodes,
            ongoing="true" if ongoing else "false",
            limit=limit,
            **_naming(service),
        )
        return decode(reply, History)

    async def clear(
        self,
        nodes: Iterable[Name] = (),
        links: Iterable[Link] = (),
        groups: Iterable[Name] = (),
        doubts: Iterable[str] = (),
        *,
        sources: Iterable[str] = (),
        unknown: bool = False,
    ) -> ClearReply:
        """Ends these failures, whoever holds them, and dismisses the `doubts` about sources.

        `unknown` adds every name that the topology lacks. `sources` keeps it to their failures;
        alone, it means all of those.
        """
        named = as_list(nodes), as_list(links), as_list(groups)
        body = encode(Clear(*named, as_list(doubts), as_list(sources), unknown))
        return decode(await self._call("v1/clear", body), ClearReply)

    async def reload(self, *, dry_run: bool = False) -> ReloadReply:
        """Has this replica read its topology again. Raises RefusedError if it keeps the old one."""
        return decode(await self._call("v1/reload", encode(Reload(dry_run))), ReloadReply)

    async def accept_drain_loss(self) -> DrainList:
        """After a loss of drains: declares that those which this replica lists are all."""
        return decode(await self._call("v1/accept-drain-loss", b""), DrainList)

    async def drained(self) -> Drained:
        """What is down of each held drain. The caller must look at `as_of.stale`."""
        return decode(await self._call("v1/drained"), Drained)

    async def labels(self, nodes: Iterable[str]) -> dict[str, str]:
        """The labels that these nodes have, by id. The names travel in the address: give few."""
        wanted = as_list(nodes)
        if not wanted:
            return {}
        drawn = decode(await self._call("v1/map", focus=wanted, limit=len(wanted)), Map)
        return {node.name: node.label for node in drawn.nodes if node.label and node.name in wanted}

    async def _exchange(self, request: bytes) -> bytes:
        return await self._call("v1/query", request)

    async def _about_drains(self, call: DrainCall) -> bytes:
        if call.release is None:
            body = None if call.reserve is None else encode(call.reserve)
            return await self._call("v1/drains", body)
        url = (self._url / "v1/drains").joinpath(quote(call.release, safe=""), encoded=True)
        return await self._request("DELETE", url, None)

    async def _call(
        self, route: str, body: bytes | None = None, **query: int | str | list[str]
    ) -> bytes:
        return await self._request(
            "GET" if body is None else "POST", self._url / route % query, body
        )

    async def _request(self, method: str, url: URL, body: bytes | None) -> bytes:
        # A session needs the running loop, which the constructor may not have.
        self._session = self._session or aiohttp.ClientSession()
        try:
            async with self._session.request(
                method,
                url,
                data=body,
                headers=self._headers,
                ssl=self._tls,
                allow_redirects=False,
                timeout=aiohttp.ClientTimeout(total=self._timeout),
            ) as response:
                if response.content_type != "application/json":
                    raise UnreachableError(
                        f"{self._url} answered HTTP {response.status}, and not as vfco does"
                    )
                return await response.read()
        except TimeoutError:
            raise UnreachableError(f"no reply from {self._url} in {self._timeout:g} s") from None
        except aiohttp.ClientError as error:
            raise UnreachableError(f"cannot reach {self._url}: {_cause(error)}") from error


def _naming(service: str | None) -> dict[str, str]:
    """A daemon of an earlier release refuses the parameter."""
    return {} if service is None else {"service": service}


def _seconds(time: datetime | float) -> str:
    return str(time.timestamp() if isinstance(time, datetime) else time)


def _parse_url(text: str) -> URL:
    try:
        url = URL(text if "://" in text else f"http://{text}")
    except ValueError:
        url = URL()
    # The message leaves the address out, since it may hold a password.
    if url.scheme not in ("http", "https") or not url.host or url.user or url.password:
        raise ArgumentError(f"the daemon's address must look like {DEFAULT_URL}, with no password")
    return url


def _cause(error: aiohttp.ClientError) -> str:
    if isinstance(error, aiohttp.ClientConnectorError):
        if isinstance(error.os_error, ConnectionRefusedError):
            return "connection refused; is the daemon running?"
        return str(error.os_error)
    return str(error) or type(error).__name__
