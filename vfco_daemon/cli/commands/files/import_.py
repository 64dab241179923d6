"""Write a topology file from NetBox's REST API.

A link is a path from one interface to another, through any panels and circuits.
The token comes from --token-file, VFCO_NETBOX_TOKEN or NETBOX_TOKEN.

examples:
  vfco import netbox https://netbox.example.net --output network.yaml
  vfco import netbox https://netbox.example.net -o paris.json --site Paris --exclude-tag lab
"""

import argparse
import asyncio
import os
import re
from pathlib import Path
from typing import Any

from vfco_daemon.cli.netbox.api import Api, api_root
from vfco_daemon.cli.netbox.devices import FILTERS, Wishes, name_of
from vfco_daemon.cli.netbox.document import Document
from vfco_daemon.cli.netbox.fetch import fetch
from vfco_daemon.cli.netbox.links import DOUBTFUL, KEEPABLE, Links, Reason
from vfco_daemon.cli.netbox.records import Inventory, NetBoxError
from vfco_daemon.cli.netbox.writing import check_output, write
from vfco_daemon.cli.options import add_json, add_names, checked, read_file
from vfco_daemon.cli.output import YES, good, say, say_json, warn
from vfco_daemon.cli.parser import unknown
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.config import Address, values
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import counted, quoted_list

_TOKEN_VARIABLES = ("VFCO_NETBOX_TOKEN", "NETBOX_TOKEN")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s netbox URL --output FILE [options]"
    parser.add_argument("system", choices=["netbox"], help="what to import from")
    parser.add_argument("url", metavar="URL", help="NetBox's address, with or without /api/")
    parser.add_argument(
        "--output", "-o", type=Path, required=True, metavar="FILE", help="a .yaml or .json file"
    )
    add_json(parser)

    group = parser.add_argument_group("reaching NetBox")
    group.add_argument("--token-file", metavar="FILE", help="holds the token; - is standard input")
    # Without it, argparse would print the token as an unknown argument.
    group.add_argument("--token", type=checked(_refuse_token), help=argparse.SUPPRESS)
    group.add_argument("--ca-file", metavar="FILE", help="who signed its certificate")
    group.add_argument(
        "--timeout",
        type=checked(values.duration),
        default=120.0,
        metavar="TIME",
        help="how long to wait for each reply (default: 2m)",
    )
    group.add_argument(
        "--page-size",
        type=checked(values.integer(1)),
        default=1000,
        metavar="N",
        help="rows to ask for at once (default: 1000)",
    )

    group = parser.add_argument_group("what to import")
    for kind in FILTERS:
        add_names(group, f"--{kind}", f"only devices whose {kind} is one of these")
        add_names(group, f"--exclude-{kind}", "all but those")
    add_names(group, "--status", "of the devices and circuits that count (default: active)")
    add_names(group, "--keep", f"links that are otherwise left out: {', '.join(KEEPABLE)}")
    group.add_argument(
        "--merge-chassis", action="store_true", help="make each virtual chassis one node"
    )
    group.add_argument(
        "--no-trace",
        action="store_true",
        help="be quicker, but learn nothing of the trunks, panels and circuits along a link",
    )


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    check_output(output)
    wishes, api = _wishes(arguments), _api(arguments)
    with progress_bar("devices") as report:
        inventory, links = asyncio.run(fetch(api, wishes, report, trace=not arguments.no_trace))
        report("writing", 0, 0)
        document = Document(inventory.devices, links.kept, merge_chassis=wishes.merge_chassis)
        if not document.content["links"]:
            found = f"of the {counted(len(inventory.devices), 'device')} that NetBox listed"
            causes = [_left_out(links, reason) for reason in Reason if reason in links.left_out]
            raise NetBoxError("\n".join([f"nothing to write: no link joins two {found}", *causes]))
        is_changed = write(document.content, output)
    _tell(arguments, inventory, links, document, is_changed)
    return YES


def _wishes(arguments: argparse.Namespace) -> Wishes:
    for word in arguments.keep:
        if word not in KEEPABLE:
            raise ArgumentError(f"--keep: {unknown('kind', word, KEEPABLE)}")
    return Wishes(
        include={kind: getattr(arguments, kind) for kind in FILTERS},
        exclude={kind: getattr(arguments, f"exclude_{kind}") for kind in FILTERS},
        statuses=arguments.status or Wishes.statuses,
        keep=arguments.keep,
        merge_chassis=arguments.merge_chassis,
    )


def _api(arguments: argparse.Namespace) -> Api:
    root, token = api_root(arguments.url), _token(arguments.token_file)
    if token and root.scheme == "http" and not Address(root.host or "", 0).is_loopback:
        warn("over http:// the token travels unencrypted")
    options = {key: getattr(arguments, key) for key in ("ca_file", "timeout", "page_size")}
    return Api(root, token=token, **options)


def _refuse_token(_: str) -> None:
    raise ValueError("`ps` would show the token; set NETBOX_TOKEN, or give --token-file")


def _token(file: str | None) -> str | None:
    if file is None:
        place = next(filter(os.environ.get, _TOKEN_VARIABLES), None)
        if place is None:
            return None
        text = os.environ[place]
    elif re.fullmatch(r"[0-9a-f]{40}|nbt_\w{12}\.\w{40}", file):
        raise ArgumentError("--token-file takes the name of a file, and not the token itself")
    else:
        place, text = file, read_file(file)
    # NetBox shows a new token with the word that goes before it in the header.
    if not (token := re.fullmatch(r"(?:(?:Token|Bearer) +)?([!-~]+)", text.strip())):
        raise ArgumentError(f"{place}: expected the token alone, on one line")
    return token[1]


def _tell(
    arguments: argparse.Namespace,
    inventory: Inventory,
    links: Links,
    document: Document,
    is_changed: bool,
) -> None:
    warnings = [_left_out(links, reason) for reason in DOUBTFUL if reason in links.left_out]
    warnings += document.warnings
    untraced = [x for x in links.kept if not x.is_direct and x.near.key not in inventory.traces]
    if untraced:
        warnings.append(
            f"no trace of {counted(len(untraced), 'link')} through panels or circuits: shared "
            "trunks are unknown, and a circuit counts even if it is not active"
        )
    for warning in warnings:
        warn(warning)
    absent = inventory.devices.keys() - document.devices.keys()
    devices = sorted(name_of(inventory.devices[key]) for key in absent)
    reasons = [reason for reason in Reason if reason in links.left_out]
    num_nodes, num_links = (len(document.content[key]) for key in ("nodes", "links"))
    if arguments.json:
        facts: dict[str, Any] = {"output": str(arguments.output), "changed": is_changed}
        facts |= {"nodes": num_nodes, "links": num_links, "devices_left_out": devices}
        facts["links_left_out"] = {
            reason.name.lower(): sorted(links.left_out[reason].values()) for reason in reasons
        }
        say_json({**facts, "warnings": warnings})
        return
    outcome = f"wrote {arguments.output}" if is_changed else f"{arguments.output} is unchanged"
    say(good(outcome), f": {counted(num_nodes, 'node')}, {counted(num_links, 'link')}")
    for reason in reasons:
        if reason not in DOUBTFUL:
            say(_left_out(links, reason))
    if devices:
        count = counted(len(devices), "device")
        say(f"left out {count} at which no link ends: {quoted_list(devices, 3)}")


def _left_out(links: Links, reason: Reason) -> str:
    names = sorted(links.left_out[reason].values())
    return f"left out {counted(len(names), 'link')} {reason.value}: {quoted_list(names, 2)}"
