"""Made-up messages of each monitor, and a small network with ports."""

import json
import time
from datetime import UTC, datetime

# `leaf` has two uplinks, and `host` hangs on it.
CABLES = """\
Device A,Port A,Device B,Port B,Label
leaf,Ethernet1,spine1,Ethernet1,c1
leaf,Ethernet2,spine2,Ethernet1,c2
spine1,Ethernet9,root,GigabitEthernet0/1,c3
spine2,Ethernet9,root,GigabitEthernet0/2,c4
leaf,Ethernet3,host,eth1,c5
"""
SPARE = "leaf,Ethernet7,root,GigabitEthernet0/7,c7\nleaf,Ethernet8,root,GigabitEthernet0/8,c8\n"
STATUS = "/interfaces/interface/state/oper-status"
NOW = int(time.time()) - 1


def cables(directory, more=""):
    file = directory / "cables.csv"
    file.write_text(CABLES + more)
    return file


def feeds(**described):
    return json.dumps(described)


def gnmic(device, port, status, at=NOW, path=STATUS, **tags):
    message = {
        "name": "ports",
        "tags": {"source": f"{device}:57400", "interface_name": port, **tags},
        "values": {path: status},
    }
    return message if at is None else message | {"timestamp": round(at * 1e9)}


def counter(device="leaf", port="Ethernet1"):
    return gnmic(device, port, "7", path="/interfaces/interface/state/counters/in-octets")


def ping(device, loss, at=NOW, poller="poller", **fields):
    fields = fields if loss is None else {"percent_packet_loss": loss, **fields}
    tags = {"url": device, "host": poller}
    return {"name": "ping", "tags": tags, "fields": fields, "timestamp": at}


def snmp(device, port, status, at=NOW):
    tags = {"agent_host": "192.0.2.1", "sysName": device, "ifDescr": port}
    return {"name": "interface", "tags": tags, "fields": {"ifOperStatus": status}, "timestamp": at}


def vector(*series, at=NOW):
    """Each series is its value and its labels."""
    result = [{"metric": labels, "value": [at, value]} for value, labels in series]
    return {"status": "success", "data": {"resultType": "vector", "result": result}}


def alert(status, fingerprint, at=None, **labels):
    when = datetime.fromtimestamp(at or time.time(), UTC).isoformat()
    each = {"status": status, "labels": labels, "fingerprint": fingerprint}
    return {"alerts": [each | {"startsAt": when, "endsAt": when}]}


def links_down(daemon):
    return sorted(daemon.state()["links_down"])
