"""Each service's history, behind the face of one."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from vfco_daemon.core.history import History
from vfco_daemon.core.messages import Notice
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.core.timeline.search import Search
from vfco_daemon.daemon.history_keeper import HistoryKeeper
from vfco_daemon.service.replica import Replica


class Histories:
    """As `HistoryKeeper`. Each service has a file, and the bounds, to itself."""

    def __init__(
        self, replica: Replica, recall: Callable[[], Awaitable[list[Notice]]] | None = None
    ) -> None:
        self._replica = replica
        names = [DEFAULT_SERVICE, *replica.settings.services]
        self._keepers = {name: HistoryKeeper(replica, recall, name) for name in names}
        replica.service_observers = dict(self._keepers)

    async def run(self, directory: Path | None) -> None:
        async with asyncio.TaskGroup() as tasks:
            for keeper in self._keepers.values():
                tasks.create_task(keeper.run(directory))

    async def finish(self, seconds: float) -> None:
        await asyncio.gather(*(keeper.finish(seconds) for keeper in self._keepers.values()))

    @property
    def num_observed(self) -> int:
        return sum(keeper.num_observed for keeper in self._keepers.values())

    async def current(self) -> None:
        for keeper in self._keepers.values():
            await keeper.current()

    def prepare(self, wanted: Search) -> Callable[[], History]:
        return self._keepers[self._replica.policy.service(wanted.service).name].prepare(wanted)
