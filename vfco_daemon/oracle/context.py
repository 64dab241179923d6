"""What all views of one oracle share, and the choice of the engine that serves each.

An engine's update costs as much as all the failures. Where many stand and few change, following
the change in labels is far cheaper, but the labels first cost a search of the whole graph. So they
are made once they would have saved that much, and are dropped when they have lost that much. No
sequence of changes then costs more than about three times what updates alone would.

Costs are in steps: the time that it takes to follow one arc, some 15 ns.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.overlay import Overlay, overlay_of_bits
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.analysis.outcome import Outcome
    from vfco_daemon.oracle.arguments import Resolver
    from vfco_daemon.oracle.dead_edges import DeadEdges
    from vfco_daemon.oracle.engine import Engine, Partition
    from vfco_daemon.oracle.failed import Change, distinct, joined, merged, without
    from vfco_daemon.oracle.incremental.counts import counts_of
    from vfco_daemon.oracle.incremental.engine import IncrementalEngine
    from vfco_daemon.oracle.incremental.partition import IncrementalPartition
    from vfco_daemon.oracle.records import QUERY

STEPS_PER_MICROSECOND = 64

# For each failure in an update, and for each item of a change to the labels.
_UPDATE_STEPS = cython.declare(i64, 16)
_CHANGE_STEPS = cython.declare(i64, 128)
# What numpy takes to set up a search, however small.
_SETUP_STEPS = cython.declare(i64, 1024)
# Following a change holds the GIL.
_MOST_STEPS = cython.declare(i64, 1 << 20)


class Context:
    """`bulk_engine` is `recompute`, and serves more than `bulk_above` failures.

    `incremental` may follow a change to at least `incremental_from` failures.
    """

    def __init__(
        self,
        resolver: Resolver,
        originals: OriginalComponents,
        dead_edges: DeadEdges,
        engine: Engine,
        bulk_engine: Engine,
        bulk_above: i64,
        incremental: IncrementalEngine,
        incremental_from: i64,
        terminals: object,
    ) -> None:
        self.resolver = resolver
        self.originals = originals
        self.dead_edges = dead_edges
        self.engine = engine
        self.bulk_engine = bulk_engine
        self.bulk_above = bulk_above
        self.incremental = incremental
        self.incremental_from = incremental_from
        self.search_steps = (
            _SETUP_STEPS + incremental.graph.size + len(incremental.graph.indices) // 2
        )
        self.terminals = terminals

    def update(self, view: Outcome, tradeoff: i32) -> i32:
        """Serves a view whose failures are listed."""
        engine: Engine = self.engine
        if view.failures.num_vertices + view.failures.num_edges > self.bulk_above:
            engine = self.bulk_engine
        view.originals = self.originals
        view.partition = engine.update(cython.address(view.failures), tradeoff)
        return 0

    def follow(
        self,
        before: Outcome,
        after: Outcome,
        change: Change,
        tradeoff: i32,
        lasts: flag,
        most_steps: i64,
    ) -> i32:
        """Serves `after`, or returns False if that would take more than `most_steps`.

        A change `lasts` if later ones will start from it, so that the labels are worth keeping.
        """
        if change.links_down.size or change.links_up.size:
            self.dead_edges.find(before, change)
        after.change = change
        count: i64 = self.count_of(before)
        added: i64 = change.down.size + change.died.size // 2
        removed: i64 = change.up.size + change.revived.size // 2
        usual: i64 = self.update_steps(max(0, count + added - removed))
        expected: i64 = _CHANGE_STEPS * (added + removed)
        if count >= self.incremental_from:
            if before.labelled is None and expected < usual:
                before.savings += usual - expected
                if before.savings >= self.labelling_steps(before):
                    if self.labelling_steps(before) > most_steps:
                        return False
                    self.label(before)
                after.savings = before.savings
            if before.labelled is not None:
                worth: i64 = usual + max(0, before.savings) * lasts
                steps: i64 = min(worth, _MOST_STEPS, most_steps)
                if expected <= steps and (lasts or before.savings >= 0):
                    if self._follow_labels(before, after, change, steps):
                        saved: i64 = usual - (steps - self.incremental.steps_left)
                        after.savings = min(self.search_steps, max(0, before.savings + saved))
                        before.savings = max(before.savings, after.savings)
                        return True
                    before.savings -= steps * (not lasts)
                elif before.savings < 0:
                    # What-ifs have been giving up too often here. Try again now and then.
                    before.savings += usual // 16
                if most_steps < min(worth, _MOST_STEPS):
                    return False
                after.savings = 0
        if usual > most_steps:
            return False
        self._follow_lists(before, after, change)
        self.update(after, tradeoff)
        return True

    def label(self, view: Outcome) -> i32:
        """Lets the incremental engine start from a view whose failures are listed."""
        labelling: Partition = view.partition
        if labelling.engine_name() != "recompute":
            labelling = self.bulk_engine.update(cython.address(view.failures), QUERY)
        partition: IncrementalPartition = self.incremental.start(labelling, view)
        link_bits: Overlay = overlay_of_bits(view.links, self.resolver.links.size)
        if view.labelled is None:
            view.node_bits, view.link_bits, view.labelled = (
                partition.node_bits,
                link_bits,
                partition,
            )
            view.savings = self.search_steps
        return 0

    def make_lists(self, view: Outcome) -> i32:
        if view.vertices is None:
            links: Vector = view.link_bits.set_bits()
            view.set_lists(view.node_bits.set_bits(), links, self.dead_edges.of(links))
        return 0

    def update_steps(self, count: i64) -> i64:
        if count > self.bulk_above or self.engine is self.bulk_engine:
            return self.search_steps + count
        return _UPDATE_STEPS * count

    def labelling_steps(self, view: Outcome) -> i64:
        if view.partition.engine_name() == "recompute":
            return self.search_steps // 4
        return self.search_steps

    def count_of(self, view: Outcome) -> i64:
        """The failures that an update would be given."""
        if view.labelled is None:
            return view.failures.num_vertices + view.failures.num_edges
        partition = cython.cast(IncrementalPartition, view.labelled)
        return partition.num_failed + partition.num_edges

    def _follow_labels(self, before: Outcome, after: Outcome, change: Change, steps: i64) -> i32:
        link_bits: Overlay = before.link_bits
        i: i64
        if change.links_down.size or change.links_up.size:
            link_bits = link_bits.fork()
            for i in range(change.links_down.size):
                link_bits.put_bit(change.links_down.data[i], True)
            for i in range(change.links_up.size):
                link_bits.put_bit(change.links_up.data[i], False)
        start = cython.cast(IncrementalPartition, before.labelled)
        partition: IncrementalPartition | None = self.incremental.follow(start, change, steps)
        if partition is None:
            return False
        after.originals = self.originals
        after.partition = after.labelled = partition
        after.node_bits, after.link_bits = partition.node_bits, link_bits
        after.num_links = before.num_links + change.links_down.size - change.links_up.size
        after._counts = counts_of(partition)
        return True

    def _follow_lists(self, before: Outcome, after: Outcome, change: Change) -> i32:
        self.make_lists(before)
        vertices: Vector = before.vertices
        # Repeats must not pile up along a chain of changes, nor pass for many failures.
        if vertices.size > 2 * before.partition.num_failed:
            vertices = distinct(vertices)
        vertices = joined(without(vertices, distinct(change.up)), change.down)
        links: Vector = merged(without(before.links, change.links_up), change.links_down)
        if change.revived.size:
            after.set_lists(vertices, links, self.dead_edges.of(links))
        else:
            after.set_lists(vertices, links, joined(before.ends, change.died))
        return 0
