"""Turns bytes into checked messages. Whatever the bytes, the only failure is a refusal."""

import json
from collections.abc import Iterator, Sequence
from typing import TypeVar

import msgspec
from msgspec import Raw, Struct
from msgspec.json import Decoder

from vfco_daemon.core.limits import DEFAULT_LIMITS, Limits, MessageError, check_length
from vfco_daemon.core.messages import (
    ACTIONS,
    Clear,
    ErrorReply,
    Event,
    Reload,
    Request,
    error_reply,
)
from vfco_daemon.core.wire.scanning import TOO_DEEP, TOO_MANY, VALUES_AT_ONCE, Scanner
from vfco_daemon.wording import nearest, shortened

_T = TypeVar("_T")

UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)
NOT_BESIDE_DOUBT = ("up", "set", "links_up", "links_set", "groups_up", "reset", "resume", "dismiss")
_MOST_UNKNOWN_FIELDS = 20
_MOST_SOURCES = 100


class _KnownEvent(Event, forbid_unknown_fields=True):
    """Decoding this proves, at no cost, that there is no unknown field to report."""


class _Identified(Struct):
    id: Raw = Raw(b"null")


_scan_short = Scanner().scan
decode_known_event = Decoder(_KnownEvent).decode
_decode_request = Decoder(Request).decode
_EVENT = Decoder(Event)
_CLEAR = Decoder(Clear)
_RELOAD = Decoder(Reload)
_FIELDS = Decoder(dict[str, Raw])
_BATCH = Decoder(list[Raw])
_IDENTIFIED = Decoder(_Identified)


def decode_event(
    data: bytes | None, limits: Limits = DEFAULT_LIMITS
) -> tuple[Event, Sequence[str]]:
    """Returns the event and the fields of it that were ignored. Raises MessageError."""
    data = _screened(data, limits)
    unknown: Sequence[str] = ()
    try:
        event: Event = decode_known_event(data)
    except UNREADABLE:
        event = _decoded(data, _EVENT)
        fields = [name for name in _decoded(data, _FIELDS) if name not in Event.__struct_fields__]
        unknown = [shortened(name, 100) for name in fields[:_MOST_UNKNOWN_FIELDS]]

    # No name and no list can be longer than the message.
    if len(data) > limits.max_name_length or len(data) > limits.max_list_length:
        _check_lists(event, limits)
        _check_names(event, limits)
    if event.doubt is not None:
        for field in NOT_BESIDE_DOUBT:
            if getattr(event, field) not in (None, False):
                raise MessageError(f"`doubt` cannot stand beside `{field}`")
    if event.links_set is not None and (event.links_down, event.links_up) != (None, None):
        raise MessageError("`links_set` cannot stand beside `links_down` or `links_up`")
    down, up = event.down, event.up
    if down is None and up is None:
        if event.set is None and not _has_other_action(event):
            raise MessageError(_no_action(unknown))
    elif event.set is not None:
        raise MessageError("`set` cannot stand beside `down` or `up`")
    elif down and up and (both := set(map(str, down)).intersection(map(str, up))):
        raise MessageError(f"the node {min(both)!r} is both `down` and `up`")
    return event, unknown


def decode_record(
    data: bytes | None, limits: Limits = DEFAULT_LIMITS
) -> list[tuple[Event, Sequence[str]]]:
    """As `decode_event`, for one event or a list of them. One that is malformed spoils all."""
    values, is_list = split_batch(data or b"", limits)
    if not values:
        raise MessageError("the list of events is empty")
    return list(decode_events(values, limits)) if is_list else [decode_event(data, limits)]


def decode_events(
    values: Sequence[bytes], limits: Limits = DEFAULT_LIMITS
) -> Iterator[tuple[Event, Sequence[str]]]:
    """A refusal says which of several is at fault."""
    for number, value in enumerate(values, 1):
        try:
            yield decode_event(value, limits)
        except MessageError as error:
            place = f"event {number} of {len(values)}: " if len(values) > 1 else ""
            raise MessageError(f"{place}{error}", error.code) from None


def decode_request(data: bytes | None, limits: Limits = DEFAULT_LIMITS) -> Request | ErrorReply:
    """Returns the request, or the refusal to send back."""
    try:
        data = _screened(data, limits)
        size, most = len(data), limits.max_id_bytes
        if size > most and len(_decoded(data, _IDENTIFIED).id) > most:
            raise MessageError(f"`id` is longer than the limit of {most:,} bytes", "too_large")
        try:
            request: Request = _decode_request(data)
        except UNREADABLE as error:
            raise MessageError(str(error)) from None
        if size > limits.max_list_length:
            _check_lists(request, limits)
        request.check(limits)
    except MessageError as error:
        return error_reply(error.code, str(error), request_id(data, limits))
    return request


def request_id(data: bytes | None, limits: Limits = DEFAULT_LIMITS) -> object:
    """The `id` of a request that is being refused, if it can be read and echoed."""
    try:
        raw = _IDENTIFIED.decode(data or b"").id
        if len(raw) <= limits.max_id_bytes:
            return msgspec.json.decode(_screened(bytes(raw), limits))
    except (MessageError, *UNREADABLE):
        pass
    return None


def decode_clear(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Clear:
    clear = decode(data, _CLEAR, limits)
    _check_lists(clear, limits)
    if clear == Clear():
        raise MessageError(
            "name the `nodes`, `links`, `groups`, `sources`, `unknown` or `doubts` to clear"
        )
    check_length("`sources`", len(clear.sources), _MOST_SOURCES)
    if any(len(source) > limits.max_name_length for source in clear.sources):
        raise MessageError("one of `sources` is longer than a name may be", "too_large")
    return clear


def decode_reload(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Reload:
    return decode(data, _RELOAD, limits) if data.strip() else Reload()


def split_batch(body: bytes, limits: Limits = DEFAULT_LIMITS) -> tuple[list[bytes], bool]:
    """Returns the messages in an HTTP body, still unchecked, and whether they came as a list."""
    _check_size(body, limits)
    if not body.lstrip().startswith(b"["):
        return [body], False
    # Nesting is left to each message's own check, so that one request cannot spoil the others.
    _check_verdict(Scanner().scan(body, len(body), limits.max_values), limits)
    messages = _decoded(body, _BATCH)
    check_length("the batch", len(messages), limits.max_batch_length)
    return [bytes(message) for message in messages], True


def decode(data: bytes, decoder: Decoder[_T], limits: Limits) -> _T:
    """Any other JSON document, under the same limits."""
    return _decoded(_screened(data, limits), decoder)


def _decoded(data: bytes, decoder: Decoder[_T]) -> _T:
    try:
        return decoder.decode(data)
    except RecursionError:
        raise MessageError("the message is nested too deeply", "too_large") from None
    except UNREADABLE as error:
        raise MessageError(str(error)) from None


def _screened(data: bytes | None, limits: Limits) -> bytes:
    if not data:
        raise MessageError("the message is empty")
    if len(data) > limits.max_message_bytes:
        _check_size(data, limits)
    scan = _scan_short if len(data) < VALUES_AT_ONCE else Scanner().scan
    if verdict := scan(data, limits.max_nesting, limits.max_values):
        _check_verdict(verdict, limits)
        # The decoder would keep the last of two equal keys, and drop a failure without a word.
        try:
            json.loads(data.decode(), object_pairs_hook=_refuse_repeats)
        except (ValueError, RecursionError) as error:
            raise MessageError(str(error)) from None
    return data


def _check_verdict(verdict: int, limits: Limits) -> None:
    if verdict == TOO_DEEP:
        raise MessageError(
            f"the message is nested deeper than the limit of {limits.max_nesting}", "too_large"
        )
    if verdict == TOO_MANY:
        raise MessageError(
            f"the message has more values than the limit of {limits.max_values:,}", "too_large"
        )


def _refuse_repeats(pairs: list[tuple[str, object]]) -> None:
    seen = set()
    for key, _ in pairs:
        if key in seen:
            raise ValueError(f"the key {key!r} is given twice")
        seen.add(key)


def _check_size(data: bytes, limits: Limits) -> None:
    if len(data) > limits.max_message_bytes:
        raise MessageError(
            f"the message has {len(data):,} bytes, past the limit of {limits.max_message_bytes:,}",
            "too_large",
        )


def _check_lists(message: Struct, limits: Limits) -> None:
    for field, value in msgspec.structs.asdict(message).items():
        if isinstance(value, list | tuple | dict):
            check_length(f"`{field}`", len(value), limits.max_list_length)


def _check_names(event: Event, limits: Limits) -> None:
    """Tables keep names as written, so their length is part of the bound on memory."""
    for field, value in msgspec.structs.asdict(event).items():
        items = value if isinstance(value, list) else [value] if field == "source" else []
        if field.startswith("links_"):
            items = [end for item in items for end in (item if type(item) is tuple else (item,))]
        if any(len(str(name)) > limits.max_name_length for name in items):
            raise MessageError(
                f"a name in `{field}` is longer than the limit of "
                f"{limits.max_name_length:,} characters",
                "too_large",
            )


def _has_other_action(event: Event) -> bool:
    lists = (event.links_down, event.links_up, event.links_set, event.groups_down, event.groups_up)
    flags = event.reset or event.resume or event.dismiss
    return flags or event.doubt is not None or lists != (None,) * len(lists)


def _no_action(unknown: Sequence[str]) -> str:
    reason = "an event needs one of " + ", ".join(f"`{action}`" for action in ACTIONS)
    for field in unknown:
        if match := nearest(field, ACTIONS):
            return f"{reason}; is {field!r} meant to be `{match}`?"
    return reason
