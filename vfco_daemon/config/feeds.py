"""Parses the setting `feeds`. An error names the feed and its key."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import yaml

from vfco_daemon.config import values
from vfco_daemon.config.values import Parser
from vfco_daemon.core.feeds.feed import UNITS_IN_A_SECOND, Feed, Rewrites
from vfco_daemon.wording import quoted, suggestion

# A feed's name is the source of its heartbeat, which must be nobody else's.
_TAKEN = ("alertmanager", "default", "unknown")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def _expression(value: object) -> str:
    import jmespath  # Only a `json` feed pays for it.

    try:
        jmespath.compile(values.text(value)).search({})
    except jmespath.exceptions.JMESPathTypeError:
        pass
    except jmespath.exceptions.JMESPathError as error:
        cause = str(error).partition("\n")[0].rstrip(": ").removesuffix(", for expression")
        raise ValueError(
            f"{quoted(value)} is no JMESPath expression: {cause}."
            " A key with a / or a - in it needs double quotes"
        ) from None
    return values.text(value)


def _expressions(value: object) -> tuple[str, ...]:
    return tuple(map(_expression, values.texts(value)))


def _rewrites(value: object) -> Rewrites:
    if not isinstance(value, Mapping) or not all(isinstance(v, str) for v in value.values()):
        raise ValueError("expected regular expressions with their replacements, as {'^sw-': 'sw'}")
    for pattern, replacement in value.items():
        try:
            re.compile(pattern).sub(replacement, "")
        except (re.error, IndexError) as error:
            raise ValueError(f"{quoted(pattern)}: {error}") from None
    return tuple(value.items())


_COMMON: dict[str, Parser] = {
    "silent_after": values.duration,
    "node": values.names,
    "port": values.names,
    "rewrite": _rewrites,
    "rewrite_port": _rewrites,
}
_PUSHED = _COMMON | {"topic": values.topic, "time_unit": values.choice(*UNITS_IN_A_SECOND)}
_POLLED: dict[str, Parser] = {
    "url": values.url,
    "query": values.text,
    "every": values.duration,
    "token_file": lambda value: str(values.path(value)),
}
_MAPPING: dict[str, Parser] = {
    **dict.fromkeys(("split", "filter", "state", "time"), _expression),
    **dict.fromkeys(("node", "port"), _expressions),
    **dict.fromkeys(("down", "up"), values.texts),
}
# By format, the keys that it takes and those that it needs.
_KEYS: dict[str, tuple[dict[str, Parser], tuple[str, ...]]] = {
    "gnmic": (_PUSHED, ()),
    "telegraf": (_PUSHED, ()),
    "prometheus": (_COMMON | _POLLED, ("url", "query")),
    "json": (_PUSHED | _MAPPING, ("node", "state", "down", "up")),
}


def parse_feeds(value: object) -> dict[str, Feed]:
    """A mapping; or, from a flag or a variable, the same as one line of YAML or JSON."""
    if isinstance(value, str):
        try:
            value = yaml.load(value, Loader=yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError):
            value = None
    if not isinstance(value, Mapping):
        raise ValueError("expected each feed's name and keys, such as {ping: {format: telegraf}}")
    feeds = {}
    for name, keys in value.items():
        try:
            feeds[name] = keys if isinstance(keys, Feed) else _feed(name, keys)
        except ValueError as error:
            raise ValueError(f"the feed {quoted(name)}: {error}") from None
    return feeds


def located(feeds: Mapping[str, Feed], directory: Path) -> dict[str, Feed]:
    """With relative paths starting from that directory."""
    return {
        name: replace(feed, token_file=feed.token_file and str(directory / feed.token_file))
        for name, feed in feeds.items()
    }


def described(feed: Feed) -> dict[str, Any]:
    """The keys that are set, as plain data that is safe to show."""
    shown = {
        each.name: values.plain(dict(value) if each.name.startswith("rewrite") else value)
        for each in fields(feed)
        if each.name != "name" and (value := getattr(feed, each.name)) != each.default
    }
    return shown | ({"url": values.without_secrets(feed.url)} if feed.url else {})


def _feed(name: str, keys: object) -> Feed:
    if not _NAME.fullmatch(name):
        raise ValueError("a feed's name has up to 64 letters, digits, '.', '_' and '-'")
    if name.lower() in _TAKEN:
        raise ValueError("that is the name of another source; choose another")
    if not isinstance(keys, Mapping) or "format" not in keys:
        raise ValueError(f"it needs a `format`: one of {', '.join(_KEYS)}")
    format = _parsed("format", values.choice(*_KEYS), keys["format"])
    parsers, needed = _KEYS[format]
    parsed = {}
    for key, value in keys.items():
        if key in parsers:
            parsed[key] = _parsed(key, parsers[key], value)
        elif key != "format":
            hint = suggestion(key, parsers, show=str, alike=0.7) or f"; it has {', '.join(parsers)}"
            raise ValueError(f"the format {format} has no key {quoted(key)}{hint}")
    for key in needed:
        if not parsed.get(key):
            raise ValueError(f"the format {format} needs `{key}`")
    feed = Feed(name=name, format=format, **parsed)
    if both := {*map(str.lower, feed.down)} & {*map(str.lower, feed.up)}:
        raise ValueError(f"{quoted(min(both))} is in both `down` and `up`")
    if feed.token_file and "@" in urlsplit(feed.url or "").netloc:
        raise ValueError("give either `token_file` or a user in `url`: a request carries only one")
    if feed.is_polled and feed.silent_after and feed.silent_after <= feed.every:
        raise ValueError(f"`silent_after` must be longer than `every`, which is {feed.every:g} s")
    return feed


def _parsed(key: str, parse: Parser, value: object) -> Any:
    try:
        return parse(value)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
