"""Names that earlier releases exported, and that programs may still use."""

import functools
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from vfco_daemon.config import Settings
from vfco_daemon.core.messages import ErrorCode, EventsReply
from vfco_daemon.errors import RequestError
from vfco_daemon.metrics import Metrics
from vfco_daemon.service import intake
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.responder import Batch, Responder

RefusedError = RequestError
Visit = Batch


def _forwarded(name: str) -> Any:
    def method(self: Responder, *arguments: Any, **options: Any) -> Any:
        return getattr(self.replica, name)(*arguments, **options)

    return functools.wraps(getattr(Replica, name))(method)


class Service(Responder):
    """A responder that makes its own replica, and answers to the replica's methods too."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        super().__init__(Replica(settings, metrics))

    async def answer(self, raw: bytes, visit: Batch) -> tuple[bytes, ErrorCode | None]:
        return await super().answer(raw, visit)

    install, follow, retire = map(_forwarded, ("install", "follow", "retire"))
    apply, commit, vouch = map(_forwarded, ("apply", "commit", "mark_caught_up"))
    reach, watching, status = map(_forwarded, ("reach", "watching", "status"))
    wait_ready, require_ready = map(_forwarded, ("wait_ready", "require_ready"))
    report_problem = _forwarded("report_problem")
    core = property(attrgetter("replica.monitor"))
    log = property(attrgetter("replica.log"))
    is_ready = property(attrgetter("replica.is_ready"))
    was_ready = property(attrgetter("replica.was_ready"))
    log_is_silent = property(attrgetter("replica.log_is_silent"))
    turns = property(attrgetter("time_slices"))


async def store_events(
    replica: Replica | Service, values: Sequence[bytes], partition: int = 0
) -> EventsReply:
    own = replica.replica if isinstance(replica, Service) else replica
    return await intake.store_events(own, values, partition)
