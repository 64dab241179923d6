"""The outage that `demo --carrier` plays, in the words of three monitors.

The messages are made up; every answer is the daemon's.
"""

import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import aiohttp

from vfco_daemon.cli.demo.carrier import DOMAIN, Carrier
from vfco_daemon.cli.demo.scene import Scene, Step
from vfco_daemon.cli.output import faint, strong
from vfco_daemon.client import Client

_MOST_NAMED = 3


def scene(directory: Path) -> Scene:
    carrier = Carrier()
    settings, *_ = carrier.write(directory)
    sizes = f": {len(carrier.devices):,} devices and {len(carrier.cables):,} cables."
    return Scene(
        flags={"config": settings},
        introduction=[
            [strong("A made-up carrier"), sizes],
            [
                faint(
                    "A core, metro rings, a data centre and a management network, as two CSV files."
                )
            ],
            ["A device is cut off if it reaches no gateway."],
        ],
        play=lambda client, url: play(client, url, carrier),
        nodes=[name for name, row in carrier.devices.items() if row["Role"] in ("Core", "PE")],
        command="demo --carrier",
        remedy="clear --link lon-m2-04:Gi0/2",
    )


def gnmic_port(device: str, port: str, status: str) -> list[dict[str, Any]]:
    tags = {"source": f"{device}:57400", "interface_name": port}
    values = {"/interfaces/interface/state/oper-status": status}
    return [{"name": "ports", "timestamp": time.time_ns(), "tags": tags, "values": values}]


def telegraf_ping(target: str, loss: int) -> dict[str, Any]:
    metric = {"name": "ping", "tags": {"url": target}, "fields": {"percent_packet_loss": loss}}
    return {"metrics": [metric | {"timestamp": int(time.time())}]}


def port_alert(device: str, port: str, status: str) -> dict[str, Any]:
    labels = {"alertname": "PortDown", "instance": f"{device}:161", "ifName": port}
    return {"alerts": [{"status": status, "labels": labels}]}


async def play(client: Client, url: str, carrier: Carrier) -> AsyncIterator[Step]:
    first, second = (f"lon-m2-{number}.{DOMAIN}" for number in ("01", "04"))
    address = carrier.devices["dc-leaf01a"]["Primary IP"].removesuffix("/32")
    for story, route, message in (
        (
            f"gnmic says that GigabitEthernet0/2 of {first}, on a metro ring, is down.",
            "feeds/telemetry",
            gnmic_port(first, "GigabitEthernet0/2", "DOWN"),
        ),
        (
            f"Alertmanager fires for Gi0/2 of {second}, on the same ring.",
            "alertmanager",
            port_alert(second, "Gi0/2", "firing"),
        ),
        (
            f"Telegraf's pings to {address}, which is dc-leaf01a, are lost.",
            "feeds/ping",
            telegraf_ping(address, 100),
        ),
    ):
        target = f"{url.rstrip('/')}/v1/{route}"
        async with aiohttp.request("POST", target, json=message, raise_for_status=True) as reply:
            after = {int(key): offset for key, offset in (await reply.json())["after"].items()}
        yield Step(story, await client.cut_off(after=after, limit=_MOST_NAMED))

    for story, selector in (
        ("May that rack's other leaf go down?", "dc-leaf01b"),
        ("May all four spines? The management network does not count.", "Role=Spine"),
        ("What if a digger hits the duct par-m1-out?", "Duct=par-m1-out"),
    ):
        yield Step(story, await client.what_if(select=[selector], limit=_MOST_NAMED))
    yield Step(
        "Upgrade the spines, up to 2 at once?", await client.plan([], 2, select=["Role=Spine"])
    )
