"""What the demo needs to know of a network and its outage."""

from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from typing import NamedTuple

from vfco_daemon.cli.output import Part
from vfco_daemon.client import Client
from vfco_daemon.core.messages import Answer, DrainReply


class Step(NamedTuple):
    story: str
    answer: Answer | DrainReply


class Scene(NamedTuple):
    """`play` takes a client and the daemon's URL. `nodes` are failed in turn, to time that.

    `command` runs this demo, and `remedy` ends a part of its outage.
    """

    flags: Mapping[str, object]
    introduction: Sequence[Sequence[Part]]
    play: Callable[[Client, str], AsyncIterator[Step]]
    nodes: Sequence[str]
    command: str
    remedy: str
