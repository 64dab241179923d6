"""Shows how two topologies differ, for `vfco diff` and `vfco reload`."""

from collections.abc import Sequence

from vfco_daemon.cli.output import Part, bad, good, say, say_table
from vfco_daemon.core.messages import Difference, Item, MarginChange, MarginChanges
from vfco_daemon.wording import counted, item_name, listed

MOST_NAMED = 20

_MARGINS = ("0 (cut off)", "1", "2", "3+")


def sizes(difference: Difference) -> str:
    counts = difference.nodes, difference.links, difference.terminals
    return listed([*map(counted, counts, ("node", "link", "terminal"))])


def is_same(difference: Difference) -> bool:
    """Terminals that are named in the settings are no part of a topology's hash."""
    margins = difference.margins
    moved = margins and (margins.added_terminals_count or margins.removed_terminals_count)
    return not (difference.changed or moved)


def some(items: Sequence[Item], count: int, most: int = MOST_NAMED) -> str:
    return listed([*map(item_name, items[:most])], count)


def show(difference: Difference, verbs: tuple[str, str], most: int = MOST_NAMED) -> None:
    """`verbs` say "added" and "removed"."""
    (added, removed), margins = verbs, difference.margins
    lists: list[tuple[str, str, Sequence[Item], int]] = [
        (added, "node", difference.added_nodes, difference.added_nodes_count),
        (removed, "node", difference.removed_nodes, difference.removed_nodes_count),
        (added, "link", difference.added_links, difference.added_links_count),
        (removed, "link", difference.removed_links, difference.removed_links_count),
    ]
    if difference.changed and not any(count for *_, count in lists):
        say("the nodes and links are the same; their order or their details differ")
    if margins:
        lists += [
            (added, "terminal", margins.added_terminals, margins.added_terminals_count),
            (removed, "terminal", margins.removed_terminals, margins.removed_terminals_count),
        ]
    for verb, noun, items, count in lists:
        if count:
            say(f"{verb} {counted(count, noun)}: {some(items, count, most)}")
    if margins:
        _show_margins(margins, difference.terminals, most)


def _show_margins(margins: MarginChanges, terminals: int, most: int) -> None:
    kinds = (
        (bad("falls"), margins.fallen),
        (good("rises"), margins.risen),
        ("new", margins.added),
        ("gone", margins.removed),
    )
    rows = [_row(kind, change, most) for kind, changes in kinds for change in changes]
    if rows:
        say()
        say("Margins, the number of disjoint paths to the terminals:")
        say_table(rows, right=[2], indent="  ")
        say()
    had = terminals - margins.added_terminals_count + margins.removed_terminals_count
    if margins.one_terminal_left:
        say(
            bad("only one terminal is left"),
            ": every node now depends on it, which margins do not count",
        )
    elif had == 1 < terminals:
        say("the one terminal was taken not to fail; now each path needs a terminal of its own")
    compared = counted(margins.compared_count, "node")
    if margins.fallen_count:
        say(bad("the margin falls"), f" for {margins.fallen_count:,} of {compared}")
    elif not margins.falls:
        say(good("no margin falls"), f", of {compared} compared")


def _row(kind: Part, change: MarginChange, most: int) -> list[Part]:
    steps = " to ".join(_MARGINS[each] for each in (change.old, change.new) if each is not None)
    names = some(change.nodes, change.count, most) if most else ""
    return [kind, bad(steps) if change.new == 0 else steps, counted(change.count, "node"), names]
