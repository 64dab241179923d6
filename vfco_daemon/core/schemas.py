"""JSON Schemas, generated from the types that the daemon decodes and encodes."""

from typing import Any, TypeAlias

import msgspec

from vfco_daemon.core import messages
from vfco_daemon.core.adapters.alertmanager import Webhook
from vfco_daemon.core.messages import REPLY_TYPES, ErrorReply
from vfco_daemon.core.page import messages as page
from vfco_daemon.core.wire.decoding import NOT_BESIDE_DOUBT

Schema: TypeAlias = dict[str, Any]

_TYPES: dict[str, list[Any]] = {
    "event": [messages.Event],
    "request": [messages.Request],
    "reply": [*REPLY_TYPES.values(), ErrorReply],
    "error": [ErrorReply],
    "notice": [messages.Notice],
    "state": [messages.State],
    "events_reply": [messages.EventsReply],
    "alerts": [Webhook],
    "clear": [messages.Clear],
    "clear_reply": [messages.ClearReply],
    "reload": [messages.Reload],
    "reload_reply": [messages.ReloadReply],
    "map": [messages.Map],
    "matches": [messages.Matches],
    "history": [messages.History],
    "revision": [page.Revision],
    "page_question": [page.Question],
    "page_answer": [*page.ANSWERS],
    "drain": [messages.DrainRequest],
    "drain_reply": [messages.DrainReply],
    "release_reply": [messages.ReleaseReply],
    "drains": [messages.DrainList],
    "drained": [messages.Drained],
}

_FLAGS = ("reset", "resume", "dismiss")

PUBLISHED = ("event", "request", "reply", "notice", "state")


def components(
    ref_template: str = "#/components/schemas/{name}",
) -> tuple[dict[str, Schema], dict[str, Schema]]:
    """Each message's schema by its name, and the definitions that they refer to."""
    return _generated(list(_TYPES), ref_template)


def document(name: str) -> Schema:
    """One message's schema, standing alone. That of a reply covers errors too."""
    schemas, definitions = _generated([name], "#/$defs/{name}")
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"vfco {name}",
        **schemas[name],
        "$defs": definitions,
    }


def _generated(names: list[str], ref_template: str) -> tuple[dict[str, Schema], dict[str, Schema]]:
    # Replies carry no tag, so msgspec cannot describe them as one union.
    parts = [(name, part) for name in names for part in _TYPES[name]]
    found, definitions = msgspec.json.schema_components(
        [part for _, part in parts], ref_template=ref_template
    )
    schemas = {}
    for name in names:
        options = [schema for (owner, _), schema in zip(parts, found, strict=True) if owner == name]
        schemas[name] = options[0] if len(options) == 1 else {"anyOf": options}
    for title, definition in definitions.items():
        definition.update(_RULES.get(title, {}))
        definition["description"] = " ".join(definition["description"].split())
        if "ok" in definition["properties"]:
            definition["properties"]["ok"] = {"const": title != "ErrorReply"}
    return schemas, definitions


def _given(field: str) -> Schema:
    value = {"const": True} if field in _FLAGS else {"not": {"type": "null"}}
    return {"required": [field], "properties": {field: value}}


def _any_given(*fields: str) -> Schema:
    return {"anyOf": [_given(field) for field in fields]}


# What the decoders check beyond the types, as far as a schema can say it.
_RULES: dict[str, Schema] = {
    "Event": {
        **_any_given(*messages.ACTIONS),
        "not": {
            "anyOf": [
                {"allOf": [_given("set"), _any_given("down", "up")]},
                {"allOf": [_given("links_set"), _any_given("links_down", "links_up")]},
                {"allOf": [_given("doubt"), _any_given(*NOT_BESIDE_DOUBT)]},
            ]
        },
    },
    "DrainRequest": _any_given("nodes", "links", "groups", "select"),
    **{kind.__name__: kind.rule for kind in messages.OPS},
}
