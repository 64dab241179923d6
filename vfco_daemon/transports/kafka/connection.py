"""Turns the settings into what aiokafka's clients take, and stops those clients."""

import asyncio
import logging
import ssl
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from vfco_daemon.config import Settings
from vfco_daemon.errors import ConfigError

_stopping: set[asyncio.Task[None]] = set()


def connection_options(settings: Settings) -> dict[str, Any]:
    """The keyword arguments for brokers, TLS and SASL. They hold secrets: never log them."""
    protocol = "SSL" if settings.kafka_uses_tls else "PLAINTEXT"
    options: dict[str, Any] = {
        "bootstrap_servers": list(settings.kafka),
        "client_id": "vfco",
        "security_protocol": protocol,
    }
    if settings.kafka_uses_tls:
        options["ssl_context"] = _tls_context(settings)
    if settings.kafka_sasl_mechanism:
        if not (settings.kafka_sasl_username and settings.kafka_sasl_password):
            raise ConfigError("SASL needs both kafka_sasl_username and kafka_sasl_password")
        options["security_protocol"] = f"SASL_{protocol}"
        options["sasl_mechanism"] = settings.kafka_sasl_mechanism
        options["sasl_plain_username"] = settings.kafka_sasl_username
        options["sasl_plain_password"] = settings.kafka_sasl_password.reveal()
        # At DEBUG this logger prints every request, and one of them carries the password.
        wire_log = logging.getLogger("aiokafka.conn")
        wire_log.setLevel(max(wire_log.getEffectiveLevel(), logging.INFO))
    return options


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_tls_ca_file)
    except OSError as error:
        raise ConfigError(f"kafka_tls_ca_file {settings.kafka_tls_ca_file}: {error}") from error
    certificate, key = settings.kafka_tls_cert_file, settings.kafka_tls_key_file
    if certificate:
        # With no password at all, OpenSSL would prompt on the terminal.
        secret = settings.kafka_tls_key_password
        try:
            context.load_cert_chain(certificate, key, secret.reveal() if secret else "")
        except OSError as error:
            raise ConfigError(
                f"kafka_tls_cert_file {certificate} cannot be loaded with the key in "
                f"{key or certificate}; check both, and kafka_tls_key_password: {error}"
            ) from error
    return context


async def close(client: AIOKafkaConsumer | AIOKafkaProducer, seconds: float = 2.0) -> None:
    """Stops a client, waiting `seconds` at most: with the broker gone, the rest goes on unseen."""
    task = asyncio.create_task(_stop(client))
    _stopping.add(task)
    task.add_done_callback(_stopping.discard)
    await asyncio.wait([task], timeout=seconds)


async def _stop(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    try:
        await client.stop()
    except (Exception, asyncio.CancelledError):
        # In an outage `stop` can fail halfway, even as cancelled, and leave its sockets open.
        await (client.client if isinstance(client, AIOKafkaProducer) else client._client).close()
