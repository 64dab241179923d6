"""Parses the settings `services` and `rules`. An error names the entry and its key."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import yaml

from vfco_daemon.config import values
from vfco_daemon.config.values import Parser
from vfco_daemon.core.terms import DEFAULT_SERVICE, RuleTerms, ServiceTerms
from vfco_daemon.wording import quoted, suggestion

_Terms = TypeVar("_Terms", ServiceTerms, RuleTerms)

# A service's name becomes part of a file's.
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_MOST_SERVICES = 32
_MOST_RULES = 256


def _selectors(value: object) -> tuple[str, ...]:
    # An empty list would read as "all", or as no rule.
    if not (found := values.names(value or ())):
        raise ValueError("expected names or selectors, such as [Role=spine]")
    return found


_SERVICE_KEYS: dict[str, Parser] = dict.fromkeys(ServiceTerms.__struct_fields__, _selectors)
_RULE_KEYS: dict[str, Parser] = {
    "select": _selectors,
    "per": values.text,
    "max_down": values.integer(0),
    "min_paths": values.integer(1),
    "service": values.text,
}


def parse_services(value: object) -> dict[str, ServiceTerms]:
    example = "{management: {terminals: [noc], only: [Tags=oob]}}"
    return _entries(value, ServiceTerms, _service, "service", _MOST_SERVICES, example)


def parse_rules(value: object) -> dict[str, RuleTerms]:
    example = "{spines: {select: [Role=spine], max_down: 1}}"
    return _entries(value, RuleTerms, _rule, "rule", _MOST_RULES, example)


def _service(name: str, keys: Mapping[str, object]) -> ServiceTerms:
    terms = ServiceTerms(**_parsed(keys, _SERVICE_KEYS))
    if name == DEFAULT_SERVICE and terms.terminals:
        raise ValueError("its terminals are the setting `terminals`")
    if name != DEFAULT_SERVICE and name.lower() == DEFAULT_SERVICE:
        raise ValueError(f"write `{DEFAULT_SERVICE}`, or choose another name")
    return terms


def _rule(name: str, keys: Mapping[str, object]) -> RuleTerms:
    parsed = _parsed(keys, _RULE_KEYS)
    if "select" not in parsed:
        raise ValueError("it needs `select`")
    if "max_down" not in parsed and "min_paths" not in parsed:
        raise ValueError("it needs `max_down` or `min_paths`")
    return RuleTerms(**parsed)


def _entries(
    value: object,
    kind: type[_Terms],
    parse: Callable[[str, Mapping[str, object]], _Terms],
    noun: str,
    most: int,
    example: str,
) -> dict[str, _Terms]:
    """A mapping; or, from a flag or a variable, the same as one line of YAML or JSON."""
    if isinstance(value, str):
        try:
            value = yaml.load(value, Loader=yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError):
            value = None
    if not isinstance(value, Mapping):
        raise ValueError(f"expected each {noun}'s name and keys, such as {example}")
    if len(value) > most:
        raise ValueError(f"there are {len(value):,} {noun}s, past the limit of {most}")
    entries = {}
    for name, keys in value.items():
        try:
            if not (isinstance(name, str) and _NAME.fullmatch(name)):
                raise ValueError("a name has up to 64 letters, digits, '.', '_' and '-'")
            if isinstance(keys, kind):
                entries[name] = keys
            elif isinstance(keys, Mapping) and keys:
                entries[name] = parse(name, keys)
            else:
                raise ValueError(f"expected its keys, as in {example}")
        except ValueError as error:
            raise ValueError(f"the {noun} {quoted(name)}: {error}") from None
    return entries


def _parsed(keys: Mapping[str, object], parsers: Mapping[str, Parser]) -> dict[str, Any]:
    parsed = {}
    for key, value in keys.items():
        if key not in parsers:
            hint = suggestion(key, parsers, show=str, alike=0.7)
            raise ValueError(f"unknown key {quoted(key)}{hint or '; it has ' + ', '.join(parsers)}")
        try:
            parsed[key] = parsers[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return parsed
