"""Each question on the command line: what it takes, and how its answer reads."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from msgspec import UNSET

from vfco_daemon.cli import redundancy
from vfco_daemon.cli.output import Part, bad, faint, good, say, strong
from vfco_daemon.core import messages
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import counted, listed, quoted


@dataclass(frozen=True)
class Wording:
    """`fields` fills the request from the nodes and the flags; without it, no node is taken."""

    usage: str
    asks: str
    show: Callable[[Any, str], None]
    says_no_if: str = ""
    is_yes: Callable[[Any], bool] = lambda _: True
    fields: Callable[[list[str], argparse.Namespace], dict[str, Any]] | None = None
    own_flags: tuple[str, ...] = ()


def _connected_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if len(nodes) != 2:
        raise ArgumentError(f"connected takes two nodes, not {len(nodes)}")
    return {"u": nodes[0], "v": nodes[1]}


def _show_connected(answer: messages.ConnectedReply, indent: str) -> None:
    say(indent, good("connected") if answer.connected is True else bad("not connected"))


def _cut_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if not (nodes or arguments.link or arguments.group or arguments.select):
        raise ArgumentError("cut needs a node, a --link, a --group or --select")
    select = arguments.select or UNSET
    return {"nodes": nodes, "links": arguments.link, "groups": arguments.group, "select": select}


def _show_cut(answer: messages.CutReply, indent: str) -> None:
    if answer.safe:
        say(indent, good("safe"), ": nothing would be cut off, and no terminals parted")
    elif answer.reasons:
        for reason in answer.reasons:
            say(indent, bad("not safe"), ": ", reason.message)
    else:
        say(indent, bad("not safe"), ": ", _harm(answer))


def _plan_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if not (nodes or arguments.select):
        raise ArgumentError("plan needs the nodes to be rebooted, by name or by --select")
    select = arguments.select or UNSET
    return {"nodes": nodes, "batch_size": arguments.batch_size or 1, "select": select}


def _show_components(answer: messages.ComponentsReply, indent: str) -> None:
    pieces = counted(answer.components, "component")
    say(indent, f"{pieces}, {answer.terminal_components:,} with a terminal")


def cut_off_line(names: list[str], count: int) -> list[Part]:
    if not count:
        return [good("nothing is cut off")]
    return [bad(f"{counted(count, 'node')} cut off"), ": ", listed(names, count)]


def _harm(impact: messages.CutReply | messages.UnsafeNode) -> str:
    harms = []
    if count := impact.newly_cut_off_count:
        harms.append(f"cut off {counted(count, 'node')} ({listed(impact.newly_cut_off, count)})")
    if impact.is_steiner_cut:
        harms.append("split the network")
    return f"it would {' and '.join(harms)}"


def _show_cut_off(answer: messages.CutOffReply, indent: str) -> None:
    behind = answer.unreachable_count - answer.cut_off_count
    if behind <= 0 or answer.cut_off_count:
        say(indent, *cut_off_line(answer.cut_off, answer.cut_off_count))
    if behind > 0:
        unreachable = bad(f"{counted(answer.unreachable_count, 'node')} unreachable")
        share = f"these, and {behind:,}" if answer.cut_off_count else "all"
        say(indent, unreachable, f": {share} reported down behind other failures")


def _critical_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if nodes:
        raise ArgumentError("critical takes no nodes; did you mean cut, or --assume-down?")
    for kind in arguments.kinds:
        if kind not in ("node", "link", "group"):
            raise ArgumentError(f"--kinds takes node, link and group, not {quoted(kind)}")
    kinds = {"kinds": tuple(arguments.kinds)} if arguments.kinds else {}
    return {**kinds, "depth": arguments.depth or 1}


def _paths_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if len(nodes) not in (1, 2):
        raise ArgumentError(f"paths takes one node or two, not {len(nodes)}")
    return dict(zip("uv", nodes, strict=False))


def _why_fields(nodes: list[str], arguments: argparse.Namespace) -> dict[str, Any]:
    if len(nodes) != 1:
        raise ArgumentError(f"why takes one node, not {len(nodes)}")
    return {"node": nodes[0]}


def _show_plan(answer: messages.PlanReply, indent: str) -> None:
    for number, wave in enumerate(answer.waves, start=1):
        say(indent, strong(f"wave {number}"), ": ", listed(wave))
    for each in answer.unsafe:
        for reason in each.reasons or ():
            say(indent, bad("not safe"), f": {each.node}; ", reason.message)
        if not each.reasons:
            say(indent, bad("never safe"), f": {each.node}; ", _harm(each))
    if len(answer.waves) > 1:
        say(indent, faint("Start each wave only once the one before it is back."))


WORDINGS = {
    "connected": Wording(
        "connected U V",
        "is there a path between U and V?",
        _show_connected,
        "there is none",
        lambda answer: answer.connected is True,
        _connected_fields,
    ),
    "cut": Wording(
        "cut NODE...",
        "what if these failed too?",
        _show_cut,
        "that is not safe",
        lambda answer: answer.safe,
        _cut_fields,
        own_flags=("link", "group", "select"),
    ),
    "plan": Wording(
        "plan NODE...",
        "in which waves can these be rebooted?",
        _show_plan,
        "one can never go",
        lambda answer: answer.safe,
        _plan_fields,
        own_flags=("batch_size", "select"),
    ),
    "cut_off": Wording(
        "cut-off",
        "which live nodes are cut off?",
        _show_cut_off,
        "any is",
        lambda answer: answer.cut_off_count == 0,
    ),
    "components": Wording("components", "into how many pieces has it fallen?", _show_components),
    "critical": Wording(
        "critical",
        "which failures would cut off most?",
        redundancy.show_critical,
        fields=_critical_fields,
        own_flags=("kinds", "depth"),
    ),
    "paths": Wording(
        "paths U [V]",
        "how many disjoint paths to V or terminals?",
        redundancy.show_paths,
        "there is none",
        lambda answer: answer.count > 0,
        _paths_fields,
    ),
    "at_risk": Wording(
        "at-risk",
        "who is one failure from being cut off?",
        redundancy.show_at_risk,
        "any newly is",
        lambda answer: answer.newly_at_risk_count == 0,
    ),
    "why": Wording(
        "why NODE",
        "what keeps this node out of reach?",
        redundancy.show_why,
        "anything does",
        lambda answer: answer.status == "ok",
        _why_fields,
    ),
    "repairs": Wording(
        "repairs", "which single repair would restore most?", redundancy.show_repairs
    ),
}
