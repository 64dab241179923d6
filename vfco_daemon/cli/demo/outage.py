"""The outage that the demo plays. The events are made up; every answer is the daemon's."""

import json
from collections.abc import AsyncIterator
from importlib import resources
from pathlib import Path

from vfco_daemon.cli.demo.scene import Scene, Step
from vfco_daemon.cli.output import faint, strong
from vfco_daemon.client import Client, Event
from vfco_daemon.core.messages import ConnectedRequest, Name

TERMINALS = ("Frankfurt", "London")

_EVENTS = (
    ("Warsaw goes down.", Event(down=["Warsaw"], source="icmp")),
    ("The Madrid to Paris fibre is cut.", Event(links_down=[("Madrid", "Paris")], source="optics")),
    ("Budapest goes down too.", Event(down=["Budapest"], source="icmp")),
)
_PAIR = ("Paris", "Athens")
_CANDIDATES = ("Lyon", "Marseille")
_DRAINS = (("change-1", "Vienna", "noc"), ("change-2", "Praha", "field"))
_REBOOTS: list[Name] = ["Paris", "Lyon", "Geneva", "Milan", "Basel", "Marseille"]


def scene(directory: Path) -> Scene:
    topology = directory / "bics.json"
    topology.write_bytes(resources.files(__package__).joinpath(topology.name).read_bytes())
    backbone = json.loads(topology.read_bytes())
    nodes = [node["id"] for node in backbone["nodes"]]
    return Scene(
        flags={"topology": topology, "terminals": ",".join(TERMINALS)},
        introduction=[
            [
                strong("The BICS backbone"),
                f": {len(nodes)} cities, {len(backbone['edges'])} links.",
            ],
            [faint("Map: Internet Topology Zoo (CC BY 4.0), through TopoHub. Outage: made up.")],
            [f"A city is cut off if it reaches neither {' nor '.join(TERMINALS)}."],
        ],
        play=lambda client, _: play(client),
        nodes=nodes,
        command="demo",
        remedy="send --up Warsaw --source icmp",
    )


async def play(client: Client) -> AsyncIterator[Step]:
    for story, event in _EVENTS:
        after = (await client.send(event)).after
        yield Step(story, await client.cut_off(after=after))

    u, v = _PAIR
    yield Step(f"Can {u} still reach {v}?", await client.ask(ConnectedRequest(u=u, v=v)))
    for node in _CANDIDATES:
        yield Step(f"What if {node} went down as well?", await client.what_if([node]))
    story = f"Reboot {', '.join(map(str, _REBOOTS))}, up to 3 at once?"
    yield Step(story, await client.plan(_REBOOTS, batch_size=3))
    for id, node, owner in _DRAINS:
        story = f"The {owner} team reserves {node}, which is safe alone, as {id}."
        yield Step(story, await client.reserve(id, [node], owner=owner))
    for id, _, _ in _DRAINS:
        await client.release(id)
