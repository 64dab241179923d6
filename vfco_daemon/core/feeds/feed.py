"""One feed's settings. The command line imports this, so it imports nothing heavy."""

from dataclasses import dataclass, field
from typing import TypeAlias

# Regular expressions, each with its replacement.
Rewrites: TypeAlias = tuple[tuple[str, str], ...]

UNITS_IN_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

_SILENT_POLLS = 3


@dataclass(frozen=True, kw_only=True)
class Feed:
    """`node` and `port` are tags or labels to try in turn; in a `json` feed, expressions."""

    name: str
    format: str
    topic: str | None = None
    silent_after: float | None = None
    node: tuple[str, ...] = ()
    port: tuple[str, ...] = ()
    rewrite: Rewrites = ()
    rewrite_port: Rewrites = ()
    time_unit: str | None = None

    url: str | None = field(default=None, repr=False)
    query: str | None = None
    every: float = 15.0
    token_file: str | None = None

    split: str | None = None
    filter: str | None = None
    state: str | None = None
    down: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    time: str | None = None

    @property
    def is_polled(self) -> bool:
        return self.format == "prometheus"

    @property
    def longest_silence(self) -> float | None:
        return self.silent_after or (_SILENT_POLLS * self.every if self.is_polled else None)

    def source(self, device: str) -> str:
        """Each device speaks for itself, so that one end of a link never ends the other's down."""
        return f"{self.name}/{device}"
