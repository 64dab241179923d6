"""Freed memory goes back to the system after work, and nothing is done at rest."""

import asyncio
import time

from tests.daemon.process import wait_for
from vfco_daemon.daemon import memory


def test_memory_is_released_once_after_work_and_not_at_rest(monkeypatch):
    releases, used = [], [0.0]
    monkeypatch.setattr(memory, "_LOOK_SECONDS", 0.001)
    monkeypatch.setattr(memory, "release_freed", lambda: releases.append(used[0]))
    monkeypatch.setattr(time, "process_time", lambda: used[0])

    async def play():
        task = asyncio.create_task(memory.release_after_work())
        await asyncio.sleep(0.05)
        used[0] = 1.0
        await asyncio.to_thread(wait_for, lambda: releases)
        await asyncio.sleep(0.05)
        task.cancel()

    asyncio.run(play())
    assert releases == [1.0]
