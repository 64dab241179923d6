"""Prints what became of events that were sent."""

import msgspec

from vfco_daemon.cli.output import ERROR, YES, complain, faint, good, say, say_json, warn
from vfco_daemon.client import Receipt
from vfco_daemon.core.messages import EventsReply
from vfco_daemon.wording import item_name, listed


def report(receipt: EventsReply | Receipt, *, as_json: bool, quiet: bool = False) -> int:
    after = ",".join(f"{partition}:{offset}" for partition, offset in sorted(receipt.after.items()))
    if as_json:
        say_json({"ok": True, **msgspec.to_builtins(receipt)})
    elif quiet:
        say(after)
    else:
        done = "stored in Kafka" if isinstance(receipt, Receipt) else "stored and applied"
        say(good(done), faint(f" at {after}"))
    if isinstance(receipt, Receipt):
        return YES
    for warning in receipt.warnings:
        warn(warning)
    if receipt.ignored:
        warn(f"ignored as older than what is known: {listed([*map(item_name, receipt.ignored)])}")
    if receipt.unknown:
        # A drain announced under a wrong name would pass every check that follows it.
        complain(
            f"unknown or ambiguous in the topology: {listed([*map(item_name, receipt.unknown)])}\n"
            "The rest took effect. These are kept in case they appear; `vfco clear` drops them."
        )
        return ERROR
    return YES
