"""A short way through `decode_event` for the events that a burst is made of."""

from typing import Any

import cython

from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import Event
from vfco_daemon.core.wire.decoding import UNREADABLE, decode_known_event
from vfco_daemon.core.wire.scanning import Scanner

if not cython.compiled:
    from vfco_daemon.native.scalars import i64


@cython.final
@cython.cclass
class PlainEvents:
    """A plain event has `down` or `up`, not both, and is too short to pass a limit on length."""

    _longest: i64
    _max_nesting: Any
    _max_values: Any
    _scan: Any
    _decode: Any

    def __init__(self, limits: Limits) -> None:
        self._longest = min(
            limits.max_message_bytes, limits.max_name_length, limits.max_list_length
        )
        self._max_nesting = limits.max_nesting
        self._max_values = limits.max_values
        self._scan = Scanner().scan
        self._decode = decode_known_event

    def read(self, data: bytes | None) -> Event | None:
        """The event that `decode_event` would give with nothing to report, or else None."""
        if not data or len(data) > self._longest:
            return None
        if self._scan(data, self._max_nesting, self._max_values):
            return None
        try:
            event: Event = self._decode(data)
        except UNREADABLE:
            return None
        if event.set is not None or event.links_set is not None or event.doubt is not None:
            return None
        return event if (event.down is None) != (event.up is None) else None
