"""The OpenAPI file, generated from the table of routes and the types of the messages.

python -m vfco_daemon.transports.http.openapi > docs/openapi.json
"""

import json
import re
from typing import Any

import msgspec

from vfco_daemon.core.schemas import Schema, components
from vfco_daemon.service.feeding import FeedReply
from vfco_daemon.transports.http import fleetlock, kubernetes
from vfco_daemon.transports.http.access import Access
from vfco_daemon.transports.http.responses import STATUSES
from vfco_daemon.transports.http.routes import ROUTES, AlertsReply, Health, Route

_REFERENCE = "#/components/schemas/{name}"
_OWN_TYPES = {
    "health": Health,
    "alerts_reply": AlertsReply,
    "feed_reply": FeedReply,
    "fleetlock": fleetlock.LockRequest,
    "fleetlock_reply": fleetlock.LockReply,
    "fleetlock_error": fleetlock.LockError,
    "review": kubernetes.Review,
    "review_reply": kubernetes.ReviewReply,
}
_IN_PATH = {"in": "path", "required": True, "schema": {"type": "string"}}
_TOKENS = {
    Access.PUBLIC: [],
    Access.METRICS: ["readToken", "writeToken"],
    Access.READ: ["readToken", "writeToken"],
    Access.WRITE: ["writeToken"],
    Access.FLEETLOCK: ["fleetlockToken", "writeToken"],
    Access.KUBERNETES: ["kubernetesToken", "writeToken"],
}


def document() -> dict[str, Any]:
    schemas, definitions = components(_REFERENCE)
    own, own_definitions = msgspec.json.schema_components(
        list(_OWN_TYPES.values()), ref_template=_REFERENCE
    )
    schemas |= dict(zip(_OWN_TYPES, own, strict=True))
    schemas["feed_messages"] = {"description": "One message, a list, or one a line; or their gzip."}
    statuses = ", ".join(f"{code} ({status})" for code, status in STATUSES.items())
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "vfco-daemon",
            "version": "1",
            "description": "Exact connectivity answers for a network while its parts fail.",
        },
        "paths": {
            path: {
                each.method.lower(): _operation(path, each, schemas)
                for each in (route, *route.others)
            }
            for path, route in ROUTES.items()
        },
        "components": {
            "schemas": definitions | own_definitions,
            "responses": {"Error": _body(schemas["error"], f"A refusal: {statuses}.")},
            "securitySchemes": {
                name: {"type": "http", "scheme": "basic" if name == "fleetlockToken" else "bearer"}
                for names in _TOKENS.values()
                for name in names
            },
        },
    }


def _operation(path: str, route: Route, schemas: dict[str, Schema]) -> dict[str, Any]:
    if route.gives is None:
        success = _body({"type": "string"}, "Success.", "text/plain")
    else:
        gives = schemas[route.gives]
        success = _body(_one_or_many(gives) if route.gives == "reply" else gives, "Success.")
    in_path = [{"name": name, **_IN_PATH} for name in re.findall(r"\{(\w+)\}", path)]
    operation: dict[str, Any] = {
        "operationId": route.name or path.removesuffix("/{name}").rpartition("/")[2],
        "summary": route.summary,
        # The empty choice stands for a daemon that has no token set.
        "security": [{}, *({name: []} for name in _TOKENS[route.access])],
        "parameters": in_path + _parameters(route),
        "responses": {"200": success, "default": {"$ref": "#/components/responses/Error"}},
    }
    if route.gives == "drain_reply":
        operation["responses"]["409"] = _body(schemas[route.gives], "It is not granted.")
    if route.access is Access.FLEETLOCK:
        header = {"name": fleetlock.HEADER, "in": "header", "required": True}
        operation["parameters"].append({**header, "schema": {"const": "true"}})
        operation["responses"]["default"] = _body(schemas["fleetlock_error"], "A refusal.")
    if route.takes:
        takes = _one_or_many(schemas[route.takes]) if route.batches else schemas[route.takes]
        is_required = route.takes != "reload"
        operation["requestBody"] = {
            "required": is_required,
            **_body(takes, "JSON, of any content type."),
        }
    return operation


def _parameters(route: Route) -> list[dict[str, Any]]:
    if route.parameters is None:
        return []
    (found,) = msgspec.json.schema_components([route.parameters])[1].values()
    return [
        {"name": name, "in": "query", "required": name in found["required"], "schema": schema}
        for name, schema in found["properties"].items()
    ]


def _one_or_many(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _body(schema: Schema, description: str, kind: str = "application/json") -> dict[str, Any]:
    return {"description": description, "content": {kind: {"schema": schema}}}


if __name__ == "__main__":
    print(json.dumps(document(), indent=1))
