"""Who may use a route: bearer tokens, and the checks that keep other sites' pages out.

A browser lets any page send requests to loopback. It marks them, with `Sec-Fetch-Site` or
`Origin`; other clients send neither, so `curl` needs no special header. A page can also pass for
our own by pointing its host name at our address (DNS rebinding), but `Host` then gives it away.
"""

import base64
import enum
import hmac
import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from vfco_daemon.config import Secret, Settings
from vfco_daemon.transports.http.responses import Refusal


class Access(enum.Enum):
    """What a route gives: nothing of the network, metrics, answers, the right to change them, or
    one gate's drains."""

    PUBLIC = enum.auto()
    METRICS = enum.auto()
    READ = enum.auto()
    WRITE = enum.auto()
    FLEETLOCK = enum.auto()
    KUBERNETES = enum.auto()


class Guard:
    def __init__(self, settings: Settings) -> None:
        self._read_token = settings.read_token
        self._write_token = settings.write_token
        is_trusted = settings.listen.is_loopback or settings.allow_unauthenticated
        reading_is_open = is_trusted and not settings.read_token
        self._is_open = {
            Access.METRICS: reading_is_open or settings.public_metrics,
            Access.READ: reading_is_open,
            Access.WRITE: reading_is_open and not settings.write_token,
        }
        self._gate_tokens = {
            Access.FLEETLOCK: settings.fleetlock_token,
            Access.KUBERNETES: settings.kubernetes_token,
        }
        for gate, token in self._gate_tokens.items():
            self._is_open[gate] = self._is_open[Access.WRITE] and not token
        hosts = ("localhost", settings.listen.host, *settings.allowed_hosts)
        self._hosts = {_host_name(host) for host in hosts}
        # Off loopback, Prometheus and Alertmanager come by names that we were never told.
        self._checks_every_host = settings.listen.is_loopback or bool(settings.allowed_hosts)

    def check(self, access: Access, headers: Mapping[str, str]) -> str | None:
        """Raises Refusal unless a request with these headers may have this access.

        Returns a host's name, if its credential is good for that host alone.
        """
        if access is Access.PUBLIC:
            return None
        if _is_cross_site(headers):
            raise _forbidden("requests from a page on another site are refused")
        scheme, _, token = headers.get("Authorization", "").partition(" ")
        gate_token = self._gate_tokens.get(access)
        if access is Access.FLEETLOCK and scheme.lower() == "basic" and gate_token:
            return _fleetlock_host(token, gate_token)
        token = token.strip() if scheme.lower() == "bearer" else ""
        if _matches(token, self._write_token) or _matches(token, gate_token):
            return None
        if access in self._gate_tokens:
            if not self._is_open[access]:
                raise _shut_gate(access)
        elif _matches(token, self._read_token):
            if access is Access.WRITE:
                raise _forbidden("this token may only read; sending events needs the write token")
            return None
        elif not self._is_open[access]:
            raise Refusal(
                "unauthorized",
                "the token is wrong" if token else "send a token: `Authorization: Bearer TOKEN`",
                headers={"WWW-Authenticate": 'Bearer realm="vfco"'},
            )
        if self._checks_every_host or _is_browser(headers):
            self._check_host(headers.get("Host", "localhost"))
        return None

    def _check_host(self, host: str) -> None:
        name = _host_name(host)
        if name not in self._hosts and not _is_address(name):
            raise _forbidden(
                f"the host {host[:100]!r} is not in allowed_hosts; add it there, or send a token"
            )


def _fleetlock_host(credentials: str, secret: Secret) -> str | None:
    """The password is the token itself, or its HMAC of the user, who is then a host."""
    try:
        user, _, password = base64.b64decode(credentials).decode().partition(":")
    except ValueError:
        raise _shut_gate(Access.FLEETLOCK) from None
    if _matches(password, secret):
        return None
    of_host = hmac.new(secret.reveal().encode(), user.encode(), "sha256").hexdigest()
    if not _matches(password, Secret(of_host)):
        raise _shut_gate(Access.FLEETLOCK)
    return user


def _shut_gate(access: Access) -> Refusal:
    is_basic = access is Access.FLEETLOCK
    how = "the URL's password" if is_basic else "a bearer token"
    return Refusal(
        "unauthorized",
        f"this gate needs the daemon's {access.name.lower()}_token, as {how}",
        headers={"WWW-Authenticate": f'{"Basic" if is_basic else "Bearer"} realm="vfco"'},
    )


def _forbidden(message: str) -> Refusal:
    return Refusal("unauthorized", message, status=403)


def _matches(token: str, secret: Secret | None) -> bool:
    if not (token and secret):
        return False
    return hmac.compare_digest(token.encode(errors="surrogateescape"), secret.reveal().encode())


def _is_cross_site(headers: Mapping[str, str]) -> bool:
    # The browser's own verdict comes first, as it holds behind a proxy that rewrites Host.
    if site := headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if (origin := headers.get("Origin")) is None:
        return False
    host = headers.get("Host", "").lower()
    return origin.lower() not in (f"http://{host}", f"https://{host}")


def _is_browser(headers: Mapping[str, str]) -> bool:
    return "Origin" in headers or headers.get("User-Agent", "").startswith("Mozilla/")


def _host_name(host: str) -> str:
    try:
        return (urlsplit(f"//{host}").hostname or "").removesuffix(".")
    except ValueError:
        return host


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
