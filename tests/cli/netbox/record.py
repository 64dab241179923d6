"""Makes `replies.json` again: fills an empty NetBox with a made-up network, and imports it.

    NETBOX_TOKEN=... python -m tests.cli.netbox.record http://127.0.0.1:8000

It needs NetBox 4.7 and a token that may write. Add `--filled` if the network is there already.
No test runs it.
"""

import json
import os
import sys
import tempfile
import urllib.request
from functools import cache
from unittest import mock

from tests.cli.netbox.server import PAGE_SIZE, REPLIES
from vfco_daemon.cli import main
from vfco_daemon.cli.netbox.api import Api, authorization


def post(route, **fields):
    headers = {"Content-Type": "application/json"}
    headers["Authorization"] = authorization(os.environ["NETBOX_TOKEN"])
    request = urllib.request.Request(f"{sys.argv[1]}/api/{route}/", headers=headers)
    request.data = json.dumps(fields).encode()
    request.method = "PATCH" if route[-1].isdigit() else "POST"
    try:
        with urllib.request.urlopen(request) as reply:
            return json.load(reply)["id"]
    except urllib.error.HTTPError as error:
        sys.exit(f"{route} {fields}: {error.read().decode()}")


@cache
def named(route, name, **more):
    return post(route, name=name, slug=name.lower().replace(" ", "-"), **more)


@cache
def model():
    maker = named("dcim/manufacturers", "Acme")
    return post("dcim/device-types", manufacturer=maker, model="Box", slug="box")


def device(name, role, site="Paris", rack=None, tags=(), **more):
    site = named("dcim/sites", site)
    return post(
        "dcim/devices",
        name=name,
        device_type=model(),
        role=named("dcim/device-roles", role),
        site=site,
        rack=rack and named("dcim/racks", rack, site=site),
        tags=[named("extras/tags", tag) for tag in tags],
        **more,
    )


def port(owner, name, route="interfaces", **more):
    if route == "interfaces":
        more.setdefault("type", "10gbase-x-sfpp")
    kind = "dcim." + route.replace("-", "").removesuffix("s")
    made = post(f"dcim/{route}", device=owner, name=name, **more)
    return [{"object_type": kind, "object_id": made}]


def id_of(end):
    return end[0]["object_id"]


def cable(a, b, **more):
    post("dcim/cables", a_terminations=a, b_terminations=b, **more)


def panel(name, site, rack):
    """Its rear port, and the two front ports that share it."""
    owner = device(name, "Patch Panel", site, rack)
    rear = port(owner, "rear", "rear-ports", type="mpo", positions=2)
    mapped = [{"position": 1, "rear_port": id_of(rear), "rear_port_position": n} for n in (1, 2)]
    return rear, *(
        port(owner, f"front{n}", "front-ports", type="lc", rear_ports=[each])
        for n, each in enumerate(mapped, 1)
    )


def circuit(cid, *places, status="active"):
    provider, kind = named("circuits/providers", "Telco"), named("circuits/circuit-types", "Wave")
    made = post("circuits/circuits", cid=cid, provider=provider, type=kind, status=status)
    for side, (kind, place) in zip("AZ", places, strict=True):
        fields = {"term_side": side, "termination_type": kind, "termination_id": place}
        end = post("circuits/circuit-terminations", circuit=made, **fields)
        yield [{"object_type": "circuits.circuittermination", "object_id": end}]


def fill():
    spine1 = device("spine1", "Spine", rack="R1", tags=["Core"])
    spine2 = device("spine2", "Spine", rack="R1", tags=["Core", "Legacy"])
    leaf1, leaf2 = (device(f"leaf{n}", "Leaf", rack="R2") for n in (1, 2))
    server, edge = device("no", "Server", rack="R2"), device("010", "Edge Router", "Lyon")
    loopback = id_of(port(spine1, "Loopback0", type="virtual"))
    for version, address in (4, "192.0.2.1/32"), (6, "2001:db8::1/128"):
        held = {"assigned_object_type": "dcim.interface", "assigned_object_id": loopback}
        made = post("ipam/ip-addresses", address=address, dns_name="spine1.example.net", **held)
        post(f"dcim/devices/{spine1}", **{f"primary_ip{version}": made})

    # A LAG, another that is shut, and a dual-homed server.
    lag = id_of(port(leaf1, "Po1", type="lag"))
    for n in 1, 2:
        cable(port(leaf1, f"Et{n}", lag=lag), port(spine1, f"Et{n}"), label=f"P-{n}")
    shut = id_of(port(leaf2, "Po9", type="lag", enabled=False))
    cable(port(leaf2, "Et9", lag=shut), port(spine1, "Et9"))
    cable(port(server, "eth0"), port(leaf1, "Et10"))
    cable(port(server, "eth1"), port(leaf2, "Et10"))

    # Two links through four panels in a chain, and one that stops at a panel.
    places = ("pp1", "R2"), ("pp2", "R3"), ("pp3", "R3"), ("pp4", "R1"), ("pp5", "R1")
    one, two, three, four, five = (panel(name, "Paris", rack) for name, rack in places)
    cable(one[0], two[0], label="trunk-a")
    cable(three[0], four[0], label="trunk-b")
    for n, leaf in enumerate((leaf1, leaf2), 1):
        cable(port(leaf, "Et3"), one[n])
        cable(two[n], three[n])
        cable(four[n], port(spine2, f"Et{n}"))
    cable(port(leaf2, "Et4"), five[1])

    # Circuits: in service, given up, and into a provider's network.
    paris, lyon = (("dcim.site", named("dcim/sites", name)) for name in ("Paris", "Lyon"))
    for n, (spine, status) in enumerate([(spine1, "active"), (spine2, "decommissioned")], 1):
        a, z = circuit(f"W-{n}", paris, lyon, status=status)
        cable(port(spine, "Et20"), a)
        cable(z, port(edge, f"xe-0/0/{n}"))
    provider = named("circuits/providers", "Telco")
    cloud = (
        "circuits.providernetwork",
        named("circuits/provider-networks", "MPLS", provider=provider),
    )
    for n, (owner, site) in enumerate([(spine2, paris), (edge, lyon)], 1):
        a, _ = circuit(f"M-{n}", site, cloud)
        cable(port(owner, "wan0"), a)

    # What carries no traffic.
    pdu, console = device("pdu1", "PDU"), device("con1", "Console Server")
    oob = device("oob1", "Management")
    for n, owner in enumerate((leaf1, edge)):
        cable(port(owner, "PSU", "power-ports"), port(pdu, f"out{n}", "power-outlets"))
        cable(port(owner, "con", "console-ports"), port(console, f"tty{n}", "console-server-ports"))
        cable(port(owner, "mgmt0", mgmt_only=True), port(oob, f"Gi0/{n}"))
    cable(port(leaf2, "Et5"), port(spine1, "Et5"), status="planned")
    cable(port(leaf2, "Et6"), port(spine1, "Et6", enabled=False))
    cable(port(device("leaf3", "Leaf", status="planned"), "Et1"), port(spine1, "Et7"))

    # Breakouts: plain, by channels, and one that does not say which port meets which.
    here, there = device("sw1", "Access"), device("sw1", "Access", "Lyon")
    nameless = device(None, "Access")
    cable(port(spine1, "Et30"), port(here, "Gi0/1") + port(nameless, "Gi0/1"))
    cable(port(there, "Gi0/1"), port(edge, "ge-0/0/0"))
    parent = port(spine2, "Et31", type="100gbase-x-qsfp28", channels=2)
    for n in 1, 2:
        port(spine2, f"Et31/{n}", type="channel", parent=id_of(parent), channel_id=n)
    cable(parent, port(here, "Gi0/2") + port(nameless, "Gi0/2"), profile="breakout-1c2p-2c1p")
    cable(port(leaf1, "Et40") + port(leaf2, "Et40"), port(spine1, "Et40") + port(spine2, "Et40"))

    # A stack whose own cables are not recorded, and a radio link.
    chassis = post("dcim/virtual-chassis", name="stack")
    for n, peer in enumerate((edge, there), 1):
        member = device(f"stack-{n}", "Access", "Lyon", virtual_chassis=chassis, vc_position=n)
        cable(port(member, f"Gi{n}/0/1"), port(peer, "down0"))
    mast = device("mast", "Access", "Lyon")
    a, b = (id_of(port(owner, "radio0", type="ieee802.11ac")) for owner in (mast, edge))
    post("wireless/wireless-links", interface_a=a, interface_b=b)


def record():
    replies, get = {}, Api.get

    async def recording(self, route, query):
        body = await get(self, route, query)
        replies[self.address(route, query).path_qs] = json.loads(body, object_hook=trimmed)
        return body

    with mock.patch.object(Api, "get", recording), tempfile.TemporaryDirectory() as directory:
        words = ["--page-size", str(PAGE_SIZE), "--keep", "provider-networks"]
        assert main(["import", "netbox", sys.argv[1], "-o", f"{directory}/net.yaml", *words]) == 0
    lines = (f"{json.dumps(key)}: {json.dumps(replies[key])}" for key in sorted(replies))
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    REPLIES.write_text(text.replace(sys.argv[1], "http://netbox.invalid"))


def trimmed(fields):
    unwanted = ("display", "display_url", "description")
    return {key: value for key, value in fields.items() if key not in unwanted}


if __name__ == "__main__":
    if "--filled" not in sys.argv:
        fill()
    record()
