"""What a device is called, what is said of it, and whether it is wanted."""

import ipaddress
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from vfco_daemon.cli.netbox.records import Choice, Device, Named, NetBoxError
from vfco_daemon.patterns import folded, matcher
from vfco_daemon.wording import quoted, quoted_list, suggestion

FILTERS = ("role", "site", "rack", "tag", "address")


def attributes_of(device: Device) -> dict[str, list[str]]:
    addresses = [ip for ip in (device.primary_ip4, device.primary_ip6, device.primary_ip) if ip]
    found: dict[str, Iterable[str | None]] = {
        "role": _spellings(device.role or device.device_role),
        "site": _spellings(device.site),
        "location": _spellings(device.location),
        "rack": _spellings(device.rack),
        "tenant": _spellings(device.tenant),
        "platform": _spellings(device.platform),
        "model": _spellings(device.device_type),
        "virtual_chassis": _spellings(device.virtual_chassis),
        "status": [device.status.value if device.status else None],
        "tags": sorted(text for tag in device.tags for text in _spellings(tag)),
        "primary_ip": [ip.address for ip in addresses],
        "oob_ip": [device.oob_ip.address if device.oob_ip else None],
        "dns_name": [ip.dns_name for ip in addresses],
        "netbox_id": [str(device.id)],
    }
    return {key: [*dict.fromkeys(filter(None, texts))] for key, texts in found.items()}


def _spellings(thing: Named | None) -> list[str]:
    """People know a role by its name or by its slug. Selectors ignore case."""
    if thing is None:
        return []
    name, slug = thing.name or thing.model or "", thing.slug or ""
    return list(filter(None, [name] if slug.casefold() == name.casefold() else [name, slug]))


def places_of(device: Device) -> list[str]:
    """Its site and its rack, named as the groups of a cable list are."""
    site, rack = (place.name if place else None for place in (device.site, device.rack))
    return list(filter(None, [site, f"{site}/{rack}" if site and rack else rack]))


def name_of(device: Device | Named) -> str:
    return device.name or f"device-{device.id}"


def unique_names(named: Mapping[int, tuple[str, Device]]) -> dict[int, str]:
    """A name that is repeated gains its site, and if that is not enough, its device's id."""
    uses = Counter(name for name, _ in named.values())
    names = {
        key: f"{device.site.name}/{name}" if uses[name] > 1 and device.site else name
        for key, (name, device) in named.items()
    }
    while len(uses := Counter(names.values())) < len(names):
        names = {key: f"{name}#{key}" if uses[name] > 1 else name for key, name in names.items()}
    return names


@dataclass(frozen=True)
class Wishes:
    """`include` and `exclude` hold the patterns for each of `FILTERS`."""

    include: Mapping[str, Collection[str]] = field(default_factory=dict)
    exclude: Mapping[str, Collection[str]] = field(default_factory=dict)
    statuses: Collection[str] = ("active",)
    keep: Collection[str] = ()
    merge_chassis: bool = False

    @cached_property
    def _is_allowed(self) -> Callable[[str], object]:
        return matcher(map(folded, self.statuses))

    def allow(self, status: Choice | None) -> bool:
        return status is None or bool(self._is_allowed(folded(status.value)))

    def filtered_out(self, devices: Collection[Device]) -> set[int]:
        unwanted: set[int] = set()
        for kind in FILTERS:
            if patterns := self.include.get(kind):
                wanted = _matching(devices, kind, patterns, f"--{kind}")
                unwanted.update(device.id for device in devices if device.id not in wanted)
            if patterns := self.exclude.get(kind):
                unwanted |= _matching(devices, kind, patterns, f"--exclude-{kind}")
        return unwanted


def _matching(devices: Iterable[Device], kind: str, patterns: Iterable[str], flag: str) -> set[int]:
    holders = defaultdict(list)
    for device in devices:
        for value in _values(device, kind):
            holders[value].append(device.id)
    found: set[int] = set()
    for pattern in patterns:
        if not (values := _fitting(holders, kind, pattern)):
            known = f"; there are {quoted_list(sorted(holders))}" if holders else ""
            hint = suggestion(pattern, holders) or known
            raise NetBoxError(f"{flag} {quoted(pattern)} matches no device{hint}")
        found.update(holder for value in values for holder in holders[value])
    return found


def _values(device: Device, kind: str) -> list[str]:
    values = attributes_of(device)[{"tag": "tags", "address": "primary_ip"}.get(kind, kind)]
    return values + places_of(device)[-1:] if kind == "rack" and values else values


def _fitting(values: Iterable[str], kind: str, pattern: str) -> list[str]:
    fits = matcher([folded(pattern)])
    if kind != "address":
        return [value for value in values if fits(folded(value))]
    return [
        value
        for value in values
        if _holds(pattern, host := value.partition("/")[0]) or fits(folded(host))
    ]


def _holds(prefix: str, address: str) -> bool:
    try:
        return ipaddress.ip_address(address) in ipaddress.ip_network(prefix, strict=False)
    except ValueError:
        return False
