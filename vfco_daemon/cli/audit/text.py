"""The report for a person at a terminal."""

from collections.abc import Sequence

from vfco_daemon.cli.audit.phrases import Naming, failed_items, shares
from vfco_daemon.cli.audit.report import Entry, Report, Section
from vfco_daemon.cli.output import Part, bad, faint, good, say, say_table, strong
from vfco_daemon.wording import counted, listed

# A cell is wrapped or cut short to keep within these, unless one name alone is longer.
_ITEMS_WIDTH = 44
_VICTIMS_WIDTH = 44
_TERMINALS_WIDTH = 70


def show_report(report: Report, show: Naming) -> None:
    sizes = {"node": report.nodes, "link": report.links, "group": report.groups}
    say(listed([counted(size, kind) for kind, size in sizes.items() if size], last=" and "), ".")
    if report.terminals:
        names = _first([*map(show, report.terminals[:20])], len(report.terminals), _TERMINALS_WIDTH)
        say(f"A node is cut off when it reaches no terminal: {names}.")
    else:
        say("A node is cut off when it is parted from the largest piece; on a tie, all are.")
        say(faint("To ask who loses the gateways instead, name them with --terminals."))
    if report.cut_off_count:
        already = f"{counted(report.cut_off_count, 'node')} cut off with nothing failed"
        say(bad(already), ", and not counted below. `vfco query FILE cut-off` lists them.")

    _show_section("Single points of failure", report.single, report.by, show)
    if report.double:
        _show_section("Double points of failure", report.double, report.by, show)
    sections = [report.single, *([report.double] if report.double else [])]
    if any(len(each.findings) < each.num_findings for each in sections):
        say()
        say(faint("For more, raise --limit; or use --csv or --json."))


def _show_section(title: str, section: Section, by: str | None, show: Naming) -> None:
    say()
    if not section.num_failures:
        say(strong(title), ": ", good("none"))
        return
    summary = f"{section.num_failures:,}"
    if section.num_findings < section.num_failures:
        summary += f" pairs, in {counted(section.num_findings, 'finding')}"
    if 0 < len(section.findings) < section.num_findings:
        summary += f". The worst {len(section.findings):,}:"
    say(strong(title), f": {summary}")
    if not section.findings:
        return
    heading = ("Cut off", "What fails", f"Victims by {by}" if by else "Victims")
    rows: list[list[Part]] = [[*map(faint, heading)]]
    for entry in section.findings:
        first, *more = _what_fails(entry, show)
        rows.append([strong(f"{entry.newly_cut_off_count:,}"), first, _victims(entry, show)])
        rows += [["", line, ""] for line in more]
    say()
    say_table(rows, right=[0], indent="  ")


def _what_fails(entry: Entry, show: Naming) -> list[Part]:
    first, *second = failed_items(entry, show)
    together = " + ".join([first, *second])
    lines = [together] if len(together) <= _ITEMS_WIDTH else [first, *(f"+ {s}" for s in second)]
    if entry.ring:
        start, via, end = (show(entry.ring[at]) for at in (0, 1, -1))
        size = f"{len(entry.ring):,} nodes and {entry.num_failures:,} pairs"
        worst = [f"{size}; the worst is", *lines]
        return [f"ring {start}, {via} ... {end}", *(faint(f"  {line}") for line in worst)]
    if entry.num_failures > 1:
        return [*lines, faint(f"  the worst of {entry.num_failures:,} related pairs")]
    return [*lines]


def _victims(entry: Entry, show: Naming) -> str:
    if not (parts := shares(entry)):
        return _first([*map(show, entry.newly_cut_off)], entry.newly_cut_off_count, _VICTIMS_WIDTH)
    count = _fitting(parts, _VICTIMS_WIDTH - len(", 000 in 00 others"))
    if count < len(parts) - 1:
        rest = entry.newly_cut_off_by[count:]
        parts[count:] = [f"{sum(share.count for share in rest):,} in {len(rest):,} others"]
    return ", ".join(parts)


def _first(names: Sequence[str], total: int, width: int) -> str:
    if len(names) < total or _fitting(names, width) < total:
        names = names[: _fitting(names, width - len(f" and {total:,} more"))]
    return listed(names, total)


def _fitting(texts: Sequence[str], width: int) -> int:
    """How many fit in a list of this width; at least one."""
    count = 1
    while count < len(texts) and len(", ".join(texts[: count + 1])) <= width:
        count += 1
    return count
