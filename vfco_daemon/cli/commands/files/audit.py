"""Report the single and double points of failure of a topology file or an index.

It covers nodes, links and groups, worst first. A pair is reported if it cuts
off something that neither of the two does alone, and all the pairs on a ring
are one finding. The exit status is 0 whatever is found.

examples:
  vfco audit backbone.json
  vfco audit backbone.json --terminals Frankfurt,London --kinds link
  vfco audit cables.csv --config vfco.yaml --by Rack
  vfco audit cables.csv --config vfco.yaml --csv
"""

import argparse

import msgspec

from vfco_daemon.cli.audit.phrases import naming
from vfco_daemon.cli.audit.report import Attribute, audit
from vfco_daemon.cli.audit.spreadsheet import write_csv
from vfco_daemon.cli.audit.text import show_report
from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_json, checked, split_names
from vfco_daemon.cli.output import YES, say_json, warn
from vfco_daemon.cli.parser import unknown
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.daemon.preprocessing import topology_of
from vfco_daemon.oracle.redundancy import KINDS

_SHOWN = 10
_EXPORTED = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the report")
    group.add_argument(
        "--kinds",
        type=checked(_kinds),
        action="extend",
        metavar="A,B",
        help="what may fail: any of node, link and group. Default: all three.",
    )
    group.add_argument(
        "--depth", type=int, choices=(1, 2), default=2, help="1 leaves the pairs out. Default: 2."
    )
    group.add_argument(
        "--by", metavar="ATTRIBUTE", help="sum the victims by this. Default: site, if there is one."
    )
    group.add_argument(
        "--limit",
        type=checked(_count),
        metavar="N",
        help=f"findings of each depth. Default: {_SHOWN} as text, else {_EXPORTED:,}.",
    )
    group.add_argument(
        "--every-pair", action="store_true", help="make each pair a finding, even on a ring"
    )
    forms = group.add_mutually_exclusive_group()
    add_json(forms)
    forms.add_argument("--csv", action="store_true", help="print CSV, for a spreadsheet")
    source.add_arguments(parser, oracle=("terminals",))


def _kinds(text: str) -> list[str]:
    kinds = split_names(text) or [""]
    for kind in kinds:
        if kind not in KINDS:
            raise ValueError(unknown("kind", kind, KINDS))
    return kinds


def _count(text: str) -> int:
    if not text.isdecimal():
        raise ValueError(f"expected a whole number from 0, not {text!r}")
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    settings = source.settings(arguments)
    found = source.read(settings)
    by = Attribute.named(topology_of(found), arguments.by)
    oracle = source.oracle_for(found, settings)
    usual_limit = _EXPORTED if arguments.json or arguments.csv else _SHOWN
    with progress_bar("auditing") as progress:
        report = audit(
            oracle.fail(),
            [kind for kind in KINDS if kind in (arguments.kinds or KINDS)],
            depth=arguments.depth,
            limit=usual_limit if arguments.limit is None else arguments.limit,
            merge=not arguments.every_pair,
            by=by,
            progress=progress,
        )
    if arguments.json:
        say_json(msgspec.to_builtins(report))
    elif arguments.csv:
        write_csv(report, naming(oracle.topology))
        sections = filter(None, (report.single, report.double))
        if missing := sum(each.num_findings - len(each.findings) for each in sections):
            warn(f"this leaves out {missing:,} of the findings; raise --limit to have them")
    else:
        show_report(report, naming(oracle.topology))
    return YES
