"""The usual spellings of a port's name.

A table, since a shared beginning proves nothing: one switch may have both TenGigabitEthernet1/1/1
and TwentyFiveGigE1/1/1. The netutils library has such a table, but stops at Python 3.14.
"""

import re

from vfco_daemon.patterns import folded

_SPELLINGS = (
    "ethernet e et eth ether ethe",
    "fastethernet fa fas fast fe fasteth fastether",
    "gigabitethernet g gi gig gige ge gigeth gigabiteth gigabit gigethernet",
    "twogigabitethernet tw two twogige",
    "fivegigabitethernet fi fiv five fivegige",
    "tengigabitethernet te ten teng tengi tengig tengige tengigeth tengigabiteth tengigethernet"
    " xge xgigabitethernet",
    "twentyfivegigabitethernet twe tf twentyfivegig twentyfivegige twentyfivegigethernet",
    "fortygigabitethernet fo for fge fortygig fortygige fortygigeth fortygigethernet",
    "fiftygigabitethernet fif fiftygig fiftygige",
    "hundredgigabitethernet hu hun hge hundredgig hundredgige hundredgigeth hundredgigethernet",
    "twohundredgigabitethernet th twohundredgig twohundredgige",
    "fourhundredgigabitethernet fh fou fourhundredgig fourhundredgige",
    "eighthundredgigabitethernet eh eighthundredgig eighthundredgige",
    "portchannel po portch",
    "bundleether be bundleethernet",
    "bridgeaggregation bagg",
    "management ma mg mgmt mgmteth",
    "serial s se ser",
    "loopback lo loop",
    "tunnel tu tun",
    "vlan vl",
)
_FULL = {short: row.split()[0] for row in _SPELLINGS for short in row.split()}
_KIND_AND_NUMBER = re.compile(r"([a-z][a-z_ -]*+)(\d.*)")
# NetBox writes a port's label after its name. In `NIC (2)`, that is all that tells ports apart.
_LABELLED = re.compile(r"([^(]*\d[a-z]?) \(.*\)")


def port_key(port: str) -> str:
    """Equal for spellings of one port, such as Gi0/2 and GigabitEthernet0/2.

    It means something only within one device, and only where no port has that very name.
    """
    key = folded(port).strip()
    if labelled := _LABELLED.fullmatch(key):
        key = labelled[1]
    # On a switch that runs Linux, eth0 is the management port, and Ethernet0 another.
    if port.startswith("eth0") and "/" not in port:
        return key
    if not (parts := _KIND_AND_NUMBER.fullmatch(key)):
        return key
    kind, number = re.sub("[_ -]", "", parts[1]), parts[2]
    # SR Linux shows ethernet-1/1 as e1-1.
    if kind == "e":
        number = number.replace("-", "/")
    return _FULL.get(kind, kind) + number
