"""Any JSON, read by the user's own JMESPath expressions."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import jmespath
from msgspec.json import Decoder

from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.feeds.framing import MAX_VALUES, split_messages
from vfco_daemon.core.feeds.readings import Heard, Reading, Translator, name_of, seconds_of
from vfco_daemon.core.limits import DEFAULT_LIMITS, MessageError, check_length
from vfco_daemon.core.wire.decoding import decode

_ANYTHING: Decoder[Any] = Decoder()
_LIMITS = replace(DEFAULT_LIMITS, max_message_bytes=64 << 20, max_values=MAX_VALUES)
_MOST_NAMES = 10_000


class Mapped(Translator):
    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self._split, self._filter = _search("split", feed.split), _search("filter", feed.filter)
        self._state, self._time = _search("state", feed.state), _search("time", feed.time)
        self._nodes = [_search("node", each) for each in feed.node]
        self._ports = [_search("port", each) for each in feed.port]
        self._is_down = {_word(each): False for each in feed.up}
        self._is_down |= {_word(each): True for each in feed.down}

    def translate(self, body: bytes, heard: Heard) -> None:
        # With `split`, the user's expression is the one to look into an envelope.
        envelope = None if self.feed.split else self.envelope
        self.read_all(split_messages(body, envelope), heard)

    def read(self, message: bytes, heard: Heard) -> None:
        document = decode(message, _ANYTHING, _LIMITS)
        if not isinstance(document, dict | list):
            raise MessageError("expected an object")
        if not self.feed.split:
            self._read_part(document, heard)
            return
        if (parts := self._split(document)) is None:
            raise MessageError("`split` finds nothing in it")
        for number, part in enumerate(_each(parts), 1):
            try:
                self._read_part(part, heard)
            except MessageError as error:
                heard.malformed(f"part {number:,} of a message: {error}")

    def _read_part(self, part: object, heard: Heard) -> None:
        # Unlike Python, JMESPath takes 0 for true.
        if self.feed.filter and _is_false(self._filter(part)):
            heard.nothing()
            return
        nodes, state = _names(self._nodes, part), self._state(part)
        ports: list[str | None] = [*_names(self._ports, part)] if self._ports else [None]
        if state is None or (is_down := self._is_down.get(_word(state))) is None or not ports:
            # A mapping that finds nothing at all must not keep the state fresh.
            heard.nothing(is_alive=bool(nodes))
            return
        if not nodes:
            raise MessageError("it has a state, and `node` finds no name in it")
        check_length("its list of nodes and ports", len(nodes) * len(ports), _MOST_NAMES)
        time = seconds_of(self._time(part), self.feed.time_unit)
        for node, port in product(nodes, ports):
            self.say(heard, Reading(node, port, is_down, time))


def _search(key: str, expression: str | None) -> Callable[[object], Any]:
    if expression is None:
        return lambda _: None
    compiled = jmespath.compile(expression)

    def search(part: object) -> Any:
        try:
            return compiled.search(part)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise MessageError(f"`{key}` fails on it: {error}") from None

    return search


def _names(searches: list[Callable[[object], Any]], part: object) -> list[str]:
    for search in searches:
        if names := [name for value in _each(search(part)) if (name := name_of(value))]:
            return names
    return []


def _each(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _is_false(value: object) -> bool:
    return value is None or value is False or value in ("", [], {})


def _word(value: object) -> str:
    """1, 1.0 and "1" are one value, and so are true and "True"."""
    return str(value).strip().lower().removesuffix(".0")
