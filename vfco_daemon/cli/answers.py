"""Prints an answer, and gives its exit status."""

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from vfco_daemon.cli.ops import WORDINGS
from vfco_daemon.cli.output import ERROR, NO, YES, bad, complain, say, say_json
from vfco_daemon.core import messages
from vfco_daemon.wording import counted, item_name, labelled, listed

_WORDING_OF = {reply: WORDINGS[op] for op, reply in messages.REPLY_TYPES.items()}
# The fields of an answer that hold the names of nodes, at any depth.
_NAMING = (
    *("cut_off", "newly_cut_off", "critical", "waves", "unsafe", "node", "nodes", "paths", "cut"),
    *("at_risk", "newly_at_risk", "repairs", "likely_repairs", "link", "links", "link_ends"),
)


def names_in(answer: messages.Answer) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    _renamed(answer, note)
    return names


def _renamed(value: Any, rename: Callable[[str], str], field: str = "") -> Any:
    if value is None or isinstance(value, str):
        # A link is the names of its ends, or else an id.
        return value if value is None or field in ("link", "links") else rename(value)
    if isinstance(value, tuple):
        return tuple(map(rename, value))
    if isinstance(value, dict):
        return {link: _renamed(ends, rename) for link, ends in value.items()}
    if isinstance(value, list):
        return [_renamed(item, rename, field) for item in value]
    keys = [key for key in _NAMING if hasattr(value, key)]
    return msgspec.structs.replace(
        value, **{k: _renamed(getattr(value, k), rename, k) for k in keys}
    )


def report(answer: messages.Answer, labels: Mapping[str, str], *, as_json: bool) -> int:
    if as_json:
        say_json(msgspec.to_builtins(answer))
    else:
        if answer.as_of.stale:
            say(bad("STALE"), ": failures may be missing from what follows.")
        show(_renamed(answer, lambda name: labelled(name, labels)))
        _qualify(answer)
    if answer.as_of.stale:
        complain("the daemon may have missed events; `vfco status` says why")
        return ERROR
    return YES if _WORDING_OF[type(answer)].is_yes(answer) else NO


def _qualify(answer: messages.Answer) -> None:
    as_of = answer.as_of
    if as_of.unknown:
        names = listed([*map(item_name, as_of.unknown_names)], as_of.unknown)
        say(bad("UNKNOWN"), f": this leaves out failures that the topology cannot place: {names}")
    if as_of.suspects:
        treats = "allows for" if hasattr(answer, "safe") else "leaves out"
        say(f"This {treats} {counted(as_of.suspects, 'suspect')}; `vfco status` lists them.")


def show(answer: messages.Answer, indent: str = "") -> None:
    _WORDING_OF[type(answer)].show(answer, indent)
