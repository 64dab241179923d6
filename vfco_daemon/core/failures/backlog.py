"""What has failed or recovered since a view was made, and the update that catches up with it."""

from collections.abc import Callable
from functools import partial

from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

_LARGE = 1_000


class Backlog:
    """`changed` has the nodes and the links whose state differs. None: the view is of no use."""

    def __init__(self) -> None:
        self.changed: tuple[set[int], set[int]] | None = None

    def add(self, holds: Holds) -> None:
        """Call after each refresh that moved the failed sets."""
        # Should this be cut short, no change may pass for the whole.
        known, self.changed = self.changed, None
        more = holds.take_changed()
        if known is not None and more is not None:
            for indices, further in zip(known, more, strict=True):
                indices.symmetric_difference_update(further)
            self.changed = known

    def clear(self) -> None:
        self.changed = set(), set()

    @property
    def is_large(self) -> bool:
        return self.changed is None or len(self.changed[0]) + len(self.changed[1]) >= _LARGE

    def prepare(
        self, oracle: Oracle, view: View, holds: Holds, within: int | None = None
    ) -> Callable[[], View]:
        """The update, for a call in any thread. For `within`, see `View.what_if`."""
        if self.changed is None:
            return partial(oracle.fail_by_index, [*holds.nodes], [*holds.links])
        nodes, links = self.changed
        down = holds.nodes.keys() & nodes
        if not links:
            return partial(view.change_by_index, down, nodes - down, (), (), within)
        links_down = holds.links.keys() & links
        return partial(
            view.change_by_index, down, nodes - down, links_down, links - links_down, within
        )
