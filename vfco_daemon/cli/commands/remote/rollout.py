"""Run a command on many nodes, with as many at once as is safe.

Each node gets a drain, which ends when its command has succeeded and it is back.
After a failure no more are started, and that node's drain stays. Run the same
line again to finish: what is done is not done again.

{node} stands for the node's name, which DRAIN_NODE holds too. No shell is used.
A command that ends before its node goes down, as `reboot` does, needs --settle.

Exit status: 0 if all are done; 1 if some were refused; 2 for an error; 3 if a
command failed or a node is not back; 128 and the number of a signal.

examples:
  vfco rollout --select Role=spine --settle 2m -- ssh {node} reboot
  vfco rollout --nodes-file leaves.txt --parallel 4 -- ./upgrade {node}
"""

import argparse
import re
import time

from vfco_daemon.cli import connection
from vfco_daemon.cli.maintenance import flags
from vfco_daemon.cli.maintenance.asking import Asker
from vfco_daemon.cli.maintenance.commands import Commands
from vfco_daemon.cli.maintenance.locks import state_path
from vfco_daemon.cli.maintenance.record import Record
from vfco_daemon.cli.maintenance.report import UNFINISHED, note
from vfco_daemon.cli.maintenance.rollout import Rollout
from vfco_daemon.cli.options import checked
from vfco_daemon.cli.output import NO, YES, bad, good, say_json
from vfco_daemon.client import ClientError, HttpClient
from vfco_daemon.config import values
from vfco_daemon.core.messages import CutRequest, PlanReply, PlanRequest
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import counted, quoted

RUNS_A_COMMAND = True

_PLACE = "{node}"
_PLAIN = re.compile(r"[\w.:@/+-]+")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NODE... [options] -- COMMAND {node}"
    parser.add_argument(
        "--parallel",
        type=checked(values.integer(1)),
        default=100,
        metavar="N",
        help="the most nodes at once (default: %(default)s)",
    )
    parser.add_argument(
        "--progress",
        type=checked(values.path),
        metavar="FILE",
        help="where what is done is noted (default: under ~/.local/state/vfco-rollouts)",
    )
    flags.add_arguments(parser, wait="10m")


def run(arguments: argparse.Namespace) -> int:
    nodes, command = flags.nodes_from(arguments), flags.command_from(arguments)
    if not (nodes or arguments.select):
        raise ArgumentError("rollout needs nodes, by name or by --select")
    if not any(_PLACE in word or "DRAIN_NODE" in word for word in command or ()):
        raise ArgumentError(f"rollout needs a command after `--`, with {_PLACE} in it")
    client = connection.http_client(arguments)
    return connection.call(client, lambda client: _run(client, nodes, arguments))


async def _run(client: HttpClient, nodes: list[str], arguments: argparse.Namespace) -> int:
    commands = Commands()
    line = sorted(nodes), sorted(arguments.select), arguments.command
    path = arguments.progress or state_path("vfco-rollouts", arguments, *line).with_suffix(".jsonl")
    try:
        names = await Asker(client, commands, arguments).persist(
            lambda: _names(client, nodes, arguments.select), time.monotonic() + arguments.wait
        )
        words = {name: [_filled(word, name) for word in arguments.command] for name in names}
        with Record(path) as record:
            done = len(record.done & words.keys())
            note(f"{counted(len(names), 'node')}, {done:,} done already; progress is in {path}")
            rollout = Rollout(client, commands, record, words, arguments)
            try:
                await rollout.run()
            finally:
                status = _sum_up(rollout, record, names, as_json=arguments.json)
            # The next rollout of the same line is a new one.
            if status == YES:
                for id in await rollout.held():
                    note(f"of a node that is no longer listed: {rollout.asker.how_to_release(id)}")
                record.remove()
    except ClientError:
        if not commands.signal:
            raise
    return 128 + commands.signal if commands.signal else status


async def _names(client: HttpClient, nodes: list[str], select: list[str]) -> list[str]:
    """A misspelt name is an error before anything has been started."""
    if nodes:
        await client.ask(CutRequest(nodes=[*nodes], limit=0))
    if not select:
        return nodes
    plan = await client.ask(PlanRequest(select=[*select], limit=0))
    assert isinstance(plan, PlanReply)
    picked = [*(name for wave in plan.waves for name in wave), *(n.node for n in plan.unsafe)]
    return list(dict.fromkeys([*nodes, *picked]))


def _filled(word: str, name: str) -> str:
    """Names may come from an inventory, so none may turn into an option, or into a script."""
    if word.startswith(_PLACE) and name.startswith("-"):
        raise ArgumentError(f"the name {quoted(name)} would pass for an option; use an alias")
    if _PLACE in word and word != _PLACE and not _PLAIN.fullmatch(name):
        raise ArgumentError(
            f"the name {quoted(name)} cannot stand inside {quoted(word)}, which a shell may read;"
            f" give {_PLACE} as an argument of its own"
        )
    return word.replace(_PLACE, name)


def _sum_up(rollout: Rollout, record: Record, names: list[str], *, as_json: bool) -> int:
    done = [name for name in names if name in record.done]
    left = [name for name in names if name not in record.done]
    if as_json:
        say_json({"done": done, "left": left, "failed": rollout.failed, "refused": rollout.refused})
    if not (left or rollout.failed):
        note(good(f"{counted(len(done), 'node')} done"))
        return YES
    for name, problem in rollout.failed.items():
        release = rollout.asker.how_to_release(rollout.id_of(name))
        note(bad(name), f": {problem}. Its drain stays; to end it yourself: {release}")
    note(
        f"{len(done):,} done, {len(left):,} left. Run the same line again to finish,"
        f" or a changed one with --progress {record.path}"
    )
    return UNFINISHED if rollout.failed else NO
