"""Decodes, names and encodes long lists a chunk at a time.

One call into C keeps the GIL until it returns, and so stalls the event loop from any thread.
"""

import contextlib
from collections.abc import Iterator, Sequence

from msgspec import UNSET, Raw, Struct
from msgspec.json import Decoder

from vfco_daemon.core.failures.meanings import link_names
from vfco_daemon.core.limits import DEFAULT_LIMITS, MessageError
from vfco_daemon.core.messages import ConnectedRequest, ErrorReply, Item, Name, Request, encode
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.core.wire.decoding import UNREADABLE, decode, decode_request
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology

CHUNK = 2_000

_FIELDS = Decoder(dict[str, Raw])
_ITEMS = Decoder(list[Raw])
_PAIRS = Decoder(list[tuple[Name, Name]])


def chunks(length: int) -> Iterator[slice]:
    for start in range(0, length, CHUNK):
        stop_if_unwanted()
        yield slice(start, start + CHUNK)


def decode_in_chunks(data: bytes) -> Request | ErrorReply:
    """The same as `decode_request`. Of all lists, only `pairs` can take long enough to matter."""
    # Whatever is wrong is left to the plain decoder, whose refusal says where.
    with contextlib.suppress(MessageError, *UNREADABLE):
        fields = decode(data, _FIELDS, DEFAULT_LIMITS)
        items = _ITEMS.decode(fields.get("pairs", b"[]"))
        if CHUNK < len(items) <= DEFAULT_LIMITS.max_list_length:
            request = decode_request(encode({**fields, "pairs": []}))
            if isinstance(request, ConnectedRequest):
                request.pairs = []
                for chunk in chunks(len(items)):
                    request.pairs += _PAIRS.decode(encode(items[chunk]))
                return request
    return decode_request(data)


def names_of(topology: Topology, indices: Array) -> list[str]:
    if len(indices) <= CHUNK:
        return topology.names.take(indices)
    names: list[str] = []
    for chunk in chunks(len(indices)):
        names += topology.names.take(indices[chunk])
    return names


class LinkNames:
    """Names links for one reply, and gathers the `ends` of those that have an id."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self.ends: dict[str, tuple[str, str]] = {}

    def of(self, links: Sequence[int]) -> list[Item]:
        topology, names = self._topology, link_names(self._topology, links)
        for link, name in zip(links, names, strict=True):
            if isinstance(name, str):
                u, v = topology.link_nodes(link)
                self.ends[name] = topology.names[u], topology.names[v]
        return names


def encode_in_chunks(message: Struct) -> bytes:
    """The same bytes as `encode`, for a message with no tag that omits no default."""
    parts: list[bytes] = []
    for field, key in zip(message.__struct_fields__, message.__struct_encode_fields__, strict=True):
        if (value := getattr(message, field)) is UNSET:
            continue
        parts += [b"," if parts else b"{", encode(key), b":"]
        if type(value) is list and len(value) > CHUNK:
            for chunk in chunks(len(value)):
                parts += [b"," if chunk.start else b"[", encode(value[chunk])[1:-1]]
            parts.append(b"]")
        else:
            parts.append(encode(value))
    return b"".join([*parts, b"}"])  # A long join releases the GIL.
