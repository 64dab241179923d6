"""The questions, which are the same on every transport."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, Literal, Self, TypedDict, TypeVar, Unpack, cast

import msgspec
from msgspec import UNSET

from vfco_daemon.client.errors import RefusedError, UnreachableError
from vfco_daemon.core import messages
from vfco_daemon.core.drain_messages import DrainCall, check_id
from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.messages import Event, Link, Name
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import quoted

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer", bound=messages.Answer)


class Options(TypedDict, total=False):
    """What any question may carry."""

    assume_down: Iterable[Name]
    limit: int
    after: Mapping[int, int]
    allow_stale: bool
    service: str | None


class Receipt(msgspec.Struct):
    """The broker has stored the events. Pass `after` to a question that must see them."""

    after: dict[int, int]


class _Problem(msgspec.Struct):
    # Not the daemon's list of codes, so that a newer daemon's refusal is still read as one.
    code: str
    message: str


class _Outcome(msgspec.Struct):
    error: _Problem | None = None


class Client(ABC):
    """Use it in `async with`. Any number of calls may be under way at once.

    An answer from a stale state raises RefusedError, unless the call has `allow_stale=True`.
    """

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    @abstractmethod
    async def close(self) -> None:
        """Releases the connections."""

    @abstractmethod
    async def send(
        self, *events: Event, partition: int | None = None
    ) -> messages.EventsReply | Receipt:
        """Returns once the events are stored. Only `reset` and `resume` need a `partition`."""

    @abstractmethod
    async def _exchange(self, request: bytes) -> bytes:
        """Delivers one request, and returns its reply."""

    async def _about_drains(self, call: DrainCall) -> bytes:
        """Delivers it, and returns its reply. Not abstract: a user's own client may predate it."""
        raise NotImplementedError(f"{type(self).__name__} has no drains")

    async def reserve(
        self,
        id: str,
        nodes: Iterable[Name] = (),
        links: Iterable[Link] = (),
        groups: Iterable[Name] = (),
        *,
        select: Iterable[Name] = (),
        accept: Iterable[Name] = (),
        owner: str | None = None,
        reason: str | None = None,
        until: datetime | float | None = None,
        force: bool = False,
    ) -> messages.DrainReply:
        """Checks a drain and reserves it, in one step. The verdict is the reply's `granted`.

        After an error it may be held: call again with the same `id`, or release it.
        """
        request = messages.DrainRequest(
            id=id,
            nodes=as_list(nodes),
            links=as_list(links),
            groups=as_list(groups),
            select=as_list(select),
            accept=as_list(accept),
            owner=owner,
            reason=reason,
            until=until.timestamp() if isinstance(until, datetime) else until,
            force=force,
        )
        return decode(await self._about_drains(DrainCall(reserve=request)), messages.DrainReply)

    async def release(self, id: str) -> messages.ReleaseReply:
        """Ends a drain. Releasing nothing succeeds."""
        try:
            check_id(id)
        except (MessageError, TypeError, AttributeError):
            raise ArgumentError(f"{quoted(id)} cannot be a drain's id") from None
        return decode(await self._about_drains(DrainCall(release=id)), messages.ReleaseReply)

    async def drains(self) -> messages.DrainList:
        """The drains that are held. The caller must look at `problem`."""
        return decode(await self._about_drains(DrainCall()), messages.DrainList)

    async def ask(self, request: messages.Request) -> messages.Answer:
        """The daemon's answer as it is: the caller must look at `as_of.stale`."""
        expected = messages.REPLY_TYPES[messages.OPS[type(request)]]
        return decode(await self._exchange(encode(request)), expected)

    async def connected(self, u: Name, v: Name, **options: Unpack[Options]) -> bool:
        request = messages.ConnectedRequest(u=u, v=v)
        return (await self._answer(messages.ConnectedReply, request, options)).connected is True

    async def connected_pairs(
        self, pairs: Iterable[tuple[Name, Name]], **options: Unpack[Options]
    ) -> list[bool]:
        request = messages.ConnectedRequest(pairs=as_list(pairs))
        reply = await self._answer(messages.ConnectedReply, request, options)
        return cast("list[bool]", reply.connected)

    async def what_if(
        self,
        nodes: Iterable[Name] = (),
        links: Iterable[Link] = (),
        groups: Iterable[Name] = (),
        *,
        select: Iterable[Name] = (),
        **options: Unpack[Options],
    ) -> messages.CutReply:
        """The `cut` request: what if these failed too? The verdict is the reply's `safe`."""
        request = messages.CutRequest(
            nodes=as_list(nodes),
            links=as_list(links),
            groups=as_list(groups),
            select=as_list(select) or UNSET,
        )
        return await self._answer(messages.CutReply, request, options)

    async def components(self, **options: Unpack[Options]) -> messages.ComponentsReply:
        return await self._answer(messages.ComponentsReply, messages.ComponentsRequest(), options)

    async def cut_off(self, **options: Unpack[Options]) -> messages.CutOffReply:
        return await self._answer(messages.CutOffReply, messages.CutOffRequest(), options)

    async def critical(
        self,
        kinds: Iterable[Literal["node", "link", "group"]] = ("node",),
        depth: Literal[1, 2] = 1,
        **options: Unpack[Options],
    ) -> messages.CriticalReply:
        """The points of failure among these kinds of item; with `depth` 2, the pairs."""
        request = messages.CriticalRequest(depth=depth)
        # The default is left out of the request, which a daemon of an earlier release then takes.
        if (wanted := tuple(as_list(kinds))) != request.kinds:
            request.kinds = wanted
        return await self._answer(messages.CriticalReply, request, options)

    async def paths(
        self, u: Name, v: Name | None = None, **options: Unpack[Options]
    ) -> messages.PathsReply:
        """The disjoint paths from u to v, or else to the terminals."""
        request = messages.PathsRequest(u=u, v=UNSET if v is None else v)
        return await self._answer(messages.PathsReply, request, options)

    async def at_risk(self, **options: Unpack[Options]) -> messages.AtRiskReply:
        return await self._answer(messages.AtRiskReply, messages.AtRiskRequest(), options)

    async def why(self, node: Name, **options: Unpack[Options]) -> messages.WhyReply:
        return await self._answer(messages.WhyReply, messages.WhyRequest(node=node), options)

    async def repairs(self, **options: Unpack[Options]) -> messages.RepairsReply:
        return await self._answer(messages.RepairsReply, messages.RepairsRequest(), options)

    async def plan(
        self,
        nodes: Iterable[Name] = (),
        batch_size: int = 1,
        *,
        select: Iterable[Name] = (),
        **options: Unpack[Options],
    ) -> messages.PlanReply:
        request = messages.PlanRequest(
            nodes=as_list(nodes), batch_size=batch_size, select=as_list(select) or UNSET
        )
        return await self._answer(messages.PlanReply, request, options)

    async def _answer(
        self, expected: type[_Answer], request: messages.Request, options: Options
    ) -> _Answer:
        if unknown := options.keys() - Options.__optional_keys__:
            raise ArgumentError(f"unknown option: {', '.join(sorted(unknown))}")
        allow_stale = options.get("allow_stale", False)
        fields: dict[str, Any] = {
            name: value for name, value in options.items() if hasattr(request, name)
        }
        if "assume_down" in options:
            fields["assume_down"] = as_list(options["assume_down"])
        if "after" in options:
            fields["after"] = dict(options["after"])
        reply = await self._exchange(encode(msgspec.structs.replace(request, **fields)))
        answer = decode(reply, expected)
        if answer.as_of.stale and not allow_stale:
            raise RefusedError("stale", "the daemon may have missed events")
        return answer


def as_list(items: Iterable[_Item]) -> list[_Item]:
    # Taken letter by letter, "12" would ask about the nodes 1 and 2.
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ArgumentError(f"expected a list, not {items!r}")
    return list(items)


def encode(message: object) -> bytes:
    try:
        return messages.encode(message)
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentError(f"cannot be sent as JSON: {error}") from None


def decode(reply: bytes, expected: type[_Item]) -> _Item:
    try:
        if problem := msgspec.json.decode(reply, type=_Outcome).error:
            raise RefusedError(problem.code, problem.message)
        return msgspec.json.decode(reply, type=expected)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise UnreachableError(f"the reply is not one of vfco's: {error}") from None
