from tests.core.driving import START
from tests.core.notices.listener import Listener
from vfco_daemon.core.timeline import recording
from vfco_daemon.core.timeline.keys import NodeKeys
from vfco_daemon.core.timeline.records import Bounds, Timeline
from vfco_daemon.core.timeline.search import Search, search

ROOMY = Bounds(5_000, 16 << 20)


class Historian(Listener):
    """Keeps a timeline as the daemon does. Times are seconds after START."""

    def __init__(self, oracle, bounds=ROOMY):
        super().__init__(oracle)
        self.timeline = Timeline(bounds)
        self.restart(0)

    def restart(self, at, timeline=None, topic=()):
        """Whatever was sent since the last poll happened while the daemon was away."""
        self.timeline = timeline or self.timeline
        self.now = START + at
        recording.recall(self.timeline, topic, self.now)
        self.monitor.start_notices(self.now, self)

    def begin(self, baseline, as_of):
        recording.start(self.timeline, baseline, as_of, NodeKeys(baseline.oracle.topology))

    def observe(self, seen):
        recording.record(self.timeline, seen, NodeKeys(seen.moment.oracle.topology))

    def history(self, at, **wanted):
        self.wait(at)
        wanted = Search(**{"limit": 10_000, **wanted})
        as_of = self.monitor.as_of(START + at)
        return search(self.timeline, wanted, self.monitor.oracle.topology, as_of, [])

    def past(self, at, **wanted):
        return self.history(at, **wanted).notices
