"""The outage that the demo plays. The events are made up; every answer is the daemon's."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from vfco_daemon.client import Client, Event
from vfco_daemon.core.messages import Answer, ConnectedRequest, Name

TERMINALS = ("Frankfurt", "London")

_EVENTS = (
    ("Warsaw goes down.", Event(down=["Warsaw"], source="icmp")),
    ("The Madrid to Paris fibre is cut.", Event(links_down=[("Madrid", "Paris")], source="optics")),
    ("Budapest goes down too.", Event(down=["Budapest"], source="icmp")),
)
_PAIR = ("Paris", "Athens")
_CANDIDATES = ("Lyon", "Marseille")
_REBOOTS: list[Name] = ["Paris", "Lyon", "Geneva", "Milan", "Basel", "Marseille"]


class Step(NamedTuple):
    story: str
    answer: Answer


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
