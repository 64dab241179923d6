"""What every engine provides: an update that turns failures into a partition of the vertices.

Engines see indices only, and trust them. Checking arguments is the API's job.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.memory import free, resize
    from vfco_daemon.native.scalars import I32Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.records import ComponentSet, ComponentSetPtr, FailuresPtr, Weight


class ComponentSets:
    """A growing list of component sets, in `data[:size]`."""

    if not cython.compiled:
        data: ComponentSetPtr
        size: i32
        capacity: i32

    def __dealloc__(self) -> None:
        free(self.data)

    def add(self, component_set: ComponentSet) -> i32:
        if self.size == self.capacity:
            capacity: i32 = max(8, 2 * self.capacity)
            self.data = cython.cast(
                ComponentSetPtr, resize(self.data, capacity * cython.sizeof(ComponentSet))
            )
            self.capacity = capacity
        self.data[self.size] = component_set
        self.size += 1
        return 0

    def add_one(self, vertex: i32, weight: Weight) -> i32:
        component_set = cython.declare(ComponentSet)
        component_set.count = 1
        component_set.weight = weight
        component_set.largest = weight.nodes
        component_set.second = 0
        component_set.vertex = vertex
        component_set.handle = -1
        return self.add(component_set)


class Partition:
    """The components that survive one set of failures. Its answers never change."""

    if not cython.compiled:
        num_failed: i32

    def engine_name(self) -> str:
        raise NotImplementedError

    def component(self, v: i32) -> i32:
        """An id that is equal exactly for connected vertices, or FAILED. Writes nothing shared."""
        return -1

    def prepare_batches(self) -> i32:
        """Must be called, with the GIL, before `components`."""
        return 0

    def components(self, vertices: I32Ptr, count: i32, ids: I32Ptr) -> None:
        """`component` for a batch. Its ids may differ, but are the same in every batch."""
        i: i32
        for i in range(count):
            ids[i] = self.component(vertices[i])

    def completed(self) -> "Partition":
        """The same partition, perhaps under other ids, able to serve the methods below."""
        return self

    def count(self) -> i32:
        """The number of components."""
        raise NotImplementedError

    def list_sets(self, sets: ComponentSets, terminals_only: flag) -> i32:
        """Adds every component whose original component holds a failure, and perhaps others.

        With `terminals_only`, it may leave out those with no terminal, and misstate sizes.
        """
        raise NotImplementedError

    def member(self, component_set: ComponentSetPtr, i: i32) -> i32:
        """A vertex of a component set's member i, for i from 1."""
        raise NotImplementedError

    def weigh(self, v: i32) -> Weight:
        """The weight of the component of the live vertex v."""
        raise NotImplementedError

    def gather(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        """Lists up to `limit` vertices of the components of `seeds`, which are all different."""
        raise NotImplementedError


class Engine:
    def update(self, failures: FailuresPtr, tradeoff: i32) -> Partition:
        """Holds the GIL throughout, which is what guards an engine's scratch memory."""
        raise NotImplementedError
