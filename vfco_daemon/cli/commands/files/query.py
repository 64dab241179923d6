"""Ask a question about a topology file or an index, without a daemon.

The exit status is 0 for yes, 1 for no, and 2 for an error. "Connected" means
that a path exists in the topology, not that routing uses it or that it has the
capacity. The services and rules of --config apply.

examples:
  vfco query backbone.json connected Paris Athens --down Budapest,Warsaw
  vfco query backbone.json cut Marseille --link-down Madrid,Paris
  vfco query backbone.json critical --terminals Frankfurt,London
  vfco query backbone.json critical --kinds node,link --depth 2
  vfco query backbone.json paths Paris Athens
  vfco query backbone.json plan Paris Lyon Geneva Milan --batch-size 2
"""

import argparse
import time

from vfco_daemon.cli import answers, questions
from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_links, add_names
from vfco_daemon.core import messages
from vfco_daemon.core.policy.present import Present
from vfco_daemon.core.policy.questions import answer_by
from vfco_daemon.core.queries.answers import answer
from vfco_daemon.daemon.preprocessing import policy_for
from vfco_daemon.errors import VfcoError
from vfco_daemon.oracle.incidents import Failures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE QUESTION [NODE...] [options]"
    source.add_arguments(parser)
    questions.add_arguments(parser)
    group = parser.add_argument_group("what has failed")
    add_names(group, "--down", "nodes")
    add_links(group, "--link-down", "a link")
    add_names(group, "--group-down", "groups")


def run(arguments: argparse.Namespace) -> int:
    request = questions.request_from(arguments)
    settings = source.settings(arguments, "services", "rules")
    oracle = source.oracle_for(source.read(settings), settings)
    view = oracle.fail(arguments.down, arguments.link_down, arguments.group_down)
    as_of = messages.AsOf(oracle.topology.hash, {}, time.time(), view.num_failed, stale=False)
    own = oracle.fail(arguments.down, arguments.link_down) if arguments.group_down else view
    policy, reported = policy_for(oracle, settings), Failures.of_view(own)
    reported = Failures(reported.nodes, policy.service(request.service).own_links(reported.links))
    groups = sorted(set(arguments.group_down)), reported
    if policy.is_stated:
        reply = answer_by(Present.of(policy, view), as_of, request, lambda: groups)
    else:
        reply = answer(oracle, view, as_of, request, groups=lambda: groups)
    if isinstance(reply, messages.ErrorReply):
        raise VfcoError(reply.error.message)
    topology = oracle.topology
    labels = {
        name: topology.label(topology.index(name)) or name for name in answers.names_in(reply)
    }
    return answers.report(reply, labels, as_json=arguments.json)
