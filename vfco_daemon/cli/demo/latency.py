"""Measures the running daemon: round trips by this clock, and the oracle by its own metrics."""

import random
import statistics
import time
from collections.abc import Sequence
from typing import NamedTuple

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

from vfco_daemon.client import Client, Event

_QUESTIONS = 200


class Latency(NamedTuple):
    what: str
    statistic: str
    seconds: float
    samples: int


async def measure(client: Client, url: str, nodes: Sequence[str]) -> list[Latency]:
    """Fails and restores each node in turn, as a source of its own, which leaves the outage be."""
    before = await _totals(url)
    events, questions = [], []
    for held in [*([node] for node in nodes), []]:
        start = time.perf_counter()
        receipt = await client.send(Event(set=[*held], source="stopwatch"))
        await client.components(after=receipt.after)
        events.append(time.perf_counter() - start)
    between = await _totals(url)
    for _ in range(_QUESTIONS):
        u, v = random.sample(nodes, 2)
        start = time.perf_counter()
        await client.connected(u, v)
        questions.append(time.perf_counter() - start)
    after = await _totals(url)
    return [
        _mean("the oracle takes in a failure", "vfco_update_seconds", before, between),
        _mean("the oracle answers a question", "vfco_query_seconds", between, after),
        _median("a question, there and back", questions),
        _median("a failure, from sent to seen in an answer", events),
    ]


def _median(what: str, seconds: list[float]) -> Latency:
    return Latency(what, "median", statistics.median(seconds), len(seconds))


def _mean(what: str, histogram: str, start: dict[str, float], end: dict[str, float]) -> Latency:
    total, count = (end[key] - start[key] for key in (f"{histogram}_sum", f"{histogram}_count"))
    return Latency(what, "mean", total / count, round(count))


async def _totals(url: str) -> dict[str, float]:
    """Each metric, summed over its labels."""
    async with aiohttp.request("GET", f"{url.rstrip('/')}/metrics", raise_for_status=True) as reply:
        text = await reply.text()
    totals: dict[str, float] = {}
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            totals[sample.name] = totals.get(sample.name, 0.0) + sample.value
    return totals
