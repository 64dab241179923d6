"""A replica's feeds, and the work that they have between messages."""

import asyncio
import contextlib
import logging
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import msgspec

from vfco_daemon.core.feeds.memory import Memory
from vfco_daemon.core.feeds.readings import Reading
from vfco_daemon.errors import VfcoError
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_TICK_SECONDS = 1.0
# Encoding more in one call would hold the event loop.
_DOWNS_IN_A_PART = 2_000


class _Part(msgspec.Struct):
    held: list[tuple[Reading, float | None]] = []
    passed_over: list[Reading] = []


class Feeds(Mapping[str, Feeding]):
    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._feeds = {
            name: Feeding(each, replica) for name, each in replica.settings.feeds.items()
        }
        self.polled = [each for each in self._feeds.values() if each.feed.is_polled]
        self.with_topics = [each for each in self._feeds.values() if each.feed.topic]
        self._files: dict[str, Path] = {}
        self._saved = dict.fromkeys(self._feeds, 0)
        self._saving = asyncio.Lock()
        self._reloaded = asyncio.Event()
        replica.on_install.append(self._reloaded.set)
        replica.before_verdicts.append(self.recall)

    def __getitem__(self, name: str) -> Feeding:
        return self._feeds[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._feeds)

    def __len__(self) -> int:
        return len(self._feeds)

    async def restore(self, directory: Path) -> None:
        """Keeps each feed's memory in this directory from now on. A poll needs none."""
        for name, feeding in self._feeds.items():
            if not feeding.feed.is_polled:
                file = self._files[name] = directory / f"feed-{name}.jsonl"
                feeding.memory = await in_thread(partial(_read, file))

    async def run(self) -> None:
        await self._replica.wait_ready()
        beats = (feeding.beat_seconds for feeding in self._feeds.values())
        tick = min([_TICK_SECONDS, *beats])
        while True:
            self._reloaded.clear()
            for feeding in self._feeds.values():
                try:
                    await feeding.review()
                except VfcoError as error:
                    feeding.complain("a feed's changes are not stored yet", error)
            await self.save()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(tick if self._feeds else None):
                    await self._reloaded.wait()

    async def recall(self) -> None:
        """Returns once the ports that a new topology gives a link are held down, if they are."""
        for feeding in self._feeds.values():
            if feeding.must_recall:
                try:
                    await feeding.review()
                except VfcoError as error:
                    raise LogError(str(error)) from None

    async def save(self, *, at_end: bool = False) -> None:
        """Repeated downs change only their times, which are left for the end."""
        # A cancelled write would leave its thread at work on the file.
        await asyncio.shield(self._save(at_end))

    async def _save(self, at_end: bool) -> None:
        async with self._saving:
            for name, file in self._files.items():
                memory = self._feeds[name].memory
                if (version := memory.version) == self._saved[name] and not (
                    at_end and memory.held
                ):
                    continue
                downs = list(memory.held.values()), list(memory.passed_over.values())
                try:
                    await in_thread(partial(_write, file, *downs))
                except OSError as error:
                    self._feeds[name].complain("cannot note a feed's downs for a restart", error)
                else:
                    self._saved[name] = version


def _read(file: Path) -> Memory:
    memory = Memory()
    try:
        with file.open("rb") as lines:
            for part in map(msgspec.json.Decoder(_Part).decode, lines):
                memory.held |= {(down.device, down.port): (down, at) for down, at in part.held}
                memory.passed_over |= {(down.device, down.port): down for down in part.passed_over}
    except FileNotFoundError:
        pass
    except (OSError, ValueError) as error:
        _log.warning("cannot read a feed's note", extra={"file": file, "error": error})
    return memory


def _write(file: Path, held: list[tuple[Reading, float | None]], passed: list[Reading]) -> None:
    draft = file.with_suffix(".draft")
    with draft.open("wb") as stream:
        for start in range(0, max(len(held), len(passed)), _DOWNS_IN_A_PART):
            some = slice(start, start + _DOWNS_IN_A_PART)
            stream.write(msgspec.json.encode(_Part(held[some], passed[some])) + b"\n")
    draft.replace(file)
