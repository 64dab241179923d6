"""Asks NetBox's REST API. Every request, and so the token, goes to the one address given."""

import asyncio
import re
import ssl
from collections.abc import Callable, Mapping
from typing import Any, Generic, Self, TypeVar

import aiohttp
import msgspec
from yarl import URL

from vfco_daemon.cli.netbox.records import NetBoxError
from vfco_daemon.config import values
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import quoted, size

_Row = TypeVar("_Row", bound=msgspec.Struct)
_Reply = TypeVar("_Reply")

_OLDEST = (3, 3)
_MAX_REPLY_BYTES = 256_000_000
_PASSING_STATUSES = (429, 502, 503, 504)
_RETRY_SECONDS = (0.5, 2.0)
_MOST_READINGS = 3


class StatusError(NetBoxError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class _Page(msgspec.Struct, Generic[_Row]):
    results: list[_Row]
    next: str | None
    count: int | None = None


def api_root(address: str) -> URL:
    """From NetBox's own address or its API's. No message repeats it, as it may hold a secret."""
    try:
        url = URL(values.url(address.strip()))
    except ValueError:
        raise ArgumentError("NetBox's URL must be an http:// or https:// address") from None
    if url.user or url.password or url.query_string:
        raise ArgumentError("NetBox's URL takes no user, password or query; give it bare")
    base = re.sub(r"(/api(/dcim(/.*)?)?)?/*$", "", url.path, count=1)
    return url.with_path(f"{base}/api/")


def authorization(token: str) -> str:
    return f"{'Bearer' if token.startswith('nbt_') else 'Token'} {token}"


class Api:
    def __init__(
        self, root: URL, *, token: str | None, ca_file: str | None, timeout: float, page_size: int
    ) -> None:
        self._root, self._token, self._timeout, self._page_size = root, token, timeout, page_size
        try:
            self._tls = ssl.create_default_context(cafile=ca_file) if ca_file else True
        except OSError as error:
            raise ArgumentError(f"{ca_file}: cannot read certificates: {error.strerror}") from None

    async def __aenter__(self) -> Self:
        headers = {"Accept": "application/json"}
        if self._token:
            headers["Authorization"] = authorization(self._token)
        timeout = aiohttp.ClientTimeout(total=self._timeout)
        self._session = aiohttp.ClientSession(headers=headers, timeout=timeout)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def rows(
        self,
        route: str,
        kind: type[_Row],
        report: Callable[[int, int], None],
        /,
        **filters: str,
    ) -> list[_Row]:
        """A whole list, read again if it changed between pages, which may have hidden a row."""
        # Before 4.0 `fields` is ignored, and before 4.6 so is the cursor, `start`.
        fields = ",".join(name for name in kind.__struct_fields__ if name != "device_role")
        query = {**filters, "fields": fields}
        for _ in range(_MOST_READINGS):
            if (rows := await self._pages(route, kind, query, report)) is not None:
                return rows
        raise NetBoxError(
            f"{self.address(route, {})}: the pages did not add up to the whole list in "
            f"{_MOST_READINGS} tries. If NetBox is being edited, try again later"
        )

    async def _pages(
        self,
        route: str,
        kind: type[_Row],
        wanted: Mapping[str, str],
        report: Callable[[int, int], None],
    ) -> list[_Row] | None:
        page_kind: type[_Page[_Row]] = _Page[kind]  # type: ignore[valid-type]
        query: Mapping[str, str] = {**wanted, "limit": str(self._page_size), "start": "0"}
        page = await self.read(route, query, page_kind)
        count = total = page.count
        if count is None and page.next:
            # A cursor skips no row, but has no count for the progress bar.
            total = (await self.read(route, {**wanted, "limit": "1"}, page_kind)).count
        rows: dict[object, _Row] = {}
        while True:
            expected = len(rows) + len(page.results)
            rows.update((_identity(row), row) for row in page.results)
            if page.count != count or len(rows) != expected or (page.next and not page.results):
                return None
            report(len(rows), total or 0)
            if not page.next:
                return list(rows.values()) if count in (None, len(rows)) else None
            # Behind a proxy, `next` may have another scheme, host or path: only its query counts.
            query = URL.build(query_string=page.next.partition("?")[2], encoded=True).query
            page = await self.read(route, query, page_kind)

    async def read(self, route: str, query: Mapping[str, str], kind: type[_Reply]) -> _Reply:
        body = await self.get(route, query)
        try:
            return msgspec.json.decode(body, type=kind)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            cause = f"the reply is not as NetBox's: {error}"
            if "field `connected_endpoints`" in cause:
                cause = "its interfaces have no connected_endpoints; NetBox must be 3.3 or later"
            raise NetBoxError(self._about(route, cause)) from None

    def address(self, route: str, query: Mapping[str, str]) -> URL:
        return (self._root / f"{route}/").with_query(query)

    async def get(self, route: str, query: Mapping[str, str]) -> bytes:
        for seconds in _RETRY_SECONDS:
            try:
                return await self._get(route, query)
            except StatusError as error:
                if error.status not in _PASSING_STATUSES:
                    raise
            await asyncio.sleep(seconds)
        return await self._get(route, query)

    async def _get(self, route: str, query: Mapping[str, str]) -> bytes:
        url = self.address(route, query)
        try:
            async with self._session.get(url, ssl=self._tls, allow_redirects=False) as response:
                body = bytearray()
                async for chunk in response.content.iter_any():
                    body += chunk
                    if len(body) > _MAX_REPLY_BYTES:
                        cause = f"the reply is over the limit of {size(_MAX_REPLY_BYTES)}"
                        raise NetBoxError(self._about(route, cause))
                self._check(route, response, body)
                return bytes(body)
        except TimeoutError:
            cause = f"no reply in {self._timeout:g} s; raise --timeout, or lower --page-size"
        except aiohttp.ClientConnectorCertificateError as error:
            cause = f"{error.certificate_error}\nFor a private authority, give --ca-file."
        except aiohttp.ClientConnectorError as error:
            cause = f"cannot connect: {error.os_error}"
        except aiohttp.ClientError as error:
            # Its own text may hold the request's headers.
            cause = f"the reply broke off, or is not HTTP ({type(error).__name__})"
        raise NetBoxError(self._about(route, cause))

    def _check(self, route: str, response: aiohttp.ClientResponse, body: bytearray) -> None:
        version = re.match(r"(\d{1,4})\.(\d{1,4})", response.headers.get("API-Version", ""))
        if version and (int(version[1]), int(version[2])) < _OLDEST:
            raise NetBoxError(f"this is NetBox {version[0]}; the import needs 3.3 or later")
        if response.status != 200:
            cause = f"HTTP {response.status}{self._explain(response, body)}"
            raise StatusError(response.status, self._about(route, cause))
        if body.lstrip().startswith(b"<"):
            cause = "the reply is a web page, not JSON. Is it a log-in page in front of NetBox?"
            raise NetBoxError(self._about(route, cause))

    def _explain(self, response: aiohttp.ClientResponse, body: bytearray) -> str:
        if 300 <= response.status < 400:
            target = self._hidden(response.headers.get("Location", "")).partition("?")[0]
            return (
                f", a redirect to {quoted(target)}, which is not followed\n"
                "If NetBox is there, give that URL. A log-in page must let the API through."
            )
        try:
            detail = f": {quoted(self._hidden(str(msgspec.json.decode(body)['detail'])))}"
        except (ValueError, LookupError, TypeError, RecursionError):
            detail = ""
        if response.status in (401, 403):
            if self._token:
                return f"{detail}\nThe token must be valid, and allowed to view these objects."
            return f"{detail}\nSet NETBOX_TOKEN, or give --token-file."
        if response.status == 404:
            return f"{detail}\nGive the URL of NetBox's front page, with its base path if any."
        return detail

    def _about(self, route: str, cause: str) -> str:
        return self._hidden(f"{self.address(route, {})}: {cause}")

    def _hidden(self, text: str) -> str:
        """A server may quote the token back."""
        return text.replace(self._token, "<token>") if self._token else text


def _identity(row: Any) -> object:
    return row.id or row.key
