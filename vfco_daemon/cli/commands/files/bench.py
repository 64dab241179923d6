"""Measure the engines on your own topology.

Each engine is built, and then meets the same failure sets: random ones, and
borders that really cut the graph. No set repeats. An update is `fail` plus the
count of components; a query is one `connected`, by name. Both are called from
Python, and include one reading of the clock. The speedup compares medians with
`recompute` in the same run. If any answer differs from its answer, the exit
status is 2.

examples:
  vfco bench backbone.json
  vfco bench backbone.json --engines dfs --failures 16 --sets 100 --json
"""

import argparse
import functools
import random
import time
from typing import Any

from vfco_daemon.cli.bench.timing import Timing, summary, time_trials
from vfco_daemon.cli.bench.workloads import Trial, cutting_sets, random_sets, with_queries
from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_json, checked
from vfco_daemon.cli.output import YES, Part, faint, good, say, say_json, say_table, strong
from vfco_daemon.cli.progress import Report, progress_bar
from vfco_daemon.config import Settings, values
from vfco_daemon.daemon.preprocessing import topology_of
from vfco_daemon.errors import VfcoError
from vfco_daemon.oracle import Oracle
from vfco_daemon.topology import Topology
from vfco_daemon.wording import counted, duration, rounded

_REFERENCE = "recompute"
_WORKLOADS = {"random": random_sets, "cutting": cutting_sets}
_positive = checked(values.integer(1))


def _engines(text: str) -> list[object]:
    return list(map(values.choice("dfs", "shortcut", "auto", _REFERENCE), values.names(text)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source.add_arguments(parser, ("terminals", "k"))
    parser.add_argument(
        "--engines",
        type=checked(_engines),
        default="dfs,shortcut",
        metavar="A,B",
        help="the engines to compare with recompute (default: %(default)s)",
    )
    parser.add_argument(
        "--sets", type=_positive, default=200, metavar="N", help="sets per workload (default: 200)"
    )
    parser.add_argument("--failures", type=_positive, metavar="N", help="nodes a set (default: k)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="picks other sets")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = source.settings(arguments)
    topology = topology_of(source.read(settings))
    with progress_bar("choosing failure sets", animated=False) as report:
        result = _measure(topology, settings, arguments, report)
    if arguments.json:
        say_json(result)
    else:
        _show(result)
    return YES


def _measure(
    topology: Topology, settings: Settings, arguments: argparse.Namespace, report: Report
) -> dict[str, Any]:
    workloads = _choose(topology, arguments.failures or settings.k, arguments.sets, arguments.seed)
    engines: dict[str, Any] = {}
    expected: dict[str, Timing] = {}
    for engine in dict.fromkeys([_REFERENCE, *arguments.engines]):
        report(f"building {engine}", 0, 0)
        start = time.perf_counter()
        oracle = Oracle.build(topology, settings.k, engine, settings.terminals, report)
        engines[engine] = {"build_seconds": time.perf_counter() - start}
        for name, trials in workloads.items():
            timing = time_trials(oracle, trials, functools.partial(report, f"{engine}: {name}"))
            reference = expected.setdefault(name, timing)
            _compare(engine, trials, timing, reference)
            engines[engine][name] = {
                "served_by": sorted(timing.served_by),
                "update": summary(timing.update, reference.update),
                "query": summary(timing.query, reference.query),
            }
        del oracle
    return {
        "nodes": topology.num_nodes,
        "edges": topology.num_edges,
        "k": settings.k,
        "workloads": {
            name: {"sets": len(trials), "largest": max(len(trial.failed) for trial in trials)}
            for name, trials in workloads.items()
        },
        "engines": engines,
    }


def _choose(topology: Topology, size: int, count: int, seed: int) -> dict[str, list[Trial]]:
    chance = random.Random(seed)
    return {
        name: [with_queries(topology, failed, chance) for failed in sets]
        for name, choose in _WORKLOADS.items()
        if (sets := choose(topology, size, count, chance))
    }


def _compare(engine: str, trials: list[Trial], timing: Timing, reference: Timing) -> None:
    for trial, given, expected in zip(trials, timing.answers, reference.answers, strict=True):
        if given != expected:
            raise VfcoError(
                f"{engine} and {_REFERENCE} disagree when these fail: {', '.join(trial.failed)}\n"
                "This is a bug in vfco; please report it."
            )


def _show(result: dict[str, Any]) -> None:
    say(
        f"{counted(result['nodes'], 'node')}, {counted(result['edges'], 'edge')}, k = {result['k']}"
    )
    builds = (f"{name} {duration(row['build_seconds'])}" for name, row in result["engines"].items())
    say("Build: ", ", ".join(builds))
    for name in _WORKLOADS:
        say()
        if workload := result["workloads"].get(name):
            sets, largest = counted(workload["sets"], "set"), counted(workload["largest"], "node")
            say(strong(f"{name.capitalize()} failures"), f" ({sets} of up to {largest})")
            _show_workload({engine: row[name] for engine, row in result["engines"].items()})
        else:
            say(f"Found no {name} failures to time.")
    say()
    say(good(f"Every answer agrees with {_REFERENCE}."))


def _show_workload(engines: dict[str, Any]) -> None:
    rows: list[list[Part]] = [[*map(faint, ("", "engine", "median", "99th", "slowest", "speedup"))]]
    for step in ("update", "query"):
        for number, (engine, steps) in enumerate(engines.items()):
            times = [duration(steps[step][f"{key}_seconds"]) for key in ("median", "p99", "max")]
            speedup = f"{rounded(steps[step]['speedup'])}x"
            rows.append(["" if number else step, engine, *times, speedup])
    say_table(rows, right=range(2, 6), indent="  ")
    for engine, steps in engines.items():
        if steps["served_by"] != [engine]:
            say(faint(f"  {engine} was served by {' and '.join(steps['served_by'])}"))
