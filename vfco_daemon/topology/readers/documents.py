"""Parses YAML and JSON into dicts, lists and text. No scalar is converted, so `010` stays."""

import json
import re
from typing import Any

import numpy as np
import yaml

from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.readers.limits import MAX_DEPTH, check_depth, check_implied, weight_of
from vfco_daemon.topology.readers.other_labs import refuse_other_labs
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_JSON_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Integer(str):
    """A JSON integer, as it was written."""


class _Text(str):
    line: int


class _List(list[Any]):
    line: int


class _Dict(dict[str, Any]):
    line: int


def parse_json(source: Source) -> Any:
    text = source.document()
    brackets = np.frombuffer(
        _JSON_STRING.sub(b"", source.data).translate(None, _NOT_BRACKETS), np.uint8
    )
    check_depth(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0))
    try:
        document = json.loads(
            text, parse_int=Integer, parse_float=str, parse_constant=str, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise ContentError(
            f"the JSON is malformed or truncated: {error.msg}", error.lineno
        ) from error
    refuse_other_labs(document)
    return document


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ContentError(f"the key {quoted(key)} is given twice", getattr(key, "line", None))
        mapping[key] = value
    return mapping


def parse_yaml(source: Source) -> Any:
    """Builds from the parser's events, to bound depth and aliases before they cost anything."""
    text = source.document()
    anchors: dict[str, tuple[Any, int]] = {}
    # Each open collection: its first event, its items, and the count of values before it.
    stack: list[tuple[Any, list[Any], int]] = [(None, [], 0)]
    count = 0
    try:
        event: Any
        for event in yaml.parse(text, _LOADER):
            value: Any
            before = count
            if isinstance(event, yaml.CollectionStartEvent):
                check_depth(len(stack))
                stack.append((event, [], count))
                continue
            if isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    cause = f"the alias {quoted(event.anchor)} refers to nothing before it"
                    raise ContentError(cause, _line_of(event))
                value, size = anchors[event.anchor]
                count += size
                check_implied(count, "values that aliases expand to", len(text))
                stack[-1][1].append(value)
                continue
            if isinstance(event, yaml.ScalarEvent):
                value = _Text(event.value)
                count += weight_of(value)
            elif isinstance(event, yaml.CollectionEndEvent):
                event, items, before = stack.pop()
                value = (
                    _List(items) if isinstance(event, yaml.SequenceStartEvent) else _mapping(items)
                )
                count += 1
            else:
                continue
            value.line = _line_of(event)
            if event.anchor:
                anchors[event.anchor] = value, count - before
            stack[-1][1].append(value)
    except yaml.MarkedYAMLError as error:
        # The parser looks ahead, and may meet its own, higher limit first.
        if "nesting depth" in str(error.problem):
            check_depth(MAX_DEPTH + 1)
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise ContentError(f"the YAML is malformed or truncated: {error.problem}", line) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise ContentError("the YAML holds a character that it may not") from error
    documents = [document for document in stack[0][1] if document]
    if len(documents) > 1:
        raise ContentError("the file holds more than one YAML document", documents[1].line)
    document = documents[0] if documents else None
    refuse_other_labs(document)
    return document


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _mapping(items: list[Any]) -> _Dict:
    for key in items[::2]:
        if not isinstance(key, str):
            raise ContentError("a key must be text (a template must be rendered first)", key.line)
    own = _unique(list(zip(items[::2], items[1::2], strict=True)))
    merged = own.pop("<<", [])
    for base in merged if isinstance(merged, list) else [merged]:
        if not isinstance(base, dict):
            raise ContentError("only a mapping can be merged with <<", base.line)
        own |= {key: value for key, value in base.items() if key not in own}
    return _Dict(own)


def _expect(draft: Draft, value: Any, kind: type, cause: str) -> Any:
    draft.line = getattr(value, "line", draft.line)
    if isinstance(value, kind):
        return value
    if value in (None, "", "~", "null"):
        return kind()
    raise draft.error(cause)


def as_mapping(draft: Draft, value: Any, what: str) -> dict[str, Any]:
    """Like `as_list` and `as_text`, it takes null for empty, and moves the draft to its line."""
    mapping: dict[str, Any] = _expect(draft, value, dict, f"{what} must be a mapping")
    return mapping


def as_list(draft: Draft, value: Any, what: str) -> list[Any]:
    items: list[Any] = _expect(draft, value, list, f"{what} must be a list")
    return items


def as_text(draft: Draft, value: Any, what: str) -> str:
    return str(_expect(draft, value, str, f"{what} must be text or a number"))


def as_name(draft: Draft, value: Any, what: str) -> str:
    if name := as_text(draft, value, what):
        return name
    raise draft.error(f"{what} is missing")
