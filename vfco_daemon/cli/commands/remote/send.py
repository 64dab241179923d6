"""Report failures and recoveries to a running daemon.

The flags make one event, which is applied as a whole. A node stays down while
any source holds it down. If the topology lacks a name, the event is stored all
the same, and the exit status is 2; through Kafka, names cannot be checked.

examples:
  vfco send --down Budapest,Warsaw --link-down Madrid,Paris --source icmp
  vfco send --up Budapest --source icmp
  vfco send --down Lyon --source drain-1234 --until 30m
  vfco send --file events.jsonl --kafka 127.0.0.1:9092
"""

import argparse
import contextlib
import time
from datetime import datetime

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.commands.remote import receipts
from vfco_daemon.cli.options import add_json, add_links, add_names, checked, read_file, split_names
from vfco_daemon.cli.output import warn
from vfco_daemon.client import Client, ClientError, HttpClient, Receipt
from vfco_daemon.config import values
from vfco_daemon.core.limits import DEFAULT_LIMITS, MessageError
from vfco_daemon.core.messages import Event, EventsReply, Time, encode
from vfco_daemon.core.wire.decoding import decode_event, split_batch
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import listed


def _moment(text: str) -> float:
    """RFC 3339, or Unix seconds."""
    try:
        moment = msgspec.json.decode(
            text if text.replace(".", "").isdigit() else encode(text), type=Time
        )
    except msgspec.DecodeError:
        raise ValueError(f"expected a time such as 2026-12-25T01:00:00Z, not {text!r}") from None
    return moment.timestamp() if isinstance(moment, datetime) else moment


def _end(text: str) -> float:
    end = time.time() + values.duration(text) if text.endswith(tuple("smhd")) else _moment(text)
    if end <= time.time():
        raise ValueError(f"{text} has passed, so nothing would be held down; a span looks like 30m")
    return end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--down A,B] [--up A,B] [options]"
    group = parser.add_argument_group("the event")
    add_names(group, "--down", "nodes that have failed")
    add_names(group, "--up", "nodes that have recovered")
    group.add_argument(
        "--set",
        type=checked(split_names),
        action="extend",
        metavar="A,B",
        help="all the nodes that this source holds down; '' for none",
    )
    add_links(group, "--link-down", "a link that has failed")
    add_links(group, "--link-up", "a link that has recovered")
    add_names(group, "--group-down", "groups that have failed")
    add_names(group, "--group-up", "groups that have recovered")
    group.add_argument("--heartbeat", action="store_true", help="say only that the source is alive")
    group.add_argument(
        "--source",
        type=checked(values.text),
        metavar="NAME",
        help="who reports it (default: default)",
    )
    group.add_argument("--ts", type=checked(_moment), metavar="TIME", help="when it happened")
    group.add_argument(
        "--until",
        type=checked(_end),
        metavar="TIME",
        help="when the failure ends by itself: a time, or a span such as 30m",
    )
    parser.add_argument(
        "--file", action="append", help="send these events instead: JSON, or JSON lines; - is stdin"
    )
    parser.add_argument("--quiet", action="store_true", help="print only what `ask --after` takes")
    add_json(parser)
    connection.add_arguments(parser, writes=True)


def run(arguments: argparse.Namespace) -> int:
    event = _from_flags(arguments)
    if arguments.file is None:
        if msgspec.structs.replace(event, source="", ts=None, until=None) == Event(source=""):
            raise ArgumentError("nothing to send; give --down, --up, or see `vfco send --help`")
        events = [event]
    elif event == Event():
        events = [each for file in arguments.file for each in _from_file(file)]
    else:
        raise ArgumentError("--file holds whole events, so no flag can add to them")

    async def send(client: Client) -> EventsReply | Receipt:
        receipt = await client.send(*events)
        if arguments.up and isinstance(client, HttpClient):
            await _warn_of_other_holds(client, arguments.up)
        return receipt

    receipt = connection.call(connection.any_client(arguments), send)
    return receipts.report(receipt, as_json=arguments.json, quiet=arguments.quiet)


async def _warn_of_other_holds(client: HttpClient, nodes: list[str]) -> None:
    # The event is stored, so a failure here must not look like a failure to send.
    with contextlib.suppress(ClientError):
        if held := sorted(set(nodes).intersection((await client.state(limit=0)).down)):
            warn(f"still down: {listed(held)}; `vfco status` shows which source holds each")


def _from_flags(arguments: argparse.Namespace) -> Event:
    return Event(
        down=arguments.down or ([] if arguments.heartbeat else None),
        up=arguments.up or None,
        set=arguments.set,
        links_down=arguments.link_down or None,
        links_up=arguments.link_up or None,
        groups_down=arguments.group_down or None,
        groups_up=arguments.group_up or None,
        source=arguments.source or Event().source,
        ts=arguments.ts,
        until=arguments.until,
    )


def _from_file(file: str) -> list[Event]:
    """Reads all of it first, so that a mistake anywhere sends nothing."""
    content = read_file(file).encode()
    try:
        whole = msgspec.json.decode(content, type=msgspec.Raw)
        batch = split_batch(bytes(whole), DEFAULT_LIMITS)[0]
        records = {f"event {number}": raw for number, raw in enumerate(batch, start=1)}
    except (msgspec.DecodeError, RecursionError):
        lines = enumerate(content.splitlines(), start=1)
        records = {f"line {number}": line for number, line in lines if line.strip()}
    if not records:
        raise ArgumentError(f"{file} holds no events")
    events = []
    for place, raw in records.items():
        try:
            event, unknown_fields = decode_event(raw, DEFAULT_LIMITS)
        except MessageError as error:
            raise ArgumentError(f"{file}, {place}: {error}") from None
        if unknown_fields:
            warn(f"{file}, {place}: ignored the unknown fields {', '.join(unknown_fields)}")
        events.append(event)
    return events
