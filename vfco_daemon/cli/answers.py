"""Prints an answer, and gives its exit status."""

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from vfco_daemon.cli.output import (
    ERROR,
    NO,
    YES,
    Part,
    bad,
    complain,
    faint,
    good,
    say,
    say_json,
    say_table,
    strong,
)
from vfco_daemon.cli.wording import counted, labelled, listed
from vfco_daemon.core import messages

# The fields of an answer that hold the names of nodes, at any depth.
_NAMING = ("cut_off", "newly_cut_off", "critical", "waves", "unsafe", "node")


def names_in(answer: messages.Answer) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    _renamed(answer, note)
    return names


def _renamed(value: Any, rename: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return rename(value)
    if isinstance(value, list):
        return [_renamed(item, rename) for item in value]
    fields = {key: _renamed(getattr(value, key), rename) for key in _NAMING if hasattr(value, key)}
    return msgspec.structs.replace(value, **fields)


def report(answer: messages.Answer, labels: Mapping[str, str], *, as_json: bool) -> int:
    if as_json:
        say_json(msgspec.to_builtins(answer))
    else:
        if answer.as_of.stale:
            say(bad("STALE"), ": failures may be missing from what follows.")
        show(_renamed(answer, lambda name: labelled(name, labels)))
    if answer.as_of.stale:
        complain("the daemon may have missed events; `vfco status` says why")
        return ERROR
    return YES if _is_yes(answer) else NO


def _is_yes(answer: messages.Answer) -> bool:
    match answer:
        case messages.ConnectedReply():
            return answer.connected is True
        case messages.CutReply() | messages.PlanReply():
            return answer.safe
        case messages.CutOffReply():
            return answer.cut_off_count == 0
    return isinstance(answer, messages.ComponentsReply | messages.CriticalReply)


def show(answer: messages.Answer, indent: str = "") -> None:
    match answer:
        case messages.ConnectedReply():
            say(indent, good("connected") if _is_yes(answer) else bad("not connected"))
        case messages.CutReply(safe=True):
            say(indent, good("safe"), ": nothing would be cut off, and no terminals parted")
        case messages.CutReply():
            say(indent, bad("not safe"), ": ", _harm(answer))
        case messages.CutOffReply():
            say(indent, *cut_off_line(answer.cut_off, answer.cut_off_count))
        case messages.ComponentsReply():
            pieces = counted(answer.components, "component")
            say(indent, f"{pieces}, {answer.terminal_components:,} with a terminal")
        case messages.CriticalReply():
            _show_critical(answer, indent)
        case messages.PlanReply():
            _show_plan(answer, indent)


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


def _show_critical(answer: messages.CriticalReply, indent: str) -> None:
    if not answer.critical:
        say(indent, "no single points of failure to list")
        return
    rows = [[f"{each.newly_cut_off_count:,}", each.node] for each in answer.critical]
    say_table([[faint("would cut off"), faint("node")], *rows], right=[0], indent=indent)


def _show_plan(answer: messages.PlanReply, indent: str) -> None:
    for number, wave in enumerate(answer.waves, start=1):
        say(indent, strong(f"wave {number}"), ": ", listed(wave))
    for each in answer.unsafe:
        say(indent, bad("never safe"), f": {each.node}; ", _harm(each))
    if len(answer.waves) > 1:
        say(indent, faint("Start each wave only once the one before it is back."))
