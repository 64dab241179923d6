"""Show the recent outages and recoveries, their causes, and how long they lasted.

These are one replica's notices, oldest first. Times are local: set TZ for another
zone. The exit status is 2 if the state is stale, and otherwise 0.

examples:
  vfco history
  vfco history --since 18:00 --min-nodes 10
  vfco history --since 7d --node leaf-12
  vfco history --since 2026-12-01 --until 2027-01-01 --cause duct-17 --json
"""

import argparse
import re
import time
from datetime import date, datetime, timedelta
from datetime import time as time_of_day

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json, add_names, add_service, checked
from vfco_daemon.cli.output import (
    ERROR,
    YES,
    Part,
    bad,
    faint,
    good,
    say,
    say_json,
    say_table,
    strong,
    warn,
)
from vfco_daemon.config import values
from vfco_daemon.core.messages import Downtime, History, PastNotice
from vfco_daemon.wording import counted, listed, shortened

_MOST_SOURCES = 3
_LONGEST_SOURCE = 40
_UNITS = ((86_400, "d"), (3_600, "h"), (60, "min"), (1, "s"))


def _moment(text: str) -> float:
    """A span before now, the latest time of day, a date and time, or Unix seconds."""
    try:
        if text.endswith(tuple("smhd")):
            return time.time() - values.duration(text)
        if re.fullmatch(r"\d{9,11}(\.\d+)?", text):
            return float(text)
        if re.fullmatch(r"\d?\d(:\d\d){1,2}", text):
            clock = time_of_day.fromisoformat(text if text[2] == ":" else f"0{text}")
            today = datetime.combine(date.today(), clock)
            return (today if today <= datetime.now() else today - timedelta(days=1)).timestamp()
        return datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError):
        examples = "12h, 7d, 18:00, 2026-12-25 or 2026-12-25T01:00:00Z"
        raise ValueError(f"expected a time such as {examples}, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--since TIME] [--node A,B] [options]"
    group = parser.add_argument_group("which notices")
    moment, count = checked(_moment), checked(values.integer(0))
    group.add_argument(
        "--since", type=moment, metavar="TIME", help="a span such as 12h, a time of day, or a date"
    )
    group.add_argument("--until", type=moment, metavar="TIME", help="likewise")
    add_names(group, "--node", "those in which these were cut off, came back, or were a cause")
    add_names(group, "--cause", "those caused by these nodes, link ids or groups")
    group.add_argument(
        "--min-nodes", type=count, default=0, metavar="N", help="those about at least N nodes"
    )
    group.add_argument("--ongoing", action="store_true", help="outages that have not ended")
    group.add_argument(
        "--limit", type=count, default=100, metavar="N", help="the latest N (default: %(default)s)"
    )
    add_service(parser)
    add_json(parser)
    connection.add_arguments(parser, writes=False, kafka=False)


def run(arguments: argparse.Namespace) -> int:
    history = connection.call(
        connection.http_client(arguments),
        lambda client: client.history(
            since=arguments.since,
            until=arguments.until,
            nodes=arguments.node,
            causes=arguments.cause,
            min_nodes=arguments.min_nodes,
            ongoing=arguments.ongoing,
            limit=arguments.limit,
            service=arguments.service,
        ),
    )
    if arguments.json:
        say_json(msgspec.to_builtins(history))
    else:
        _show_timeline(history)
        _show_summary(history, arguments.since)
    for warning in history.warnings:
        warn(warning)
    if history.as_of.stale:
        warn("the state is stale, so the latest outages may be missing; see `vfco status`")
    return ERROR if history.as_of.stale else YES


def _show_timeline(history: History) -> None:
    rows = [(each.time, _notice_row(each)) for each in history.notices]
    earliest = 0.0
    if more := history.notices_count - len(history.notices):
        say(faint(f"{counted(more, 'earlier notice')} not shown; raise --limit"))
        earliest = rows[0][0] if rows else history.as_of.time
    rows += [(gap.began, _downtime_row(gap)) for gap in history.downtimes if gap.ended >= earliest]
    table: list[list[Part]] = [[*map(faint, ("day", _zone(history), "nodes", "for", ""))]]
    last_day = None
    for seconds, row in sorted(rows, key=lambda pair: pair[0]):
        day = _local(seconds, "%a %d %b")
        table.append([strong(day) if day != last_day else "", _local(seconds, "%H:%M:%S"), *row])
        last_day = day
    if rows:
        say_table(table, right=[2])
        say()


def _zone(history: History) -> str:
    return _local(history.as_of.time, "%Z") or "time"


def _notice_row(notice: PastNotice) -> list[Part]:
    lost, back = notice.cut_off_count, notice.restored_count
    change = " ".join([f"-{lost:,}"] * bool(lost) + [f"+{back:,}"] * bool(back))
    notes = []
    if notice.sources:
        sources = [shortened(each, _LONGEST_SOURCE) for each in notice.sources[:_MOST_SOURCES]]
        notes.append(f"reported by {listed(sources, len(notice.sources))}")
    if 0 < notice.remaining_count < lost:
        notes.append(f"{notice.remaining_count:,} not yet back")
    if notice.origin == "found":
        notes.append("found so, without a notice")
    if notice.stale:
        notes.append("the state was stale")
    text = notice.summary + (f" ({'; '.join(notes)})" if notes else "")
    return [(bad if lost else good)(change), _lasted(notice), text]


def _lasted(notice: PastNotice) -> Part:
    is_found = notice.origin == "found"
    if notice.duration_seconds is not None:
        span = _span(notice.duration_seconds)
        if notice.ended is None:
            return bad(f"{'over ' * is_found}{span}, ongoing")
        if notice.ended_unseen:
            return "unknown" if is_found else f"under {span}"
        return f"{'over ' * is_found}{span}"
    if notice.restored_after_seconds is not None:
        return faint("" if is_found else f"after {_span(notice.restored_after_seconds)}")
    return faint("briefly" if notice.restored_count and notice.origin == "announced" else "")


def _downtime_row(downtime: Downtime) -> list[Part]:
    return [
        "",
        faint(_span(downtime.ended - downtime.began)),
        faint("this replica was not running"),
    ]


def _show_summary(history: History, since: float | None) -> None:
    outages = [each for each in history.notices if each.cut_off_count]
    if not history.notices_count:
        say("No notices to show.")
    elif history.notices:
        whole = len(history.notices) == history.notices_count
        ongoing = history.ongoing_count
        say(
            f"{counted(len(outages), 'outage')}{'' if whole else ' shown'}; ",
            bad(f"{ongoing:,} ongoing") if ongoing else good("none ongoing"),
            ".",
        )
    if len(outages) > 1:
        largest = max(outages, key=lambda each: each.cut_off_count)
        longest = max(outages, key=lambda each: each.duration_seconds or 0)
        for title, each in (("Largest", largest), ("Longest", longest)):
            size = counted(each.cut_off_count, "node")
            say(f"{title}: {size} at {_local(each.time, '%a %H:%M:%S')}, ", _lasted(each), ".")
    if since is None or since < history.kept_since:
        say(
            faint(f"The history begins on {_local(history.kept_since, '%a %d %b %Y at %H:%M %Z')}.")
        )


def _local(seconds: float, form: str) -> str:
    return time.strftime(form, time.localtime(seconds))


def _span(seconds: float) -> str:
    """In its two largest units, such as "2 h 5 min"."""
    rest, parts = round(seconds), list[str]()
    for unit, name in _UNITS:
        if parts or rest >= unit:
            parts.append(f"{rest // unit} {name}" if rest >= unit else "")
            rest %= unit
    return " ".join(filter(None, parts[:2])) or "0 s"
