"""The result of an update: sorted intervals of the preorder, each with a label."""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import popcount
    from vfco_daemon.native.memory import free, memset, resize
    from vfco_daemon.native.scalars import Block, I32Ptr, flag, i32, i64, u32
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.dfs.classes import find
    from vfco_daemon.oracle.dfs.forest import Forest
    from vfco_daemon.oracle.dfs.layout import Layout
    from vfco_daemon.oracle.dfs.records import FIRST_RUN, LIVE, UNTOUCHED, PiecePtr, Run, RunPtr
    from vfco_daemon.oracle.engine import ComponentSets, Partition
    from vfco_daemon.oracle.records import FAILED, ComponentSet, ComponentSetPtr, Weight, WeightPtr


class DfsPartition(Partition):
    """A class's id is its label. Any other component is a whole subtree, in a run or untouched,
    and its id is `num_classes` plus the position of its root. `firsts` holds the first position of
    each class.

    For batches, `buckets[position >> shift]` is the label of all those positions, or else a value
    below UNTOUCHED, which means that it has to be looked up. With several trees that is slower, so
    once batches have `looked_up` as many vertices as there are, the next makes `ids` for them all.
    """

    if not cython.compiled:
        weights: WeightPtr
        buckets: I32Ptr
        ids: Vector
        looked_up: i64

    def __dealloc__(self) -> None:
        free(self.starts)
        free(self.weights)
        free(self.buckets)

    def fill(self, layout: Layout) -> i32:
        self.forest: Forest = layout.forest
        self.num_failed = layout.num_failed
        self.num_runs: i32 = layout.num_runs
        room: i64 = layout.num_intervals + 1
        size: i64 = 3 * room * cython.sizeof(i32) + self.num_runs * cython.sizeof(Run)
        self.starts: I32Ptr = cython.cast(I32Ptr, resize(cython.NULL, size))
        self.labels: I32Ptr = self.starts + room
        self.firsts: I32Ptr = self.labels + room
        self.runs: RunPtr = cython.cast(RunPtr, self.firsts + room)

        pieces: PiecePtr = layout.pieces
        count: i32 = 0
        classes: i32 = 0
        i: i32
        for i in range(layout.num_intervals):
            label: i32 = pieces[layout.owners[i]].label
            if label == LIVE:
                # The joins are over, so a leader's size is free to hold its label, complemented.
                leader: PiecePtr = pieces + find(pieces, layout.owners[i])
                if leader.size > 0:
                    leader.size = ~classes
                    self.firsts[classes] = layout.starts[i]
                    classes += 1
                label = ~leader.size
            if count == 0 or self.labels[count - 1] != label:
                self.starts[count] = layout.starts[i]
                self.labels[count] = label
                count += 1
        self.starts[count] = self.forest.size
        self.num_intervals: i32 = count
        self.num_classes: i32 = classes
        self.num_components: i32 = classes + self.forest.num_trees - layout.num_touched_trees
        for i in range(self.num_runs):
            self.runs[i] = layout.runs[i]
            self.num_components += self.runs[i].count
        return 0

    def engine_name(self) -> str:
        return "dfs"

    def count(self) -> i32:
        return self.num_components

    def component(self, v: i32) -> i32:
        position: i32 = self.forest.position[v]
        label: i32 = self._label(position)
        if label >= FAILED:
            return label
        if label == UNTOUCHED:
            tree: i32 = _trees_up_to(self.forest.root_words.data, position) - 1
            return self.num_classes + self.forest.roots[tree]
        end = cython.declare(i32)
        return self.num_classes + self._subtree(v, label, cython.address(end))

    def prepare_batches(self) -> i32:
        if self.buckets != cython.NULL:
            return (
                self._make_ids() if self.ids is None and self.looked_up >= self.forest.size else 0
            )
        # With 64 buckets for each interval, few of them straddle two.
        most: i64 = min(max(1 << 10, 64 * cython.cast(i64, self.num_intervals)), 1 << 16)
        shift: i32 = 0
        while self.forest.size >> shift >= most:
            shift += 1
        count: i64 = (self.forest.size >> shift) + 1
        self.buckets = cython.cast(I32Ptr, resize(cython.NULL, count * cython.sizeof(i32)))
        self.shift: i32 = shift
        bucket: i64 = 0
        i: i32
        for i in range(self.num_intervals):
            end: i64 = self.starts[i + 1]
            while (bucket + 1) << shift <= end:
                self.buckets[bucket] = self.labels[i]
                bucket += 1
            if bucket << shift < end:
                self.buckets[bucket] = FIRST_RUN
                bucket += 1
        return 0

    def _make_ids(self) -> i32:
        ids: Vector = Vector()
        ids.reserve(self.forest.size)
        vertices = cython.declare(Block)
        i: i32
        with cython.nogil:
            while ids.size < self.forest.size:
                count: i32 = min(256, self.forest.size - ids.size)
                for i in range(count):
                    vertices[i] = ids.size + i
                self.components(vertices, count, ids.data + ids.size)
                ids.size += count
        # Another thread may have been quicker, and be reading its own.
        if self.ids is None:
            self.ids = ids
        return 0

    def components(self, vertices: I32Ptr, count: i32, ids: I32Ptr) -> None:
        # The loads get a loop of their own, so that their cache misses overlap.
        position: I32Ptr = self.forest.position
        buckets: I32Ptr = self.buckets
        shift: i32 = self.shift
        i: i64
        if self.ids is not None:
            table: I32Ptr = self.ids.data
            for i in range(count):
                ids[i] = table[vertices[i]]
            return
        for i in range(count):
            ids[i] = position[vertices[i]]
        if self.forest.num_trees == 1:
            for i in range(count):
                ids[i] = buckets[ids[i] >> shift]
                if ids[i] < FAILED:
                    ids[i] = self.component(vertices[i])
            return
        self.looked_up += count  # Threads may lose some of this, which only puts `ids` off.
        words: I32Ptr = self.forest.root_words.data
        for i in range(count):
            label: i32 = buckets[ids[i] >> shift]
            if label < UNTOUCHED:
                label = self._label(ids[i])
                if label < UNTOUCHED:
                    label = self.component(vertices[i])
            # Untouched trees are numbered downwards here, which saves reading where they start.
            # It is done by a mask, as a branch would be mispredicted.
            is_whole: i32 = -cython.cast(i32, label == UNTOUCHED)
            ids[i] = label - (_trees_up_to(words, ids[i]) & is_whole)

    def representative(self, component: i32) -> i32:
        """The highest vertex of a component."""
        if component >= self.num_classes:
            return self.forest.order[component - self.num_classes]
        return self.forest.order[self.firsts[component]]

    def list_sets(self, sets: ComponentSets, terminals_only: flag) -> i32:
        self._weigh_classes()
        i: i32
        for i in range(self.num_classes):
            sets.add_one(self.representative(i), self.weights[i])
        for i in range(self.num_runs):
            # Those with a terminal come first: find where they end.
            run: RunPtr = self.runs + i
            low: i32 = run.first
            high: i32 = run.first + run.count if self.forest.terminals_before else low
            while low < high:
                middle: i32 = (low + high) >> 1
                if self.forest.weigh(self._row_start(run, middle), run.end).terminals > 0:
                    low = middle + 1
                else:
                    high = middle
            self._add_rows(sets, run, run.first, low)
            self._add_rows(sets, run, low, run.first + run.count)
        return 0

    def member(self, component_set: ComponentSetPtr, i: i32) -> i32:
        return self.forest.order[self.forest.children[component_set.handle + i].start]

    def weigh(self, v: i32) -> Weight:
        label: i32 = self._label(self.forest.position[v])
        if label >= 0:
            self._weigh_classes()
            return self.weights[label]
        end = cython.declare(i32)
        start: i32 = self._subtree(v, label, cython.address(end))
        return self.forest.weigh(start, end)

    def gather(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        wanted: Vector = Vector()
        wanted.reserve(self.num_classes + 1)
        memset(wanted.data, 0, self.num_classes * cython.sizeof(i32))
        end = cython.declare(i32)
        i: i64
        for i in range(seeds.size):
            label: i32 = self._label(self.forest.position[seeds.data[i]])
            if label >= 0:
                wanted.data[label] = 1
            else:
                start: i32 = self._subtree(seeds.data[i], label, cython.address(end))
                self._append(nodes, start, end, limit)
        for i in range(self.num_intervals):
            if self.labels[i] >= 0 and wanted.data[self.labels[i]]:
                self._append(nodes, self.starts[i], self.starts[i + 1], limit)
        return 0

    def _label(self, position: i32) -> i32:
        return self.labels[last_at_most(self.starts, self.num_intervals, 1, position)]

    def _subtree(self, v: i32, label: i32, end: I32Ptr) -> i32:
        """The start and the end of v's component, where that is a whole subtree."""
        if label == UNTOUCHED:
            end[0] = self.forest.vertices[v].tree_end
            return self.forest.vertices[v].tree_start
        run: RunPtr = self.runs + (FIRST_RUN - label)
        rows = cython.cast(I32Ptr, self.forest.children + run.first)
        row: i32 = run.first + last_at_most(rows, run.count, 3, self.forest.position[v])
        end[0] = self._row_start(run, row + 1)
        return self._row_start(run, row)

    def _row_start(self, run: RunPtr, row: i32) -> i32:
        return self.forest.children[row].start if row < run.first + run.count else run.end

    def _weigh_classes(self) -> i32:
        if self.weights != cython.NULL:
            return 0
        size: i64 = self.num_classes * cython.sizeof(Weight)
        self.weights = cython.cast(WeightPtr, resize(cython.NULL, size))
        memset(self.weights, 0, size)
        i: i32
        for i in range(self.num_intervals):
            if self.labels[i] >= 0:
                weight: Weight = self.forest.weigh(self.starts[i], self.starts[i + 1])
                self.weights[self.labels[i]].nodes += weight.nodes
                self.weights[self.labels[i]].terminals += weight.terminals
        return 0

    def _add_rows(self, sets: ComponentSets, run: RunPtr, first: i32, stop: i32) -> i32:
        if first == stop:
            return 0
        start: i32 = self._row_start(run, first)
        second: i32 = self._row_start(run, first + 1)
        component_set = cython.declare(ComponentSet)
        component_set.count = stop - first
        component_set.weight = self.forest.weigh(start, self._row_start(run, stop))
        component_set.largest = self.forest.weigh(start, second).nodes
        component_set.second = self.forest.weigh(
            second, self._row_start(run, min(first + 2, stop))
        ).nodes
        component_set.vertex = self.forest.order[start]
        component_set.handle = first
        return sets.add(component_set)

    def _append(self, nodes: Vector, start: i32, end: i32, limit: i64) -> i32:
        return nodes.extend(self.forest.order + start, min(end - start, limit - nodes.size))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _trees_up_to(words: I32Ptr, position: i32) -> i32:
    """The number of trees that start at or before a position."""
    words += 2 * (position >> 5)
    return words[1] + popcount(cython.cast(u32, words[0]) << (31 - (position & 31)))
