"""Telegraf's JSON: pings of nodes, and the rows of SNMP's interface table."""

from typing import Any

from msgspec import Struct
from msgspec.json import Decoder

from vfco_daemon.core.feeds.readings import (
    Heard,
    Reading,
    Translator,
    first_name,
    number_of,
    port_is_down,
    required_name,
    seconds_of,
)

# `host` is the poller.
_PING_TAGS = ("url",)
_NODE_TAGS = ("sysName", "hostname", "source", "agent_host")
_PORT_TAGS = ("ifName", "ifDescr")


class _Metric(Struct, gc=False):
    fields: dict[str, Any]
    tags: dict[str, Any] | None = None
    timestamp: Any = None


_decode_metric = Decoder(_Metric).decode


class Telegraf(Translator):
    def read(self, message: bytes, heard: Heard) -> None:
        metric = _decode_metric(message)
        fields, tags, feed = metric.fields, metric.tags or {}, self.feed
        port = None
        if (is_down := _is_lost(fields)) is not None:
            device = required_name(tags, (*feed.node, *_PING_TAGS), "node")
        else:
            # Whether a column is a tag or a field is the user's choice.
            row = fields | tags
            if (is_down := port_is_down(row.get("ifOperStatus"))) is None:
                # A ping with a `result_code` and no loss could not even be sent.
                heard.nothing(is_alive=bool(fields) and not fields.get("result_code"))
                return
            device = required_name(row, feed.node or _NODE_TAGS, "node")
            port = required_name(row, feed.port or _PORT_TAGS, "port")
        time = seconds_of(metric.timestamp, feed.time_unit)
        self.say(heard, Reading(device, port, is_down, time, first_name(tags, ("host",))))


def _is_lost(fields: dict[str, Any]) -> bool | None:
    """`result_code` differs between Telegraf's two ways to ping, so the loss alone decides."""
    if (loss := number_of(fields.get("percent_packet_loss"))) is None:
        return None
    # Windows counts a router's "unreachable" as a packet received, though not as a reply.
    return max(loss, number_of(fields.get("percent_reply_loss")) or 0) >= 100
