"""Kubernetes' validating webhook on nodes: a cordon needs a drain.

A cordon reserves, and an uncordon releases. But a write that we admit may never be stored, so every
other update brings the drains in line with its old object, which was stored.

A write is stored only on top of the version for which it was admitted. So a drain's key names that
version, and the drain ends when a later one turns out to be schedulable: its cordon has then been
undone, or can never be stored. No clock decides, and the daemon needs no access to the cluster.
"""

from functools import partial
from typing import Annotated, Literal

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from vfco_daemon.core.drains.table import Held
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import encode
from vfco_daemon.core.wire.decoding import decode
from vfco_daemon.errors import RequestError
from vfco_daemon.service.gates import Gate, explain
from vfco_daemon.service.intake import by_size
from vfco_daemon.transports.http.responses import STATUSES, Refusal, json_response


class NodeMetadata(Struct, rename="camel"):
    name: str = ""
    resource_version: Annotated[str, Meta(pattern="^[0-9]{0,30}$")] = ""


class NodeSpec(Struct):
    unschedulable: bool = False


class KubernetesNode(Struct):
    kind: str = "Node"
    metadata: NodeMetadata = msgspec.field(default_factory=NodeMetadata)
    spec: NodeSpec = msgspec.field(default_factory=NodeSpec)


class ReviewUser(Struct):
    username: str = "somebody"


class ReviewRequest(Struct, rename="camel"):
    uid: str
    object: KubernetesNode | None = None
    old_object: KubernetesNode | None = None
    user_info: ReviewUser = msgspec.field(default_factory=ReviewUser)
    dry_run: bool = False


class Review(Struct, rename="camel"):
    """What is read of an AdmissionReview."""

    api_version: Literal["admission.k8s.io/v1"]
    request: ReviewRequest


class ReviewStatus(Struct):
    code: int
    message: str


class ReviewResponse(Struct, omit_defaults=True):
    uid: str
    allowed: bool
    status: ReviewStatus | None = None
    warnings: list[str] = []


class ReviewReply(Struct, rename="camel"):
    """An AdmissionReview. A cordon that is refused has status 200 too."""

    response: ReviewResponse
    api_version: str = "admission.k8s.io/v1"
    kind: str = "AdmissionReview"


_DECODER = msgspec.json.Decoder(Review)


async def admit(gate: Gate, body: bytes) -> web.Response:
    request = (await by_size(len(body), partial(decode, body, _DECODER, DEFAULT_LIMITS))).request
    old, new, refusal = request.old_object, request.object, None
    if old and old.kind == "Node":
        if not (old.metadata.name and old.metadata.resource_version):
            raise Refusal("bad_request", "`oldObject` needs a name and a resourceVersion")
        name, version = old.metadata.name, int(old.metadata.resource_version)
        is_cordon = new is not None and new.spec.unschedulable and not old.spec.unschedulable
        try:
            if is_cordon:
                refusal = await _cordon(gate, name, version, request)
            elif not request.dry_run:
                await _follow(gate, name, version, old, new)
        except RequestError as error:
            if is_cordon:
                refusal = ReviewStatus(STATUSES[error.code], f"{error} ({error.code})")
    # kubectl exits with 0 after a refused cordon, unless it has a warning and --warnings-as-errors.
    warnings = ["vfco refused the cordon: do not take this node down"] if refusal else []
    response = ReviewResponse(request.uid, not refusal, refusal, warnings)
    return json_response(encode(ReviewReply(response)))


async def _cordon(
    gate: Gate, name: str, version: int, request: ReviewRequest
) -> ReviewStatus | None:
    drains = _drains_of(name, await gate.held())
    if request.dry_run:
        # A drain that the real cordon would replace must not stand in the way.
        version = min([version, *drains])
    else:
        await _release_before(gate, drains, version)
    reason = f"cordoned by {request.user_info.username}"
    if reasons := await gate.reserve(f"{name}@{version}", name, reason, dry_run=request.dry_run):
        return ReviewStatus(403, f"{name} may not go down: {explain(reasons)}")
    return None


async def _follow(
    gate: Gate, name: str, version: int, old: KubernetesNode, new: KubernetesNode | None
) -> None:
    if not old.spec.unschedulable:
        # Every node's status passes here, so the log is not read: the next update ends a drain
        # that this one misses.
        await _release_before(gate, _drains_of(name, gate.known()), version)
        return
    drains = _drains_of(name, await gate.held())
    if new is not None and not new.spec.unschedulable:
        await _release_before(gate, drains, version + 1)
    elif not drains:
        await gate.force(f"{name}@{version}", name, "found cordoned")


def _drains_of(name: str, held: dict[str, Held]) -> dict[int, Held]:
    """By the version on which each cordon was admitted."""
    keys = ((key.rpartition("@"), each) for key, each in held.items())
    return {int(at): each for (node, _, at), each in keys if node == name and at.isdecimal()}


async def _release_before(gate: Gate, drains: dict[int, Held], version: int) -> None:
    for admitted_at, held in drains.items():
        if admitted_at < version:
            await gate.release(held)
