"""A rollout's progress, in a file of JSON lines. Whoever runs the rollout holds a lock on it."""

import os
import secrets
from pathlib import Path
from typing import Literal

import msgspec
from msgspec import Struct

from vfco_daemon.cli.maintenance.locks import LockedFile
from vfco_daemon.errors import ArgumentError


class _Header(Struct):
    vfco_rollout: Literal[1]
    id: str


class _Step(Struct):
    """`name` is as it was given, and `node` is its id."""

    step: Literal["ran", "done"]
    name: str
    node: str


class Record(LockedFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "this rollout")
        self.ran: dict[str, str] = {}
        self.done: set[str] = set()
        self.done_ids: set[str] = set()
        try:
            self.id = self._read()
        except BaseException:
            self._file.close()
            raise

    def add(self, step: Literal["ran", "done"], name: str, node: str) -> None:
        self._write(entry := _Step(step, name, node))
        self._apply(entry)

    def _read(self) -> str:
        self._file.seek(0)
        if not (content := self._file.readall()):
            self._write(header := _Header(1, secrets.token_hex(6)))
            return header.id
        *lines, torn = content.split(b"\n")
        try:
            header = msgspec.json.decode(lines[0] if lines else b"", type=_Header)
            for line in lines[1:]:
                self._apply(msgspec.json.decode(line, type=_Step))
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            why = f"{self.path}: not the progress of a rollout of this release: {error}"
            raise ArgumentError(why) from None
        self._file.truncate(len(content) - len(torn))
        return header.id

    def _apply(self, entry: _Step) -> None:
        self.ran[entry.name] = entry.node
        if entry.step == "done":
            self.done.add(entry.name)
            self.done_ids.add(entry.node)

    def _write(self, entry: Struct) -> None:
        self._file.write(msgspec.json.encode(entry) + b"\n")
        os.fsync(self.descriptor)
