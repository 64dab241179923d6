"""gnmic's `event` format: the operational status of ports."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from msgspec import Struct
from msgspec.json import Decoder

from vfco_daemon.core.feeds.readings import (
    Heard,
    Reading,
    Translator,
    first_name,
    port_is_down,
    required_name,
    seconds_of,
)
from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.wire.decoding import UNREADABLE

_NODE_TAGS = ("source", "target")
_PORT_TAGS = ("interface_name",)
# OpenConfig's, SR Linux's and the IETF's. Protocols and subinterfaces have leaves of these names.
_OPENCONFIG = "/interfaces/interface/state/oper-status"
_STATUSES = (
    _OPENCONFIG,
    "/interface/oper-state",
    "/interfaces/interface/oper-status",
    "/interfaces-state/interface/oper-status",
)
_INNER_TAGS = frozenset({"subinterface_index", "network-instance_name"})
_MODULE = re.compile(r"[^/]*:")
_LIST_ITEM = re.compile(r"(.*interface)\.\d+")
_REMOVED_PORT = re.compile(
    r"(?:[\w.-]*+:)?/?(?:(?:[\w.-]++:)?interfaces/)?(?:[\w.-]++:)?interface\[name=([^\]]++)\]"
    r"(?:/state|/state/oper-status|/oper-state)?/?"
)
# Any other number may be what tells two devices at one address apart.
_GNMI_PORT = re.compile(r"(?:\[(.+)\]|([^:]+)):(?:57400|57777|6030|9339|32767|50051)")
_LONGEST_PATH = 2_000


class _Event(Struct, gc=False):
    tags: dict[str, Any] | None = None
    values: dict[str, Any] | None = None
    deletes: list[str] | None = None
    timestamp: Any = None


class _Skipped(Struct, gc=False):
    """Any object. Its contents are checked, and not built."""


class _Update(Struct, gc=False):
    tags: _Skipped
    values: _Skipped


_decode_event = Decoder(_Event).decode
_decode_updates = Decoder(list[_Update] | _Update).decode


class Gnmic(Translator):
    def translate(self, body: bytes, heard: Heard) -> None:
        # Nearly all are counters, for which it is enough to know that they are well formed.
        if len(body) < 1 << 16 and body.find(b"oper-stat") < 0 and body.find(b'"deletes"') < 0:
            try:
                updates = _decode_updates(body)
            except UNREADABLE:
                pass
            else:
                heard.nothing(len(updates) if type(updates) is list else 1)
                return
        super().translate(body, heard)

    def read(self, message: bytes, heard: Heard) -> None:
        event = _decode_event(message)
        tags = event.tags or {}
        if not (tags or event.values or event.deletes):
            raise MessageError("it has no `tags` or `values`; gnmic's output needs `format: event`")
        found = [*self._statuses(event, tags)] if _INNER_TAGS.isdisjoint(tags) else []
        if not found:
            heard.nothing(is_alive=bool(tags))
            return
        device = required_name(tags, self.feed.node or _NODE_TAGS, "node")
        if parts := _GNMI_PORT.fullmatch(device):
            device = parts[1] or parts[2]
        time = seconds_of(event.timestamp, self.feed.time_unit or "ns")
        for port, is_down, is_removal in found:
            self.say(heard, Reading(device, port, is_down, time, is_removal=is_removal))

    def _statuses(self, event: _Event, tags: dict[str, Any]) -> Iterator[tuple[str, bool, bool]]:
        """Each port, whether it is down, and whether that is because it is gone."""
        keys, values = self.feed.port or _PORT_TAGS, event.values or {}
        port = first_name(tags, keys)
        for path in event.deletes or ():
            if removed := _REMOVED_PORT.fullmatch(path):
                yield removed[1], True, True
            elif port and _is_status(path):
                yield port, True, True
        for path, value in values.items():
            if not _is_status(path) or (is_down := port_is_down(value)) is None:
                continue
            # A whole list in one value is flattened, with each item's name beside its status.
            if item := _LIST_ITEM.match(path):
                yield required_name(values, [f"{item[0]}/name"], "port"), is_down, False
            elif port or "interface" in path:
                yield required_name(tags, keys, "port"), is_down, False


def _is_status(path: str) -> bool:
    return "oper-stat" in path and len(path) < _LONGEST_PATH and _names_a_status(path)


@lru_cache(256)
def _names_a_status(path: str) -> bool:
    """A processor may have cut the path short."""
    steps = (_LIST_ITEM.sub(r"\1", _MODULE.sub("", step)) for step in path.split("/"))
    plain = "/" + "/".join(filter(None, steps))
    return plain.endswith(_OPENCONFIG) or any(status.endswith(plain) for status in _STATUSES)
