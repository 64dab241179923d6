"""The table of targets. Each is a ratio within one run."""

import itertools

from benchmarks.tables import BURSTS, _number, _series, _table
from benchmarks.workloads import MADE


def _slowest(graph, contender):
    return max(row[contender]["max"] for row in graph["workloads"].values())


def _rise(building, engine, cost):
    series = [rows for rows in _series(building).values() if rows[0]["engine"] == engine]
    steps = (step for rows in series for step in itertools.pairwise(rows))
    return max(cost(large) / cost(small) for small, large in steps)


def _standing(standing, stream, batches):
    calm, *states = stream["rows"]
    return [
        *(
            (
                f"{what} in the daemon with {row['nodes']:,} nodes down: time, to that with none",
                row[key] / calm[key],
                5,
            )
            for row in states
            for what, key in (("An event", "update_us"), ("A `cut`", "cut_us"))
        ),
        ("In that stream: most cores, in all", max(row["cores"] for row in states), 0.25),
        *(
            (
                f"The daemon's resident memory with {row['nodes']:,} nodes down: in indexes",
                row["memory"] / stream["index_bytes"],
                2.5,
            )
            for row in states
        ),
        *(
            (
                f"An event in the library with {row['nodes']:,} down: mean time, to the DND-tree's",
                row["event"]["mean"] / row["dnd_tree"]["mean"],
                1,
            )
            for row in standing["stream"]
            if row["nodes"] and "dnd_tree" in row and row["graph"] == "roads"
        ),
        (
            "A what-if with servers that carry no transit: worst time, to that with transit",
            max(row["servers"] / row["transit"] for row in standing["fabric"]),
            3,
        ),
        (
            "A what-if with 1,000 links down: worst time, to that with 1,000 nodes",
            max(row["links"] / row["nodes"] for row in standing["links"].values()),
            2,
        ),
        *(
            (
                f"`{call}` on many components: worst time, to numpy's",
                max(row[key] / row[f"{key}_numpy"] for row in standing["components"]),
                goal,
            )
            for call, key, goal in (("connected", "single", 1), ("connected_by_index", "batch", 2))
        ),
        (
            "`connected_by_index` on `shortcut`: worst time, to that on `dfs`",
            max(row["shortcut"] / row["dfs"] for row in batches.values() if row),
            2,
        ),
    ]


def targets(
    updates,
    queries,
    shortcut,
    batches,
    building,
    requests,
    events,
    feeds,
    drains,
    standing,
    stream,
    paths,
    redundancy,
    latency,
):
    main = updates[queries["graph"]]
    large = [row for name, row in updates.items() if name not in MADE and row["nodes"] > 250_000]
    borders = [row["workloads"]["borders"] for row in large or [main]]
    pairs, many = queries["pairs"]["`auto`"], queries["many"][queries["graph"]]
    text = queries["pairs"]["`auto`, text names"]
    files = building["files"]
    dfs, paper = (next(r for r in files["rows"] if r["engine"] == e) for e in ("dfs", "shortcut"))
    margins, (carrier, *grown) = redundancy["margins"][queries["graph"]], redundancy["pairs"]
    at_least = [
        (
            f"`fail`, a query and `num_components` on {queries['graph']}: faster than scipy",
            main["scipy_us"] / main["workloads"]["borders"]["auto"]["median"],
            10_000,
        ),
        (
            "The same, mean over cuts: faster than local search, on the worst large real graph",
            min(row["local"]["mean"] / row["auto"]["mean"] for row in borders),
            2,
        ),
        *(
            (
                f"Slowest update on `{name}`: faster than local search's slowest",
                _slowest(updates[name], "local") / _slowest(updates[name], "auto"),
                target,
            )
            for name, target in (("hubs", 1000), ("ladder", 200))
        ),
        (
            "256 nodes down: faster than scipy",
            many["scipy_us"] / max(row["auto"] for row in many["rows"] if row["failed"] == 256),
            150,
        ),
        (
            "A burst of events: worst rate, to a bare consumer's",
            min(events[burst]["rate_ratio"] for burst in BURSTS),
            0.5,
        ),
        (
            "`paths`: faster than scipy, in the mean, on the worst road graph",
            min(
                (row["scipy_ms"] / row["mean_ms"] for name, row in paths.items() if "road" in name),
                default=0,
            ),
            20,
        ),
        (
            "The carrier's worst pairs: faster than a loop",
            carrier["loop"] / carrier["seconds"],
            100,
        ),
    ]
    at_most = [
        *_standing(standing, stream, batches[queries["graph"]]),
        ("`margins`: in scipy searches", margins["margins"] / margins["scipy"], 40),
        (
            "The worst pairs without groups, on ten times the nodes: worst rise in time",
            max(large["seconds"] / small["seconds"] for small, large in itertools.pairwise(grown)),
            15,
        ),
        ("`connected`: time, to numpy's", pairs["single"] / pairs["single_numpy"], 1.5),
        (
            "The same with text names, to numpy's with integers",
            text["single"] / text["single_numpy"],
            1.5,
        ),
        ("`connected_by_index`: time, to numpy's", pairs["batch"] / pairs["batch_numpy"], 3),
        (
            "Any number down: worst time, to `recompute`'s",
            max(row["auto"] / row["recompute"] for row in many["rows"]),
            2,
        ),
        *(
            (
                f"`shortcut` update on a {shape}: time at 1,000,000 nodes, to that at 10,000",
                rows[-1]["shortcut"] / rows[0]["shortcut"],
                2,
            )
            for shape, rows in shortcut["sizes"].items()
        ),
        ("Building `dfs`: in scipy searches", dfs["build_s"] / files["scipy_s"], 25),
        ("Building `shortcut`: in scipy searches", paper["build_s"] / files["scipy_s"], 200),
        *(
            (
                f"Building `{engine}` on ten times the nodes: worst rise in {what}",
                _rise(building, engine, cost),
                15,
            )
            for engine in ("dfs", "shortcut")
            for what, cost in (
                ("time", lambda row: row["build_s"]),
                ("memory", lambda row: row["peak_mb"] - row["idle_mb"]),
            )
        ),
        (
            "`Oracle.open` and a first answer: in scipy searches",
            dfs["open_s"] / files["scipy_s"],
            3,
        ),
        (
            "Reading the edge list: in `dfs` builds",
            max(r["read_s"] / r["build_s"] for r in files["rows"] if r["engine"] == "dfs"),
            2,
        ),
        (
            "`connected` through Kafka: worst CPU time, to a bare echo loop's",
            max(load["cpu_ratio"] for load in requests.values() if isinstance(load, dict)),
            1.5,
        ),
        ("A drain's grant: in bare Kafka round trips", latency["grant_in_round_trips"], 3),
        (
            "A gnmic feed of 99% counters: worst CPU time, to a bare consumer's",
            max(load["daemon_cpu_us"] / load["bare_cpu_us"] for load in feeds["gnmic"].values()),
            2,
        ),
        *(
            (
                f"A decision, 100 drains held, {what} `min_paths`: worst mean, in scipy searches",
                max(row[kind]["mean"] for row in drains for kind in kinds),
                goal,
            )
            for what, kinds, goal in (
                ("without", ["max_down"], 3),
                ("with", ["each node", "each site"], 100),
            )
        ),
    ]
    rows = [(what, f"≥ {goal:,}", ratio, ratio >= goal) for what, ratio, goal in at_least]
    rows += [(what, f"≤ {goal:,}", ratio, ratio <= goal) for what, ratio, goal in at_most]
    return _table(
        "Ratio | Target | Measured",
        [(what, goal, _number(x) + ("" if met else " **missed**")) for what, goal, x, met in rows],
    )
