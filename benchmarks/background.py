"""The daemon's background work in a stream of 20 events a second, on top of standing failures.

The figure is the CPU time of the paced jobs, as a share of one core. Prometheus scrapes and a page
polls, each once a second.
"""

import asyncio
import contextlib
import time
from collections import defaultdict
from unittest import mock

from benchmarks import standing, tables
from tests.service.test_lines import get
from tests.service.test_service import MemoryLog
from vfco_daemon import Oracle, Topology
from vfco_daemon.config import Settings
from vfco_daemon.metrics import Metrics
from vfco_daemon.service import Service
from vfco_daemon.service.pacing import Pace

RATE = 20
WARM_SECONDS, SECONDS, WINDING_DOWN_SECONDS, REST_SECONDS = 10, 25, 7, 3
TERMINALS = 64


def _job(work):
    name = getattr(work, "func", work).__name__
    jobs = {"compare": "notices", "counts": "holds", "_count_reach": "reach", "_count_risk": "risk"}
    return jobs.get(name, "state")


@contextlib.contextmanager
def _timing(runs):
    timed = Pace.timed

    def noted(pace, work):
        def run():
            started = time.thread_time()
            result = work()
            runs[_job(work)].append(time.thread_time() - started)
            return result

        return timed(pace, run)

    with mock.patch.object(Pace, "timed", noted):
        yield


async def _watch(service, path, **parameters):
    while True:
        await (get(service, path, **parameters) if path else asyncio.sleep(0))
        service.update_gauges()
        await asyncio.sleep(1)


async def _stream(oracle, num_nodes, num_links):
    topology, runs = oracle.topology, defaultdict(list)
    count = RATE * (WARM_SECONDS + SECONDS)
    nodes, links, events = standing.stream(topology, num_nodes, num_links, count)
    service = Service(Settings(stale_after=600, wait_timeout=60), Metrics())
    service.install(oracle)
    log = MemoryLog(service)
    tasks = [asyncio.create_task(service.follow(log, []))]
    await asyncio.sleep(0)
    with _timing(runs):
        service.vouch(time.monotonic())
        log.send(down=nodes, links_down=[topology.link_nodes(link) for link in links])
        tasks += [asyncio.create_task(_watch(service, path)) for path in ("/v1/state", None)]
        begun = time.monotonic()
        for number, (down, up) in enumerate(events):
            if number == RATE * WARM_SECONDS:
                runs.clear()
                wall, cpu = time.monotonic(), time.process_time()
            await asyncio.sleep(begun + number / RATE - time.monotonic())
            await service.replica.wait_to_apply()
            log.send(down=[down], up=[up])
        wall, cpu = time.monotonic() - wall, time.process_time() - cpu
    for task in tasks[1:]:
        task.cancel()
    await asyncio.sleep(WINDING_DOWN_SECONDS)
    at_rest = time.process_time()
    await asyncio.sleep(REST_SECONDS)
    at_rest = time.process_time() - at_rest
    tasks[0].cancel()
    return {
        "nodes": num_nodes,
        "unreachable": service.metrics.unreachable_nodes.value,
        "process_share": cpu / wall,
        "process_share_at_rest": at_rest / REST_SECONDS,
        "share": {job: sum(times) / wall for job, times in runs.items()},
        "longest_ms": {job: 1000 * max(times) for job, times in runs.items()},
    }


def measure():
    topology = Topology.from_edges(standing.region(), num_nodes=standing.ROAD_NODES)
    terminals = range(0, topology.num_nodes, topology.num_nodes // TERMINALS)
    oracle = Oracle.build(topology, terminals=terminals)
    return [asyncio.run(_stream(oracle, *state)) for state in standing.STATES[1:]]


def background_work(background):
    header = (
        "Failed nodes | Notices | Unreachable | At risk | `/v1/state` | Whole process | At rest"
    )
    rows = []
    for row in background:
        jobs = [row["share"][job] for job in ("notices", "reach", "risk", "state")]
        shares = [*jobs, row["process_share"], row["process_share_at_rest"]]
        rows.append([row["nodes"], *(f"{share:.1%}" for share in shares)])
    return tables._table(header, rows)
