"""Reads one of the page's questions, and answers it."""

from weakref import WeakKeyDictionary

from msgspec import Struct
from msgspec.json import Decoder
from xxhash import xxh3_64

from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.page import details, messages
from vfco_daemon.core.page.drawing import draw
from vfco_daemon.core.page.finding import find
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.policy.present import Present
from vfco_daemon.core.wire.decoding import decode

_DECODER: Decoder[messages.Question] = Decoder(messages.Question)
_SETUPS: WeakKeyDictionary[Policy, str] = WeakKeyDictionary()


def decode_question(data: bytes) -> messages.Question:
    return decode(data, _DECODER, DEFAULT_LIMITS)


def answer(present: Present, question: messages.Question) -> Struct:
    service = present.policy.service(question.service)
    view = present.views[service.name]
    match question:
        case messages.DrawingQuestion():
            return draw(service, view, question)
        case messages.NamesQuestion():
            return details.names(present.whole.topology, question)
        case messages.DetailsQuestion():
            return details.details(view, question)
        case messages.FindQuestion():
            return find(view, question)
        case messages.TerminalsQuestion():
            return details.terminals(view)


def setup_of(policy: Policy, topology_hash: str) -> str:
    """The same on every replica that has the same network, terminals and services."""
    if policy not in _SETUPS:
        digest = xxh3_64(topology_hash.encode())
        for name, service in policy.services.items():
            for part in (service.terminals, service.link_of, service.is_for):
                digest.update(name.encode() + (b"" if part is None else part.tobytes()))
        _SETUPS[policy] = digest.hexdigest()
    return _SETUPS[policy]
