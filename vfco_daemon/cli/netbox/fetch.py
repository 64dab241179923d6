"""Reads from NetBox what the wanted links need, and no more."""

import asyncio
from collections.abc import Iterable
from functools import partial

from vfco_daemon.cli.netbox.api import Api, StatusError
from vfco_daemon.cli.netbox.devices import Wishes
from vfco_daemon.cli.netbox.links import Links
from vfco_daemon.cli.netbox.records import Circuit, Device, Hop, Interface, Inventory
from vfco_daemon.cli.progress import Report

_TRACES_AT_ONCE = 4


async def fetch(
    api: Api, wishes: Wishes, report: Report, *, trace: bool
) -> tuple[Inventory, Links]:
    async with api:
        devices = await api.rows(
            "dcim/devices", Device, partial(report, "devices"), exclude="config_context"
        )
        inventory = Inventory({device.id: device for device in devices})
        unwanted = wishes.filtered_out(devices)

        async def add_interfaces(phase: str, **filters: str) -> None:
            rows = await api.rows("dcim/interfaces", Interface, partial(report, phase), **filters)
            inventory.interfaces |= {port.key: port for port in rows}

        await add_interfaces("interfaces", cabled="true")
        await add_interfaces("radio interfaces", kind="wireless")
        if any(port.lag for port in inventory.interfaces.values()):
            await add_interfaces("LAGs", type="lag")
        links = Links(inventory, wishes, unwanted)
        if trace:
            starts = {link.near.key: link.near for link in links.kept if not link.is_direct}
            await _add_traces(api, inventory, starts.values(), report)
        hops = (hop for hops in inventory.traces.values() for hop in hops)
        if any(end.circuit for _, _, ends in hops for end in ends or ()):
            circuits = await api.rows("circuits/circuits", Circuit, partial(report, "circuits"))
            inventory.circuits = {circuit.id: circuit for circuit in circuits}
    links.follow_traces()
    return inventory, links


async def _add_traces(
    api: Api, inventory: Inventory, ports: Iterable[Interface], report: Report
) -> None:
    waiting = list(ports)
    total = len(waiting)

    async def work() -> None:
        while waiting:
            port = waiting.pop()
            try:
                hops = await api.read(f"dcim/interfaces/{port.id}/trace", {}, list[Hop])
                inventory.traces[port.key] = hops
            except StatusError as error:
                # The port was deleted since it was listed. The caller tells of untraced links.
                if error.status != 404:
                    raise
            report("traces", total - len(waiting), total)

    try:
        async with asyncio.TaskGroup() as group:
            for _ in range(_TRACES_AT_ONCE):
                group.create_task(work())
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None
