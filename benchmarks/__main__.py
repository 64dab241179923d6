"""Runs the benchmarks, and writes their tables and plots into the docs.

Each part's figures are kept in build/benchmarks, so that a part can be run again alone.
"""

import argparse
import json
import multiprocessing
import re
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks import (
    background,
    building,
    core,
    decomposition,
    drains,
    feeds,
    kafka_events,
    kafka_latency,
    kafka_requests,
    paths,
    plots,
    queries,
    redundancy,
    shortcut,
    soak,
    stalls,
    standing,
    standing_daemon,
    tables,
    targets,
    updates,
    web_page,
    workloads,
)
from tests.shared_data import ROOT
from vfco_daemon import Oracle

RESULTS = ROOT / "build" / "benchmarks"
DOCS = ROOT / "docs"
PAGES = [DOCS / f"{name}.md" for name in ("performance", "engine-studies", "operations", "web")]
# A block on a page is named after the function that makes it, in one of these.
TABLES = [tables, targets, paths, redundancy, shortcut, background, drains, web_page]


def _decompositions():
    graphs = {name: workloads.topology_of(name).graph for name in workloads.real_graphs()}
    return {name: [decomposition.measure(graphs[name], k) for k in (2, 4, 8)] for name in graphs}


def _core():
    return core.measure(Oracle.build(workloads.topology_of(workloads.headline())))


PARTS = {
    "standing": standing.measure,
    "stream": standing_daemon.measure,
    "paths": paths.measure,
    "updates": updates.measure,
    "queries": queries.measure,
    "shortcut": shortcut.measure,
    "batches": shortcut.measure_batches,
    "decomposition": _decompositions,
    "building": building.measure,
    "core": _core,
    "requests": kafka_requests.measure,
    "events": kafka_events.measure,
    "latency": kafka_latency.measure,
    "soak": soak.measure,
    "stalls": stalls.measure,
    "feeds": feeds.measure,
    "background": background.measure,
    "redundancy": redundancy.measure,
    "drains": drains.measure,
    "page": web_page.measure,
}


def write_page(results):
    """Replaces each block whose figures are at hand, and leaves the others as they are."""

    def block(match):
        make = next(getattr(each, match[1]) for each in TABLES if hasattr(each, match[1]))
        needed = make.__code__.co_varnames[: make.__code__.co_argcount]
        if not all(results.get(part) for part in needed):
            return match[0]
        return f"<!-- {match[1]} -->\n{make(*(results[part] for part in needed))}\n<!-- end -->"

    for page in PAGES:
        text = page.read_text()
        page.write_text(re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", block, text, flags=re.S))
    if "updates" in results:
        plots.against_peers(results["updates"], DOCS / "images" / "peers.png")
    if "shortcut" in results:
        plots.against_size(results["shortcut"]["sizes"], DOCS / "images" / "size.png")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default all of: {', '.join(PARTS)}")
    parser.add_argument("--page-only", action="store_true", help="measure nothing")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    RESULTS.mkdir(parents=True, exist_ok=True)
    for part in [] if options.page_only else options.parts or PARTS:
        print(f"measuring {part}", file=sys.stderr)
        # A process of its own, so that no part inherits another's heap.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            figures = pool.submit(PARTS[part]).result()
        (RESULTS / f"{part}.json").write_text(json.dumps(figures, indent=1))
    write_page({path.stem: json.loads(path.read_text()) for path in RESULTS.glob("*.json")})


if __name__ == "__main__":
    main()
