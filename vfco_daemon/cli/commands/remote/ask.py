"""Ask a running daemon, on top of the failures that it knows of.

The exit status is 0 for yes, 1 for no, and 2 for an error or a stale answer.
"Connected" means that a path exists in the topology, not that routing uses it or
that it has the capacity. "Safe" reserves nothing: `vfco drain` does.

examples:
  vfco ask connected Paris Athens
  vfco ask cut Marseille --link Madrid,Paris
  vfco ask critical --assume-down Vienna --limit 5
  vfco ask why Athens
  vfco ask cut-off --kafka 127.0.0.1:9092 --json
"""

import argparse
import re

import msgspec

from vfco_daemon.cli import answers, connection, questions
from vfco_daemon.cli.options import checked
from vfco_daemon.client import Client, RefusedError
from vfco_daemon.core import messages


def _offsets(text: str) -> list[tuple[int, int]]:
    if not re.fullmatch(r"[0-9]+:[0-9]+(,[0-9]+:[0-9]+)*", text):
        raise ValueError(f"expected PARTITION:OFFSET, as `vfco send --quiet` prints, not {text!r}")
    pairs = (pair.split(":") for pair in text.split(","))
    return [(int(partition), int(offset)) for partition, offset in pairs]


def add_arguments(parser: argparse.ArgumentParser, *, only_plan: bool = False) -> None:
    parser.usage = f"%(prog)s {'NODE...' if only_plan else 'QUESTION [NODE...]'} [options]"
    questions.add_arguments(parser, only_plan=only_plan)
    parser.add_argument(
        "--after",
        type=checked(_offsets),
        action="extend",
        default=[],
        metavar="P:OFFSET",
        help="answer once this event is applied; `vfco send --quiet` prints it",
    )
    parser.add_argument(
        "--allow-stale",
        action="store_true",
        help="print a cut or a plan even from a stale state; the exit status is then 2",
    )
    connection.add_arguments(parser, writes=False)


def run(arguments: argparse.Namespace) -> int:
    # Sorted, so that each partition keeps its highest offset.
    after = dict(sorted(arguments.after)) or msgspec.UNSET
    request = questions.request_from(arguments, after=after)

    async def ask(client: Client) -> tuple[messages.Answer, dict[str, str]]:
        answer = await _ask(client, request, allow_stale=arguments.allow_stale)
        names = [] if arguments.json else answers.names_in(answer)
        return answer, await connection.labels_of(client, names)

    answer, labels = connection.call(connection.any_client(arguments), ask)
    return answers.report(answer, labels, as_json=arguments.json)


async def _ask(client: Client, request: messages.Request, *, allow_stale: bool) -> messages.Answer:
    """`allow_stale` also skips reading to the log's end, so it is sent only after a refusal."""
    try:
        return await client.ask(request)
    except RefusedError as error:
        if not (allow_stale and error.code == "stale"):
            raise
    answer = await client.ask(msgspec.structs.replace(request, allow_stale=True))
    answer.as_of = msgspec.structs.replace(answer.as_of, stale=True)
    return answer
