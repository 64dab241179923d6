"""Show what is down, who says so and since when, and what is cut off.

The exit status is 2 if the state is stale, and otherwise 0.

examples:
  vfco status
  vfco status --wait 30s
  vfco status --url http://127.0.0.1:8470 --limit 100 --json
"""

import argparse

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.ops import cut_off_line
from vfco_daemon.cli.options import add_json, checked
from vfco_daemon.cli.output import ERROR, YES, Part, bad, faint, say, say_json, say_table
from vfco_daemon.client import HttpClient
from vfco_daemon.config import values
from vfco_daemon.core.messages import Failure, State
from vfco_daemon.wording import counted, duration, item_name, labelled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options]"
    parser.add_argument(
        "--limit",
        type=checked(values.integer(0)),
        default=50,
        metavar="N",
        help="the longest list to print (default: %(default)s)",
    )
    parser.add_argument(
        "--wait",
        type=checked(values.duration),
        default=0.0,
        metavar="TIME",
        help="wait this long for the daemon to start and catch up",
    )
    add_json(parser)
    connection.add_arguments(parser, writes=False, kafka=False)


def run(arguments: argparse.Namespace) -> int:
    async def read(client: HttpClient) -> tuple[State, dict[str, str]]:
        state = await connection.wait_for_state(client, arguments.wait, arguments.limit)
        down = [str(each.name) for each in state.failures if each.known and each.kind == "node"]
        ends = [end for each in state.failures if each.known for end in _ends(each)]
        names = [] if arguments.json else [*down, *state.cut_off, *ends]
        return state, await connection.labels_of(client, names)

    state, labels = connection.call(connection.http_client(arguments), read)
    if arguments.json:
        say_json(msgspec.to_builtins(state))
    else:
        _show(state, labels)
    return ERROR if state.as_of.stale else YES


def _show(state: State, labels: dict[str, str]) -> None:
    for reason in state.stale_reasons:
        say(bad("STALE"), f": {reason}")
    if state.stale_partitions:
        say("To mend it: `vfco reset`, have every source send its state again, `vfco resume`.")
    if state.last_reload and not state.last_reload.ok:
        say(bad("The last reload was refused"), f": {state.last_reload.reason}")
    if state.doubts_count:
        say("Once you know that the state is right: `vfco clear --doubt SOURCE`.")
    say(
        f"{len(state.down):,} of {counted(state.nodes, 'node')} and"
        f" {len(state.links_down):,} of {counted(state.links, 'link')} down;"
        f" {counted(state.components, 'component')}"
    )
    say(*cut_off_line([labelled(name, labels) for name in state.cut_off], state.cut_off_count))
    if state.failures:
        say()
        _show_failures(state, labels)
    if state.suspects:
        say()
        _show_suspects(state)


def _ends(failure: Failure) -> tuple[str, ...]:
    return failure.ends or (failure.name if isinstance(failure.name, tuple) else ())


def _name(failure: Failure, labels: dict[str, str]) -> str:
    if ends := _ends(failure):
        name = " to ".join(labelled(end, labels) for end in ends)
        return f"{name} ({failure.name})" if failure.ends else name
    return labelled(item_name(failure.name), labels if failure.kind == "node" else {})


def _show_failures(state: State, labels: dict[str, str]) -> None:
    rows: list[list[Part]] = [[*map(faint, ("down", "name", "source", "for", ""))]]
    for failure in state.failures:
        name = _name(failure, labels)
        for holder in failure.sources:
            notes = [] if failure.known else ["not in the topology"]
            if holder.until is not None:
                notes.append(f"ends in {duration(round(holder.until - state.as_of.time))}")
            if holder.overdue:
                notes.append("no longer repeated")
            age = duration(round(holder.age_seconds))
            rows.append([failure.kind, name, holder.source, age, "; ".join(notes)])
    say_table(rows, right=[3])
    _show_more(state.failures_count - len(state.failures))


def _show_suspects(state: State) -> None:
    rows: list[list[Part]] = [[*map(faint, ("suspect", "name", "source", "why"))]]
    rows += [[each.kind, item_name(each.name), each.source, each.reason] for each in state.suspects]
    say_table(rows)
    _show_more(state.suspects_count - len(state.suspects))


def _show_more(more: int) -> None:
    if more:
        say(faint(f"and {more:,} more; raise --limit to see them"))
