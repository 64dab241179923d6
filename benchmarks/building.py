"""Reading, building, saving and opening: time, peak memory and size, each in a fresh process."""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import peers, workloads
from vfco_daemon import Oracle, Topology

SIZES = (100_000, 1_000_000, 10_000_000)
REPEATS = 3


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _timed(call):
    started = time.perf_counter()
    result = call()
    return result, time.perf_counter() - started


def _peak_mb():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def _build(source, engine, index):
    def read():
        if source.suffix != ".npy":
            return Topology.load(source)
        pairs = np.load(source)
        return Topology.from_edges(pairs, num_nodes=int(pairs.max()) + 1)

    idle = _peak_mb()
    topology, read_seconds = _timed(read)
    oracle, seconds = _timed(lambda: Oracle.build(topology, workloads.K, engine))
    figures = {"nodes": topology.num_nodes, "read_s": read_seconds, "build_s": seconds}
    figures |= {"peak_mb": _peak_mb(), "idle_mb": idle}
    figures["bytes_per_node"] = oracle.stats()["bytes"] / topology.num_nodes
    if index:
        oracle.save(index)
        figures["bytes_per_node"] = index.stat().st_size / topology.num_nodes
    return figures


def _least(rows):
    return {key: min(row[key] for row in rows) for key in rows[0]}


def _first_answer(index, names):
    return _timed(lambda: Oracle.open(index).fail(names[:1]).connected(*names[1:]))[1]


def measure_files(folder):
    graph = workloads.topology_of(workloads.headline()).graph
    figures = {"graph": workloads.headline(), "lines": graph.num_edges, "rows": []}
    searches = []
    for spelling, prefix in ("numbers", ""), ("text", "router-"):
        source, index = folder / "edges.txt", folder / "index"
        np.savetxt(source, graph.pairs(), f"{prefix}%d {prefix}%d")
        for engine in "dfs", "shortcut":
            builds = []
            for _ in range(REPEATS):
                searches.append(peers.scipy_search_seconds(graph))
                builds.append(_apart(_build, source, engine, index))
            row = {"engine": engine, "names": spelling} | _least(builds)
            names = [f"{prefix}{v}" for v in (7, 11, graph.num_nodes - 1)]
            row["open_s"] = min(_apart(_first_answer, index, names) for _ in range(REPEATS))
            figures["rows"].append(row)
    return figures | {"scipy_s": min(searches)}


def measure_growth(folder):
    rows = []
    for shape, make in workloads.SHAPES.items():
        for size in SIZES:
            np.save(folder / "pairs.npy", make(size)[1].astype(np.int32))
            for engine in "dfs", "shortcut":
                runs = range(1 if (size, engine) == (SIZES[-1], "shortcut") else REPEATS)
                figures = _least([_apart(_build, folder / "pairs.npy", engine, None) for _ in runs])
                rows.append({"shape": shape, "engine": engine, **figures})
    return rows


def measure():
    with tempfile.TemporaryDirectory() as folder:
        return {"files": measure_files(Path(folder)), "growth": measure_growth(Path(folder))}
