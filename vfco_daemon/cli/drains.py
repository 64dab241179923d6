"""Drains, as the commands show them."""

from collections.abc import Sequence

from vfco_daemon.cli.output import Part, bad, faint, say, say_table
from vfco_daemon.core.messages import Drain, Item
from vfco_daemon.wording import duration, item_name, listed

_MOST_NAMED = 4


def show_drains(drains: Sequence[Drain], now: float) -> None:
    rows: list[list[Part]] = [[*map(faint, ("drain", "holds", "owner", "for", "reason", ""))]]
    for drain in drains:
        items, age = _some([*drain.nodes, *drain.links]), duration(round(now - drain.since))
        rows.append(
            [drain.id, items, drain.owner or "", age, drain.reason or "", _notes(drain, now)]
        )
    say_table(rows, right=[3])
    for drain in drains:
        for reason in drain.why:
            say(bad(f"{drain.id} is at risk"), f": {reason.message}")
        if drain.missing:
            say(f"{drain.id} holds what the topology now lacks: {_some(drain.missing)}")


def _some(items: Sequence[Item]) -> str:
    return listed([item_name(item) for item in items[:_MOST_NAMED]], len(items))


def _notes(drain: Drain, now: float) -> Part:
    notes = ["at risk"] * drain.at_risk + ["forced"] * drain.forced
    if drain.until is not None:
        span = duration(round(abs(now - drain.until)))
        notes.append(f"overdue by {span}" if drain.overdue else f"due in {span}")
    return bad("; ".join(notes)) if drain.at_risk or drain.overdue else "; ".join(notes)
