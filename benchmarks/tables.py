"""The tables of the docs. A function's parameters name the parts that it needs."""

import math

from benchmarks.workloads import HEADLINE, MADE

BURSTS = {"flapping_2000_nodes": "on 2,000 nodes", "whole_grid": "on 100,000 nodes"}


def _number(value):
    """Three significant digits at most, and no exponent."""
    if isinstance(value, str | int):
        return value if isinstance(value, str) else f"{value:,}"
    digits = 2 - math.floor(math.log10(abs(value))) if value >= 0.005 else 0
    return f"{round(value, digits):,.{min(2, max(0, digits))}f}"


def _times(ratio):
    return f"{_number(ratio)}×"  # noqa: RUF001


def _joined(values):
    return " / ".join(map(_number, values))


def _table(header, rows, labels=1):
    columns = header.split(" | ")
    rule = ["---"] * labels + ["--:"] * (len(columns) - labels)
    lines = [columns, rule, *([_number(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _series(building):
    series = {}
    for row in building["growth"]:
        series.setdefault((row["shape"], f"`{row['engine']}`"), []).append(row)
    return series


def libraries(updates):
    rows = []
    for name, graph in updates.items():
        if found := graph.get("libraries_us"):
            ours = graph["workloads"]["borders"]["auto"]["median"]
            cells = [_times(us / ours) for us in found.values()]
            rows.append((name, ours, "the headline" if name == HEADLINE else cells[0], *cells[1:]))
    return _table("Graph | vfco, µs | scipy | igraph | rustworkx | networkit | networkx", rows)


def _update_rows(updates, names):
    titles = {"auto": "`auto`", "shortcut": "`shortcut`", "local": "Local search"}
    header = ["Graph (nodes)", "Failures", *titles.values(), "Its mean, to `auto`'s"]
    has_dnd = all("dnd" in row for name in names for row in updates[name]["workloads"].values())
    rows = []
    for name in names:
        for i, (workload, row) in enumerate(updates[name]["workloads"].items()):
            spread = {c: _joined(row[c][s] for s in ("median", "p99", "max")) for c in row}
            cells = [*map(spread.get, titles), row["local"]["mean"] / row["auto"]["mean"]]
            label = "" if i else f"{name} ({updates[name]['nodes']:,})"
            rows.append((label, workload, *cells, *([spread["dnd"]] if has_dnd else [])))
    return _table(" | ".join(header + ["DND-tree"] * has_dnd), rows, 2)


def large_updates(updates):
    return _update_rows(updates, [name for name in updates if name in MADE or name == HEADLINE])


def other_updates(updates):
    return _update_rows(updates, [n for n in updates if n not in MADE and n != HEADLINE])


def pairs(queries):
    keys = "single", "single_numpy", "single_dict", "batch", "batch_numpy"
    rows = [(case, *(row.get(key, "") for key in keys)) for case, row in queries["pairs"].items()]
    return _table(
        "View | `connected` | numpy | A dict, then numpy | `connected_by_index` | numpy", rows
    )


def many_failures(queries):
    rows = []
    for name, figures in queries["many"].items():
        for random, hubs in zip(figures["rows"][::2], figures["rows"][1::2], strict=True):
            cells = [_joined((random[e], hubs[e])) for e in ("auto", "dfs", "recompute")]
            rows.append((name, random["engine"], random["failed"], *cells))
    return _table("Graph | `auto` uses | Failed | `auto` | `dfs` | `recompute`", rows, 2)


def configurations(shortcut):
    rows = [
        (name, *(_joined(row.values()) for row in figures.values()))
        for name, figures in shortcut["configurations"].items()
    ]
    return _table('Graph | `"query"` | `"balanced"` | `"update"`', rows)


def variants(shortcut):
    graphs = shortcut["variants"]
    rows = [
        (variant, *(_joined(graphs[name][variant].values()) for name in graphs))
        for variant in next(iter(graphs.values()))
    ]
    return _table(" | ".join(["Variant", *graphs]), rows)


def decompositions(decomposition):
    rows = []
    for name, by_k in decomposition.items():
        cells = [
            _joined(row[key] for row in by_k) for key in ("height", "largest_bag", "largest_bag_q")
        ]
        shares = " / ".join(f"{math.floor(1e4 * row['certified_share']) / 100:g}" for row in by_k)
        rows.append((name, *cells, shares))
    return _table("Graph | Height | Largest bag | Its q | Nodes in bags with q ≤ 256, %", rows)


def files(building):
    keys = "read_s", "build_s", "peak_mb", "bytes_per_node"
    rows = [
        (f"`{row['engine']}`", row["names"], *(row[key] for key in keys), 1000 * row["open_s"])
        for row in building["files"]["rows"]
    ]
    header = "Engine | Names | Read, s | Build, s | Peak, MB | Index, bytes a node | Open, ms"
    return _table(header, rows, 2)


def growth(building):
    series = _series(building)
    keys = "build_s", "peak_mb", "bytes_per_node"
    rows = [
        (*name, *(_joined(r[key] for r in rows) for key in keys)) for name, rows in series.items()
    ]
    return _table("Graph | Engine | Build, s | Peak, MB | Index, bytes a node", rows, 2)


def through_core(core):
    rows = [
        ("A `connected` request, bytes to bytes", "connected_request_us", "connected_oracle_us"),
        ("A `cut` request, bytes to bytes", "cut_request_us", "cut_oracle_us"),
        ("One more event, bytes to the new view", "event_us", "event_oracle_us"),
        (
            "The same, with 100,000 entries in the state",
            "event_with_full_table_us",
            "event_oracle_us",
        ),
    ]
    return _table(
        "Job | In all, µs | The oracle alone", [(a, core[b], core[c]) for a, b, c in rows]
    )


def through_kafka(requests, events):
    loads = {
        "backlog": "`connected` requests, a backlog of 50,000",
        "correlated_backlog": "The same, with keys and correlation headers",
        "stream": "`connected` requests, 1,000 a second",
    }
    rows = [(label, requests[load]) for load, label in loads.items()]
    for burst, where in BURSTS.items():
        polls = round(events[burst]["rebuilds_per_burst"])
        rows.append((f"100,000 events {where}, in {polls} rebuilds", events[burst]))
    cells = [(label, row["daemon_cpu_us"], row["bare_cpu_us"]) for label, row in rows]
    return _table("Load | The daemon's CPU, µs a record | A bare aiokafka loop's", cells)


def round_trips(latency):
    trips = {
        "bare_echo": "A bare aiokafka echo",
        "connected": "`connected`",
        "cut": "`cut`, which first reads to the log's end",
        "event_then_answer": "An event, and a request `after` it",
        "grant": "A drain's grant, asked over HTTP",
    }
    rows = [(label, *latency[trip].values()) for trip, label in trips.items() if trip in latency]
    return _table("Round trip | Median, ms | 99th percentile, ms", rows)


def memory_over_time(soak):
    peaks = soak["peak_resident_mb_by_fifth"]
    marks = [f"{soak['messages'] * (i + 1) // len(peaks):,}" for i in range(len(peaks))]
    return _table(" | ".join(["Messages", *marks]), [("Peak resident memory, MB", *peaks)])


def stalls_of_the_loop(stalls):
    rows = [
        (step, *(round(stalls[kind][step]["worst_ms"]) for kind in ("event", "alerts")))
        for step in stalls["event"]
    ]
    return _table("Longest wait, ms | One source | 100,000 alerts", rows)


def gnmic_feed(feeds):
    loads = {
        "backlog": "A backlog of 100,000 records, each with one counter",
        "backlog_of_lists": "A backlog of 25,000 records, each with six",
        "stream": "5,000 records a second, each with one",
    }
    figures = ((label, *feeds["gnmic"][load].values()) for load, label in loads.items())
    rows = [(label, ours, bare, _times(ours / bare)) for label, ours, bare in figures]
    return _table("Load | The daemon's CPU, µs a record | The bare consumer's | Ratio", rows)


def unchanged_polls(feeds):
    kinds = {"prometheus": "Polled from Prometheus", "telegraf": "Posted by Telegraf, in one body"}
    rows = [
        (
            kinds[kind],
            f"{row['records']:g}",
            row["cpu_seconds"],
            round(row["polls_wait_ms"]),
            round(row["idle_wait_ms"]),
        )
        for kind, row in feeds["polls"].items()
    ]
    return _table(
        "100,000 ports | Records written | CPU, s | Longest wait, ms | When idle, ms", rows
    )


def _down(row):
    return f"{row['nodes']:,} nodes, {row['links']:,} links" if row["nodes"] else "Nothing"


def standing_daemon(stream):
    rows = [
        (
            _down(row),
            row["update_us"],
            row["cut_us"],
            _joined(round(100 * row[key], 1) for key in ("cores", "cores_at_rest")),
            round(row["memory"] / 1e6),
        )
        for row in stream["rows"]
    ]
    memory = f"Memory, MB (the index has {round(stream['index_bytes'] / 1e6)})"
    return _table(
        f"Down | An event, µs | A `cut`, µs | CPU, % of a core / at rest | {memory}", rows
    )


def standing_library(standing):
    def spread(row, job):
        return _joined((row[job]["median"], row[job]["mean"])) if job in row else ""

    rows = [
        (
            row["graph"],
            _down(row),
            *(spread(row, job) for job in ("event", "dnd_tree", "what_if")),
            row["again"]["median"],
        )
        for row in standing["stream"]
    ]
    return _table("Graph | Down | An event | The DND-tree's | A what-if | Anew", rows, 2)


def failed_links(standing):
    cases = {"asked": "Of 1,000 at once", "standing": "Of one node, with 1,000 down"}
    rows = [(label, *standing["links"][case].values()) for case, label in cases.items()]
    return _table("What-if | Nodes, µs | Links, µs", rows)


def servers(standing):
    cells = {}
    for row in sorted(standing["fabric"], key=lambda row: row["servers"] / row["transit"]):
        cells[row["fails"], row["homing"]] = _joined((row["servers"], row["transit"]))
    rows = [
        (fails, cells[fails, "in pairs"], cells[fails, "at random"])
        for fails in dict.fromkeys(row["fails"] for row in standing["fabric"])
    ]
    return _table("What fails | Leaves in pairs | Leaves at random", rows)


def many_components(standing):
    keys = "components", "single", "single_numpy", "batch", "batch_numpy"
    rows = [[row[key] for key in keys] for row in standing["components"]]
    return _table("Components | `connected` | numpy | `connected_by_index` | numpy", rows, 0)
