"""Reads what failures it can from a record that was rejected.

What it finds never counts as down, and it finds no recoveries, so it can afford to be generous.
It decides what a log folds into, so it consults nothing but the bytes and the limits.
"""

import contextlib
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import msgspec

from vfco_daemon.core.fields import Link, Time
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import DEFAULT_SOURCE, Event

_FAILURES = ("down", "set", "links_down", "links_set", "groups_down")
_NAME = r'"(?:[^"\\]|\\.)*+"|-?\d{1,20}'
_KEY = rf'"({"|".join(_FAILURES)})"\s*+:\s*+'
_ANY_FAILURE = re.compile(rf'{_KEY}[\[\s]*+["\d]'.encode(), re.IGNORECASE)
_LIST = re.compile(rf"{_KEY}((?:[\[\],\s]|(?:{_NAME})(?!\s*+:))*+)", re.IGNORECASE)
_PAIR_OR_NAME = re.compile(rf"\[\s*+({_NAME})\s*+,\s*+({_NAME})\s*+\]|({_NAME})")
_SOURCE = re.compile(rf'"source"\s*+:\s*+({_NAME})'.encode(), re.IGNORECASE)
_BRACKETS = re.compile(r'"(?:[^"\\]|\\.)*+"?|([\[\]{}])', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}
_MAX_DEPTH = 50
_MOST_SOURCES = 10_000
_BETWEEN = re.compile(r"[\s,\[\]]*")


class _Fields(dict[str, list[Any]]):
    """An object, with every value that each key was given."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        for key, value in pairs:
            self.setdefault(key.strip().lower(), []).append(value)


_JSON = json.JSONDecoder(object_pairs_hook=_Fields, strict=False)


def failures_in(data: bytes | None, limits: Limits) -> list[Event]:
    """Events that name failures alone; or ones with `doubt`, if it is too large to look into."""
    data = data or b""
    if len(data) > limits.max_message_bytes or sum(map(data.count, b",[{")) > limits.max_values:
        reason = "a record was too large to look into"
        return [Event(source=source, doubt=reason) for source in _reporting_sources(data, limits)]
    for objects in _readings(data):
        events = (_event(fields, limits) for fields in objects)
        if found := [each for each in events if each.down or each.links_down or each.groups_down]:
            return found
    return []


def _reporting_sources(data: bytes, limits: Limits) -> list[str]:
    """Every source in the record, if it has a failure: which is whose cannot be told."""
    if not (failures := len(list(islice(_ANY_FAILURE.finditer(data), _MOST_SOURCES)))):
        return []
    matches = islice(_SOURCE.finditer(data), _MOST_SOURCES)
    sources = [_text(_source(match), limits) or DEFAULT_SOURCE for match in matches]
    may_lack_one = not sources or (failures > len(sources) and data.lstrip().startswith(b"["))
    return sorted({*sources, *[DEFAULT_SOURCE][:may_lack_one]})


def _readings(data: bytes) -> Iterator[list[_Fields]]:
    """The objects in the record, read ever more loosely."""
    text = data.decode(json.detect_encoding(data), "replace")
    # By a fixed bound, since how deep the decoder can go differs from one replica to another.
    if _depth(text) <= _MAX_DEPTH:
        with contextlib.suppress(ValueError):
            yield list(_objects(text))
    # Perhaps it is wrapped or framed, was encoded twice, or was printed by Python.
    plain = data.decode(errors="replace")
    for each in (text, plain, plain.replace('\\"', '"'), plain.replace("'", '"')):
        source = _source(_SOURCE.search(each.encode(errors="replace")))
        yield [_Fields([("source", source), *_lists_in(f'{each}"')])]


def _depth(text: str) -> int:
    depth = deepest = 0
    for bracket in _BRACKETS.findall(text):
        depth = max(0, depth + _STEPS.get(bracket, 0))
        deepest = max(deepest, depth)
    return deepest


def _objects(text: str) -> Iterator[_Fields]:
    """One object, a list of them, or one on each line."""
    place = 0
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        value, place = _JSON.raw_decode(text, gap.end())
        if isinstance(value, _Fields):
            yield value


def _lists_in(text: str) -> Iterator[tuple[str, list[Any]]]:
    """For text that is no JSON, as when it was cut short or has a comma too many."""
    for key, body in _LIST.findall(text):
        found = _PAIR_OR_NAME.findall(body.removeprefix("["))
        yield key, [_value(name) if name else [_value(u), _value(v)] for u, v, name in found]


def _source(match: re.Match[bytes] | None) -> object:
    return match and _value(match[1].decode(errors="replace"))


def _value(text: str) -> object:
    with contextlib.suppress(ValueError):
        return _JSON.decode(text)
    return None


def _event(fields: _Fields, limits: Limits) -> Event:
    def names(*keys: str) -> list[Any]:
        return _names([fields.get(key) for key in keys], limits)

    links: list[Link] = []
    for value in (*fields.get("links_down", ()), *fields.get("links_set", ())):
        for link in value if isinstance(value, list) else [value]:
            ends = _names(link, limits)
            links += [(ends[0], ends[1])] if len(ends) == 2 else ends
    return Event(
        down=names("down", "set"),
        links_down=links,
        groups_down=names("groups_down"),
        source=(names("source") or [DEFAULT_SOURCE])[-1],
        ts=_time(fields.get("ts")),
        until=_time(fields.get("until")),
    )


def _names(value: object, limits: Limits) -> list[str]:
    """Every name in a value, at any depth."""
    names, unread = [], [value]
    for each in unread:
        if isinstance(each, list | dict):
            unread += each.values() if isinstance(each, dict) else each
        elif name := _text(each, limits):
            names.append(name)
    return names


def _text(value: object, limits: Limits) -> str | None:
    if type(value) not in (str, int) or len(text := str(value)) > limits.max_name_length:
        return None
    # Half a surrogate pair could be written to no checkpoint.
    return text if text.isascii() else text.encode(errors="replace").decode()


def _time(values: list[Any] | None) -> Any:
    with contextlib.suppress(ValueError, msgspec.ValidationError):
        (value,) = values or []
        if isinstance(value, str | int | float):
            return msgspec.json.decode(json.dumps(value, allow_nan=False), type=Time)
    return None
