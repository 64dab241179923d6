"""Writes the file in one step, so that a daemon that watches it sees only whole ones."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from vfco_daemon.errors import ArgumentError, TopologyError
from vfco_daemon.topology import Topology

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def check_output(output: Path) -> None:
    """Before the work, which may be long."""
    if output.exists() and not output.is_file():
        raise ArgumentError(f"{output} is not a regular file")
    if output.suffix.lower() not in (".yaml", ".yml", ".json"):
        raise ArgumentError(f"{output}: the name must end in .yaml, .yml or .json")
    if not output.parent.is_dir():
        raise ArgumentError(f"{output}: there is no directory {output.parent}")


def _as_yaml(content: dict[str, Any]) -> str:
    """A line for each node and link. `yaml.dump` takes several times as long as its emitter."""
    resolver = yaml.resolver.Resolver()

    @cache
    def scalar(value: str | int) -> yaml.Event:
        # Other readers would take `no` or `010` for something else than text, unless it is quoted.
        tag = resolver.resolve(yaml.ScalarNode, str(value), (True, False))  # type: ignore[no-untyped-call]
        is_plain = isinstance(value, int) or tag == resolver.DEFAULT_SCALAR_TAG
        return yaml.ScalarEvent(None, None, (is_plain, True), str(value))

    def events(value: Any, depth: int) -> Iterator[yaml.Event]:
        is_mapping = isinstance(value, dict)
        start = yaml.MappingStartEvent if is_mapping else yaml.SequenceStartEvent
        yield start(None, None, True, flow_style=depth > 1)
        for item in chain.from_iterable(value.items()) if is_mapping else value:
            if isinstance(item, str | int):
                yield scalar(item)
            else:
                yield from events(item, depth + 1)
        yield yaml.MappingEndEvent() if is_mapping else yaml.SequenceEndEvent()

    start = yaml.StreamStartEvent(), yaml.DocumentStartEvent()
    end = yaml.DocumentEndEvent(), yaml.StreamEndEvent()
    stream = chain(start, events(content, 0), end)
    return str(yaml.emit(stream, Dumper=_DUMPER, allow_unicode=True, width=1000))


def write(content: dict[str, Any], output: Path) -> bool:
    """Whether the file changed. One that would not is left untouched."""
    if output.suffix.lower() == ".json":
        data = (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()
    else:
        data = _as_yaml(content).encode()
    target = output.resolve()
    if target.exists() and target.stat().st_size == len(data) and target.read_bytes() == data:
        return False
    scratch = target.with_name(f".{secrets.token_hex(4)}.{output.name[-100:]}")
    try:
        with scratch.open("xb") as file:
            if target.exists():
                shutil.copymode(target, scratch)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        # A file past one of our own limits must not replace one that works.
        Topology.load(scratch)
        scratch.replace(target)
    except OSError as error:
        raise ArgumentError(f"{output}: cannot write: {error.strerror}") from None
    except TopologyError as error:
        cause = str(error).replace(str(scratch), str(output))
        raise TopologyError(f"not written, since it could not be read back: {cause}") from None
    finally:
        scratch.unlink(missing_ok=True)
    return True
