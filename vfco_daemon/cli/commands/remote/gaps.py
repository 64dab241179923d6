"""What `reset` and `resume` share: each acts only on the partition that it is written to."""

import argparse

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json, checked
from vfco_daemon.cli.output import say, say_json
from vfco_daemon.client import Client, Event, HttpClient
from vfco_daemon.config import values
from vfco_daemon.errors import ArgumentError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--partition N] [options]"
    parser.add_argument(
        "--partition",
        type=checked(values.integer(0)),
        action="append",
        metavar="N",
        help="may be repeated (default: those that the daemon finds stale)",
    )
    add_json(parser)
    connection.add_arguments(parser, writes=True)


def send(arguments: argparse.Namespace, event: Event, name: str) -> Client:
    async def send_to_each(client: Client) -> dict[int, int]:
        after = {}
        for partition in arguments.partition or await _stale_partitions(client, name):
            after[partition] = (await client.send(event, partition=partition)).after[partition]
            if not arguments.json:
                say(f"partition {partition}: {name} stored at offset {after[partition]}")
        return after

    # Only HTTP can tell which partitions are stale.
    can_use_kafka = arguments.partition or arguments.kafka is not None
    client = (connection.any_client if can_use_kafka else connection.http_client)(arguments)
    after = connection.call(client, send_to_each)
    if arguments.json:
        say_json({"ok": True, "after": after})
    return client


async def _stale_partitions(client: Client, name: str) -> list[int]:
    if not isinstance(client, HttpClient):
        raise ArgumentError("through Kafka, give --partition; `vfco status` names the stale ones")
    state = await client.state(limit=0)
    if not state.stale_partitions:
        others = [f"It is stale for another reason: {reason}" for reason in state.stale_reasons]
        raise ArgumentError("\n".join([f"no partition needs a {name}; nothing was sent", *others]))
    return state.stale_partitions
