"""A row of a cable list, while it waits to be compared with the others."""

from dataclasses import dataclass
from typing import NamedTuple


class End(NamedTuple):
    node: str
    port: str = ""
    type: str = ""
    site: str = ""
    rack: str = ""

    @property
    def name(self) -> str:
        return f"{self.node}:{self.port}" if self.port else self.node


@dataclass(slots=True, eq=False)
class Cable:
    """In a table of neighbours, `near` is the end that reported it."""

    line: int | None
    near: End
    far: End
    id: str
    # The cells of each row that speaks of it.
    rows: list[list[str]]
    other_names: set[str] | None = None

    def include(self, other: "Cable", *names: str) -> None:
        """Takes on what another row says, and is then known by its id and these names too."""
        self.rows += other.rows
        if more := {other.id, *names, *(other.other_names or ())} - {"", self.id}:
            self.other_names = self.other_names or set()
            self.other_names |= more
