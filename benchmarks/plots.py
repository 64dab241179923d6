"""The two plots of docs/engine-studies.md."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.workloads import MADE

OURS, RIVAL, PLAIN = "#0b6e4f", "#d1781f", "#5b6472"
DYNAMIC = "#7a4fa3"


def _axes(title):
    figure = Figure((8, 4.2), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, loc="left")
    axes.set_xscale("log")
    axes.set_xlabel("nodes")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda nodes, _: f"{nodes:,.0f}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure, axes


def against_peers(updates, path):
    real = [row for name, row in updates.items() if name not in MADE]
    rows = sorted(real or updates.values(), key=lambda row: row["nodes"])
    nodes = [row["nodes"] for row in rows]
    figure, axes = _axes("Four failures that cut, one query and the component count: mean time")
    axes.plot(nodes, [row["scipy_us"] for row in rows], "s-", color=PLAIN, label="one scipy search")
    for contender, style, color, label in [
        ("dnd", "v-", DYNAMIC, "DND-tree, with no count"),
        ("local", "^-", RIVAL, "compiled local search"),
        ("auto", "o-", OURS, "vfco-daemon"),
    ]:
        if all(contender in row["workloads"]["borders"] for row in rows):
            means = [row["workloads"]["borders"][contender]["mean"] for row in rows]
            axes.plot(nodes, means, style, color=color, label=label)
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda us, _: f"{us / 1000:g} ms" if us >= 1000 else f"{us:g} µs")
    )
    axes.legend(frameon=False)
    figure.savefig(path)


def against_size(sizes, path):
    figure, axes = _axes("One update of four random failures: median time")
    for (shape, rows), style in zip(sizes.items(), ("o-", "s--"), strict=True):
        for engine, color in ("shortcut", RIVAL), ("dfs", OURS):
            points = [row["nodes"] for row in rows], [row[engine] for row in rows]
            axes.plot(*points, style, color=color, label=f"{engine}, {shape}")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.set_ylabel("µs")
    axes.legend(frameon=False, ncols=2, loc="upper left")
    figure.savefig(path)
