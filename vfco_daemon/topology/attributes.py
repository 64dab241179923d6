"""What the attributes of nodes and links mean, in every format that has free-form ones."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vfco_daemon.topology.draft import Draft
from vfco_daemon.wording import quoted

_TRUTH = dict.fromkeys(("true", "yes", "on", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "0", "0.0"), False)
_COORDINATES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))
_PORTS = (
    ("source_port", "target_port"),
    ("sourceport", "targetport"),
    ("source_interface", "target_interface"),
    ("src_port", "dst_port"),
    ("tailport", "headport"),
)
# Every attribute that means something here.
_KNOWN = {
    *("label", "name", "transit", "terminal", "groups", "group", "srlg", "id", "key"),
    *("pos", "position"),
    *(key for pair in (*_COORDINATES, *_PORTS) for key in pair),
}
# Selectors get the others as they are. `name` and `group` they know already.
_NOT_OF_NODES = _KNOWN - {"name", "srlg"}
_NOT_OF_LINKS = _KNOWN - {"name", "srlg", "label"} | {
    "source",
    "target",
    "from",
    "to",
    "src",
    "dst",
}


def text_of(value: object) -> str:
    """A scalar as text. Anything else says nothing."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, int) and value.bit_length() > 10_000:
        return ""
    return str(value) if isinstance(value, int | float | np.number | np.bool_) else ""


def truth_of(draft: Draft, key: str, value: object) -> bool:
    truth = _TRUTH.get(text_of(value).strip().lower())
    if truth is None:
        raise draft.error(f"{key} must be true or false, not {quoted(text_of(value))}")
    return truth


def describe_node(draft: Draft, name: str, attributes: Mapping[Any, Any]) -> None:
    if not attributes:
        return
    values = _lowered(attributes)
    if label := text_of(values.get("label")) or text_of(values.get("name")):
        draft.labels[name] = label
    if position := position_in(values):
        draft.positions[name] = position
    if "transit" in values and not truth_of(draft, "transit", values["transit"]):
        draft.non_transit.add(name)
    if "terminal" in values and truth_of(draft, "terminal", values["terminal"]):
        draft.terminals.add(name)
    for group in _groups_in(values, "groups", "group"):
        draft.group(group, [name])
    if others := _others(attributes, _NOT_OF_NODES):
        draft.attributes[name] |= others


def add_link(draft: Draft, a: str, b: str, attributes: Mapping[Any, Any]) -> None:
    if not attributes:
        draft.link(a, b)
        return
    values = _lowered(attributes)
    ports = ((text_of(values.get(near)), text_of(values.get(far))) for near, far in _PORTS)
    draft.link(
        a,
        b,
        id=text_of(values.get("id")),
        key=text_of(values.get("key")),
        ports=next(filter(any, ports), ("", "")),
        groups=_groups_in(values, "groups", "group", "srlg"),
        attributes=_others(attributes, _NOT_OF_LINKS),
    )


def _others(attributes: Mapping[Any, Any], taken: set[str]) -> dict[str, str | list[str]]:
    others: dict[str, str | list[str]] = {}
    for key, value in attributes.items():
        if isinstance(key, str) and key.lower() not in taken:
            if isinstance(value, list | tuple | set | frozenset):
                others[key] = list(map(text_of, value))
            elif text := text_of(value):
                others[key] = text
    return others


def _lowered(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        key.lower(): value
        for key, value in attributes.items()
        if isinstance(key, str) and value is not None and not (isinstance(value, str) and not value)
    }


def _groups_in(values: Mapping[str, Any], *keys: str) -> list[str]:
    """Each key holds a list, or text with commas between the names."""
    groups: list[str] = []
    for key in keys:
        value = values.get(key)
        if isinstance(value, list | tuple | set | frozenset):
            groups += map(text_of, value)
        elif value is not None:
            groups += map(str.strip, text_of(value).split(","))
    return list(filter(None, groups))


def position_in(values: Mapping[str, Any]) -> tuple[float, float] | None:
    """Only the map uses a position, so one that makes no sense is passed over."""
    candidates = [(values[x], values[y]) for x, y in _COORDINATES if x in values and y in values]
    pair: Any = candidates[0] if candidates else values.get("pos", values.get("position"))
    if isinstance(pair, str):
        pair = re.split(r"[,\s]+", pair.strip(" !()[]"))
    elif isinstance(pair, dict):
        pair = [pair.get(axis) for axis in "xy"]
    try:
        x, y = float(pair[0]), float(pair[1])
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None
