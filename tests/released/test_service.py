"""A program that gives the released `Service` an event log of its own."""

import asyncio
import json
import math
import time

import pytest

from vfco_daemon.config import Settings
from vfco_daemon.journal import Record
from vfco_daemon.metrics import Metrics
from vfco_daemon.oracle import Oracle
from vfco_daemon.service import RefusedError, Service, Visit, store_events
from vfco_daemon.topology import Topology


class MemoryLog:
    def __init__(self, service):
        self.service = service

    async def run(self):
        self.service.vouch(math.inf)
        await asyncio.Event().wait()

    async def append(self, values, partition=0):
        first = self.service.core.position(partition)
        records = [Record(first + n, int(time.time() * 1000), v) for n, v in enumerate(values)]
        self.service.apply(partition, records, first + len(records))
        self.service.commit()
        return records[-1].offset

    async def catch_up(self):
        pass


async def test_it_stores_events_and_answers():
    service = Service(Settings(), Metrics())
    service.install(Oracle.build(Topology.from_edges(list(zip("abcd", "bcda", strict=True)))))
    with pytest.raises(RefusedError, match="not ready"):
        service.require_ready()
    following = asyncio.create_task(service.follow(MemoryLog(service), []))
    await asyncio.wait_for(service.wait_ready(), 10)

    assert (await store_events(service, [b'{"down": ["a"]}'])).after == {0: 0}
    request = b'{"op": "cut", "nodes": ["c"]}'
    reply, code = await service.answer(request, visit=Visit("http", time.monotonic(), len(request)))
    assert (json.loads(reply)["safe"], code) == (False, None)
    following.cancel()
    await asyncio.wait([following])
