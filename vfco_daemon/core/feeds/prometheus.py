"""Prometheus's answer to an instant query: a sample of 1 is up, and any other number is down."""

from typing import Any

from msgspec import Raw, Struct
from msgspec.json import Decoder

from vfco_daemon.core.feeds.framing import check_values
from vfco_daemon.core.feeds.matching import PORT_LABEL
from vfco_daemon.core.feeds.readings import (
    Heard,
    Reading,
    Translator,
    first_name,
    number_of,
    required_name,
)
from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.wire.decoding import UNREADABLE

_NODE_LABELS = ("node", "instance")


class _Item(Struct, gc=False):
    """Only an instant vector has objects in its result."""

    metric: dict[str, str]
    value: tuple[float, Any] | None = None


class _Data(Struct, rename="camel"):
    result_type: str
    result: list[Raw] | None = None


class _Answer(Struct):
    status: str
    data: _Data | None = None
    error: str = "no reason is given"
    warnings: list[str] | None = None


_decode_answer = Decoder(_Answer).decode
_decode_item = Decoder(_Item).decode


class Prometheus(Translator):
    def translate(self, body: bytes, heard: Heard) -> None:
        """Raises MessageError unless the body is the vector of a query that succeeded."""
        check_values(body)
        try:
            answer = _decode_answer(body)
        except UNREADABLE as error:
            raise MessageError(f"this is no answer of Prometheus's: {error}") from None
        if answer.status != "success" or answer.data is None:
            raise MessageError(f"the query failed: {answer.error}")
        if answer.data.result_type != "vector":
            raise MessageError(f"the query gives a {answer.data.result_type}, and not a vector")
        for warning in answer.warnings or ():
            heard.note(f"Prometheus warns: {warning}")
        self.read_all(map(bytes, answer.data.result or ()), heard)

    def read(self, message: bytes, heard: Heard) -> None:
        item = _decode_item(message)
        if item.value is None or (number := number_of(item.value[1])) is None:
            heard.nothing(is_alive=False)
            return
        device = required_name(item.metric, self.feed.node or _NODE_LABELS, "node")
        port = first_name(item.metric, self.feed.port or (PORT_LABEL,))
        # A port without its name must not pass for its node.
        if port is None and ("ifIndex" in item.metric or "ifDescr" in item.metric):
            port = required_name(item.metric, (*self.feed.port, PORT_LABEL, "ifDescr"), "port")
        self.say(heard, Reading(device, port, number != 1, item.value[0], len(heard.readings)))
