"""How the answers about redundancy and incidents read."""

from vfco_daemon.cli.output import Part, bad, faint, good, say, say_table, strong
from vfco_daemon.core import messages
from vfco_daemon.wording import counted, listed

# A longer path is shown by its two ends.
_LONGEST_PATH = 24

_Ends = dict[str, tuple[str, str]]


def _link(link: messages.Item, ends: _Ends) -> str:
    return " to ".join(link) if isinstance(link, tuple) else f"{' to '.join(ends[link])} ({link})"


def _items(items: messages.Items | messages.CriticalNode, ends: _Ends) -> list[str]:
    return [*items.nodes, *(f"the link {_link(link, ends)}" for link in items.links)]


def _groups(groups: list[str]) -> list[str]:
    return [f"the group {group}" for group in groups]


def _all(words: list[str]) -> str:
    return listed(words, last=" and ")


def show_paths(answer: messages.PathsReply, indent: str) -> None:
    if not answer.count:
        say(indent, bad("no path"), "; ask `why NODE` for what would bring a node back")
        return
    say(indent, (good if answer.count > 1 else bad)(counted(answer.count, "disjoint path")))
    for path in answer.paths:
        if (hidden := len(path) - _LONGEST_PATH) > 1:
            half = _LONGEST_PATH // 2
            path = [*path[:half], f"({hidden:,} more)", *path[-half:]]
        say(indent, "  ", " > ".join(path))
    say(indent, "a smallest cut: ", _all(_items(answer.cut, answer.link_ends)))


def show_at_risk(answer: messages.AtRiskReply, indent: str) -> None:
    if count := answer.newly_at_risk_count:
        names = listed(answer.newly_at_risk, count)
        say(indent, bad(f"{counted(count, 'node')} newly at risk"), ": ", names)
    else:
        say(indent, good("no node has lost its redundancy"))
    if always := answer.at_risk_count - count:
        newly = set(answer.newly_at_risk)
        # The reply's list may be full of those that are newly at risk.
        others = [name for name in answer.at_risk if name not in newly]
        some = f": {listed(others, always)}" if others else ""
        say(indent, f"{counted(always, 'node')} at risk even with nothing down{some}")


def show_critical(answer: messages.CriticalReply, indent: str) -> None:
    if not answer.critical:
        count = answer.critical_count
        say(indent, f"points of failure: {count:,}" if count else "no points of failure to list")
        return
    are_nodes = all(each.node is not None for each in answer.critical)
    rows: list[list[Part]] = [[faint("would cut off"), faint("node" if are_nodes else "failure")]]
    for each in answer.critical:
        what = _all(_items(each, answer.link_ends) + _groups(each.groups))
        rows.append([f"{each.newly_cut_off_count:,}", what])
    if not are_nodes:
        rows[0].append(faint("such as"))
        for row, each in zip(rows[1:], answer.critical, strict=True):
            row.append(", ".join(each.newly_cut_off[:2]))
    say_table(rows, right=[0], indent=indent)
    if not are_nodes:
        _show_more(answer.critical_count - len(answer.critical), indent)


def show_why(answer: messages.WhyReply, indent: str) -> None:
    exact, likely = answer.repairs, answer.likely_repairs
    if answer.status == "ok":
        say(indent, good("ok"), ": it is up, and not cut off")
        return
    state = bad("down" if answer.status == "down" else "cut off")
    if exact is None or likely is None:
        say(indent, state, ", and no repair can help: the topology has no path to a terminal")
    elif len(likely.nodes) + len(likely.links) < len(exact.nodes) + len(exact.links):
        behind = ", but behind another failure, so perhaps only unreachable"
        say(indent, state, behind if answer.behind else "")
        say(indent, strong("repair"), ": ", _repair_set(likely, answer.link_ends))
        say(
            indent, "if all that is reported down really is: ", _repair_set(exact, answer.link_ends)
        )
    else:
        say(indent, state)
        say(indent, strong("repair"), ": ", _repair_set(exact, answer.link_ends))


def _repair_set(repairs: messages.RepairSet, ends: _Ends) -> str:
    groups = f", held down by {_all(_groups(repairs.groups))}" if repairs.groups else ""
    return _all(_items(repairs, ends)) + groups


def show_repairs(answer: messages.RepairsReply, indent: str) -> None:
    if not answer.repairs_count:
        say(indent, "no single repair would restore another node")
    elif answer.repairs:
        rows: list[list[Part]] = [[*map(faint, ("would restore", "repair", "", ""))]]
        for each in answer.repairs:
            held = f"in {_all(_groups(each.groups))}" if each.groups else ""
            rows.append([f"{each.restored_count:,}", *_repaired(each, answer.link_ends), held])
        say_table(rows, right=[0], indent=indent)
    _show_more(answer.repairs_count - len(answer.repairs), indent)
    if answer.behind_count:
        nodes = counted(answer.behind_count, "node")
        say(indent, faint(f"This takes {nodes} down behind other failures to be only unreachable."))


def _repaired(repair: messages.Repair, ends: _Ends) -> tuple[str, str]:
    if repair.link is not None:
        return "link", _link(repair.link, ends)
    return ("group", str(repair.group)) if repair.node is None else ("node", repair.node)


def _show_more(more: int, indent: str) -> None:
    if more > 0:
        say(indent, faint(f"and {more:,} more; raise --limit to see them"))
