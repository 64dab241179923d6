"""Keeps the views between two comparisons that may show an outage that came and went."""

from collections import deque
from operator import attrgetter

from vfco_daemon.oracle.view import View

# Counting what is cut off costs as much as there are failures, and so suits an event only for few.
_FEW_FAILURES = 32
_PEAKS_KEPT = 4


class Peaks:
    """Among few failures, it keeps the view that cut off most. Among many it counts nothing, and
    keeps the latest views at which their number turned from rising to falling.

    `size` is a view's number of failed nodes and links.
    """

    def __init__(self, view: View, size: int) -> None:
        self._earlier = [view]
        self._worst_of_few: View | None = None
        self._peaks: deque[View] = deque(maxlen=_PEAKS_KEPT)
        self._size = size
        self._rising: View | None = None

    def note(self, view: View, size: int) -> None:
        if size < self._size and self._rising is not None:
            self._peaks.append(self._rising)
            self._rising = None
        if size <= _FEW_FAILURES:
            if self._worst_of_few is None or view.num_cut_off > self._worst_of_few.num_cut_off:
                self._worst_of_few = view
        elif size > self._size or self._rising is not None:
            self._rising = view
        self._size = size

    def follow(self, postponed: "Peaks") -> None:
        """Takes over the views of a comparison that announced nothing."""
        self._earlier += postponed._views()[-_PEAKS_KEPT:]

    def worst(self, present: View) -> View:
        """The first that cut off most. For the comparison's thread, once nothing more is noted."""
        worst = max(*self._views(), present, key=attrgetter("num_cut_off"))
        self._earlier, self._worst_of_few = [worst], None
        self._peaks.clear()
        return worst

    def _views(self) -> list[View]:
        few = [] if self._worst_of_few is None else [self._worst_of_few]
        return [*self._earlier, *few, *self._peaks]
