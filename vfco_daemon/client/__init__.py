"""Clients for a running daemon: async over HTTP or Kafka, and blocking over HTTP."""

import importlib
from typing import TYPE_CHECKING, Any

from vfco_daemon.client.base import Client, Receipt
from vfco_daemon.client.errors import ClientError, RefusedError, UnreachableError
from vfco_daemon.core.messages import Event

if TYPE_CHECKING:
    from vfco_daemon.client.blocking import BlockingHttpClient
    from vfco_daemon.client.http import HttpClient
    from vfco_daemon.client.kafka import KafkaClient

__all__ = [
    "BlockingHttpClient",
    "Client",
    "ClientError",
    "Event",
    "HttpClient",
    "KafkaClient",
    "Receipt",
    "RefusedError",
    "UnreachableError",
]

# Each transport's library is slow to import, and most programs use only one.
_MODULES = {"BlockingHttpClient": "blocking", "HttpClient": "http", "KafkaClient": "kafka"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
