"""How the commands that talk to a daemon find it."""

import argparse
import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, TypeVar

from vfco_daemon.cli.options import add_config, add_settings, checked, settings_from
from vfco_daemon.client import Client, ClientError, HttpClient, RefusedError
from vfco_daemon.config import MEANINGS, Address, Settings, values
from vfco_daemon.core.messages import State
from vfco_daemon.errors import ArgumentError

_Client = TypeVar("_Client", bound=Client)
_Result = TypeVar("_Result")

_MOST_LABELS = 100
_KAFKA_SETTINGS = [
    "kafka",
    "topic_prefix",
    *(name for name in MEANINGS if name.startswith(("kafka_tls", "kafka_sasl"))),
]


def add_arguments(
    parser: argparse.ArgumentParser, *, writes: bool, kafka: bool = True, timeout: str = "30s"
) -> None:
    group = parser.add_argument_group("reaching the daemon")
    group.add_argument("--url", help=f"its address (VFCO_URL; default: http://{Settings().listen})")
    add_settings(group, ["write_token" if writes else "read_token"])
    group.add_argument(
        "--ca-file", metavar="FILE", help="who signed its certificate (VFCO_CA_FILE)"
    )
    if kafka:
        add_settings(group, ["kafka", "topic_prefix"])
    group.add_argument(
        "--timeout",
        type=checked(values.duration),
        default=timeout,
        metavar="TIME",
        help="how long to wait for each reply (default: %(default)s)",
    )
    add_config(group)
    parser.set_defaults(writes=writes)


def any_client(arguments: argparse.Namespace) -> Client:
    """A flag decides the transport; then VFCO_URL; then the `kafka` setting, if there is one."""
    if arguments.url is not None and arguments.kafka is not None:
        raise ArgumentError("give --url or --kafka, not both")
    if arguments.kafka is None and _url(arguments) is not None:
        return http_client(arguments)
    if not settings_from(arguments, only=["kafka"]).kafka:
        if arguments.kafka is not None:
            raise ArgumentError("--kafka needs a broker's HOST:PORT")
        return http_client(arguments)

    from vfco_daemon.transports.kafka.connection import connection_options

    settings = settings_from(arguments, only=_KAFKA_SETTINGS)
    return quiet_kafka_client(
        topic_prefix=settings.topic_prefix,
        timeout=arguments.timeout,
        **connection_options(settings),
    )


def quiet_kafka_client(**options: Any) -> Client:
    from vfco_daemon.client import KafkaClient

    # Whatever aiokafka would log comes back as an error too.
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())
    return KafkaClient(**options)


def http_client(arguments: argparse.Namespace) -> HttpClient:
    # A reader may be unable to open the write token's file, so it tries that only as a last resort.
    token = None if arguments.writes else settings_from(arguments, only=["read_token"]).read_token
    token = token or settings_from(arguments, only=["write_token"]).write_token
    return HttpClient(
        daemon_url(arguments),
        token=token.reveal() if token else None,
        ca_file=arguments.ca_file or os.environ.get("VFCO_CA_FILE"),
        timeout=arguments.timeout,
    )


def daemon_url(arguments: argparse.Namespace) -> str:
    url = _url(arguments)
    return _own_url(arguments) if url is None else url


def _url(arguments: argparse.Namespace) -> str | None:
    # An empty flag stays an error: the default daemon may watch another network.
    return os.environ.get("VFCO_URL") or None if arguments.url is None else str(arguments.url)


def _own_url(arguments: argparse.Namespace) -> str:
    """Where a daemon on this host with the same settings listens."""
    settings = settings_from(arguments, only=["listen", "tls_cert_file", "tls_key_file"])
    host, port = settings.listen
    address = Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)
    return f"{'https' if settings.tls_cert_file else 'http'}://{address}"


def call(client: _Client, work: Callable[[_Client], Awaitable[_Result]]) -> _Result:
    async def session() -> _Result:
        async with client:
            return await work(client)

    try:
        return asyncio.run(session())
    except RefusedError as error:
        if error.code != "unauthorized":
            raise
        hint = "Set VFCO_READ_TOKEN to ask or VFCO_WRITE_TOKEN to send, or name the token's file."
        raise ArgumentError(f"{error}\n{hint}") from error


async def labels_of(client: Client, nodes: Iterable[str]) -> dict[str, str]:
    """Labels only make the text friendlier, so whatever cannot be had is done without."""
    if isinstance(client, HttpClient):
        with contextlib.suppress(ClientError):
            return await client.labels(list(dict.fromkeys(nodes))[:_MOST_LABELS])
    return {}


async def wait_for_state(client: HttpClient, seconds: float, limit: int) -> State:
    """Asks until the daemon is up and its state is fresh, or the time is over."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            state = await client.state(limit)
            if not state.as_of.stale:
                return state
        except ClientError as error:
            if isinstance(error, RefusedError) and error.code != "not_ready":
                raise
        await asyncio.sleep(0.05)
    return await client.state(limit)
