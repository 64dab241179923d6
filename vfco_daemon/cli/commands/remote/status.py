"""Show the outages, worst first, with their causes; what else is down; the drains.

A node that is reported down behind another failure is only counted, unless you
give --all.

The exit status is 2 if the state is stale, and otherwise 0.

examples:
  vfco status
  vfco status --all
  vfco status --wait 30s
  vfco status --url http://127.0.0.1:8470 --limit 100 --json
"""

import argparse

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.drains import show_drains
from vfco_daemon.cli.ops import cut_off_line
from vfco_daemon.cli.options import add_json, add_service, checked
from vfco_daemon.cli.output import ERROR, YES, Part, bad, faint, say, say_json, say_table, strong
from vfco_daemon.client import HttpClient
from vfco_daemon.config import values
from vfco_daemon.core.messages import Failure, State
from vfco_daemon.wording import counted, duration, item_name, labelled, listed

_MOST_NAMED = 3
# Without --all, so that the worst outage stays on the screen.
_MOST_IN_BRIEF = 6
_NO_TERMINAL = "the topology has no path from there to a terminal"
_NO_MAIN_PIECE = "there are no terminals, and no surviving piece is the largest"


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
        "--all", action="store_true", help="list every failure, those behind a cause too"
    )
    parser.add_argument(
        "--wait",
        type=checked(values.duration),
        default=0.0,
        metavar="TIME",
        help="wait this long for the daemon to start and catch up",
    )
    add_service(parser)
    add_json(parser)
    connection.add_arguments(parser, writes=False, kafka=False)


def run(arguments: argparse.Namespace) -> int:
    async def read(client: HttpClient) -> tuple[State, dict[str, str]]:
        state = await connection.wait_for_state(client, arguments.wait, arguments.limit)
        if arguments.service is not None:
            state = await client.state(arguments.limit, service=arguments.service)
        names = [] if arguments.json else _names_in(state)
        return state, await connection.labels_of(client, names)

    state, labels = connection.call(connection.http_client(arguments), read)
    if arguments.json:
        say_json(msgspec.to_builtins(state))
    else:
        _show(state, labels, in_full=arguments.all)
    return ERROR if state.as_of.stale else YES


def _names_in(state: State) -> list[str]:
    causes = [cause for outage in state.outages for cause in outage.causes]
    failures = [each for each in (*causes, *state.other_failures, *state.failures) if each.known]
    names = [name for outage in state.outages for name in outage.unreachable[:_MOST_NAMED]]
    for each in failures:
        names += [str(each.name)] if each.kind == "node" else _ends(each)
    return [*names, *state.cut_off]


def _show(state: State, labels: dict[str, str], *, in_full: bool) -> None:
    for reason in state.stale_reasons:
        say(bad("STALE"), f": {reason}")
    if state.stale_partitions:
        say("To mend it: `vfco reset`, have every source send its state again, `vfco resume`.")
    if state.last_reload and not state.last_reload.ok:
        say(bad("The last reload was refused"), f": {state.last_reload.reason}")
    if state.doubts_count:
        say("Once you know that the state is right: `vfco clear --doubt SOURCE`.")
    if state.outages_count:
        _show_outages(state, labels, None if in_full else _MOST_IN_BRIEF)
    else:
        say(*cut_off_line([labelled(name, labels) for name in state.cut_off], state.cut_off_count))
    say(
        f"{len(state.down):,} of {counted(state.nodes, 'node')} and"
        f" {len(state.links_down):,} of {counted(state.links, 'link')} down;"
        f" {counted(state.components, 'component')}"
    )
    for each in state.services or ():
        if each.cut_off_count and each.name != state.service:
            lost = bad(f"{each.name}: {counted(each.cut_off_count, 'node')} cut off")
            say(lost, f"; see `vfco status --service {each.name}`")
    if in_full or not state.outages_count:
        title, failures, count = "down", state.failures, state.failures_count
    else:
        title, count = "also down", state.other_failures_count
        failures = state.other_failures[:_MOST_IN_BRIEF]
    if failures:
        say()
        _show_failures(title, failures, state, labels)
        _show_more(count - len(failures), "raise --limit" if title == "down" else "use --all")
    if state.suspects:
        say()
        _show_suspects(state)
    if state.drains:
        say()
        show_drains(state.drains, state.as_of.time)


def _ends(failure: Failure) -> tuple[str, ...]:
    return failure.ends or (failure.name if isinstance(failure.name, tuple) else ())


def _name(failure: Failure, labels: dict[str, str]) -> str:
    if ends := _ends(failure):
        name = " to ".join(labelled(end, labels) for end in ends)
        return f"{name} ({failure.name})" if failure.ends else name
    return labelled(item_name(failure.name), labels if failure.kind == "node" else {})


def _show_outages(state: State, labels: dict[str, str], most: int | None) -> None:
    unreachable = f"{counted(state.unreachable_count, 'node')} unreachable"
    say(bad(f"{counted(state.outages_count, 'outage')}, {unreachable}"))
    say()
    for outage in state.outages[:most]:
        count, behind = outage.unreachable_count, outage.behind_count
        names = [labelled(name, labels) for name in outage.unreachable[:_MOST_NAMED]]
        share = "all" if behind == count > 1 else f"{behind:,}"
        reported = f", {share} reported down" if behind else ""
        say(strong(f"{counted(count, 'node')} unreachable"), f"{reported}: {listed(names, count)}")
        if causes := outage.causes[:most]:
            _show_failures("cause", causes, state, labels, "  ")
        if more := outage.causes_count - len(causes):
            say(faint(f"  and {counted(more, 'more cause')}; `vfco ask repairs` ranks them"))
        if not outage.causes_count:
            say("  no cause: ", _NO_TERMINAL if state.terminals else _NO_MAIN_PIECE)
        say()
    if more := state.outages_count - len(state.outages[:most]):
        say(faint(f"and {counted(more, 'smaller outage')}"))
        say()


def _show_failures(
    title: str, failures: list[Failure], state: State, labels: dict[str, str], indent: str = ""
) -> None:
    rows: list[list[Part]] = [[*map(faint, (title, "name", "source", "for", ""))]]
    for failure in failures:
        name = _name(failure, labels)
        for holder in failure.sources:
            notes = [] if failure.known else ["not in the topology"]
            if failure.drain is not None:
                notes.append(f"planned: drain {failure.drain}")
            if holder.until is not None:
                notes.append(f"ends in {duration(round(holder.until - state.as_of.time))}")
            if holder.overdue:
                notes.append("no longer repeated")
            age = duration(round(holder.age_seconds))
            rows.append([failure.kind, name, holder.source, age, "; ".join(notes)])
    say_table(rows, right=[3], indent=indent)


def _show_suspects(state: State) -> None:
    rows: list[list[Part]] = [[*map(faint, ("suspect", "name", "source", "why"))]]
    rows += [[each.kind, item_name(each.name), each.source, each.reason] for each in state.suspects]
    say_table(rows)
    _show_more(state.suspects_count - len(state.suspects))


def _show_more(more: int, remedy: str = "raise --limit") -> None:
    if more:
        say(faint(f"and {more:,} more; {remedy} to see them"))
