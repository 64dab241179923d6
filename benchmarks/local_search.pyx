# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""The oracle's real rival, which needs no index.

It removes the failed nodes one at a time, and grows a search from each neighbour in turn, one node
a turn, until at most one group of searches still grows. Each group that ran out is a new component.
Stamps spare it from clearing anything, and what it keeps about a node shares one cache line.
"""

import numpy as np

from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free


cdef struct Node:
    int32_t first_arc
    int32_t end_arc
    int32_t origin
    int32_t labelled  # the update that set `label`
    int32_t label  # -1 if failed
    int32_t visited  # the removal that set `group`
    int32_t group
    int32_t next  # in its group's queue, and then in its list of expanded nodes

cdef struct Group:
    int32_t leader
    int32_t head
    int32_t tail
    int32_t done
    int32_t last_done


cdef class LocalSearch:
    cdef const int32_t[::1] indices
    cdef Node* nodes
    cdef Group* groups
    cdef int32_t[::1] growing
    cdef int32_t size, num_origins, update, removal, num_labels
    cdef readonly int32_t num_components

    def __init__(self, const int32_t[::1] indptr, indices, const int32_t[::1] origin):
        cdef int32_t v, widest = np.diff(indptr).max() + 1
        self.indices = indices
        self.size = len(origin)
        self.num_origins = np.max(origin) + 1
        self.nodes = <Node*>calloc(self.size, sizeof(Node))
        self.groups = <Group*>calloc(widest, sizeof(Group))
        self.growing = np.empty(widest, np.int32)
        for v in range(self.size):
            self.nodes[v].first_arc = indptr[v]
            self.nodes[v].end_arc = indptr[v + 1]
            self.nodes[v].origin = origin[v]

    def __dealloc__(self):
        free(self.nodes)
        free(self.groups)

    def fail(self, list failed):
        self.update += 1
        self.num_components = self.num_labels = self.num_origins
        for v in failed:
            self.remove(v)
        return self

    def connected(self, int32_t u, int32_t v):
        return self.label(u) == self.label(v) != -1

    cdef inline int32_t label(self, int32_t v) noexcept:
        cdef Node* node = self.nodes + v
        return node.label if node.labelled == self.update else node.origin

    cdef inline int32_t find(self, int32_t group) noexcept:
        while self.groups[group].leader != group:
            self.groups[group].leader = self.groups[self.groups[group].leader].leader
            group = self.groups[group].leader
        return group

    cdef void remove(self, int32_t failed) noexcept:
        cdef Node* nodes = self.nodes
        cdef int32_t arc, v, i, group, kept, count = 0, left
        nodes[failed].labelled = self.update
        nodes[failed].label = -1
        self.removal += 1
        for arc in range(nodes[failed].first_arc, nodes[failed].end_arc):
            v = self.indices[arc]
            if self.label(v) != -1:
                nodes[v].visited, nodes[v].group, nodes[v].next = self.removal, count, -1
                self.groups[count] = Group(count, v, v, -1, -1)
                self.growing[count] = count
                count += 1
        self.num_components -= count == 0
        left = count
        while left > 1:
            kept = 0
            for i in range(count):
                group = self.growing[i]
                if left > 1 and self.groups[group].leader == group:
                    left -= self.expand(group)
                    if self.groups[group].head >= 0:
                        self.growing[kept] = group
                        kept += 1
                    elif left > 1:
                        self.split_off(group)
                        left -= 1
            count = kept

    cdef inline int32_t expand(self, int32_t own) noexcept:
        """Expands one node of a group, and returns how many other groups that took in."""
        cdef Node* nodes = self.nodes
        cdef Group* group = self.groups + own
        cdef Group* other
        cdef int32_t arc, v, u = group.head, merged = 0
        for arc in range(nodes[u].first_arc, nodes[u].end_arc):
            v = self.indices[arc]
            if nodes[v].visited != self.removal:
                if self.label(v) != -1:
                    nodes[v].visited, nodes[v].group, nodes[v].next = self.removal, own, -1
                    nodes[group.tail].next = v
                    group.tail = v
            elif self.find(nodes[v].group) != own:
                other = self.groups + self.find(nodes[v].group)
                other.leader = own
                nodes[group.tail].next = other.head
                group.tail = other.tail
                if other.done >= 0:
                    nodes[other.last_done].next = group.done
                    if group.done < 0:
                        group.last_done = other.last_done
                    group.done = other.done
                merged += 1
        group.head = nodes[u].next
        nodes[u].next = group.done
        if group.done < 0:
            group.last_done = u
        group.done = u
        return merged

    cdef inline void split_off(self, int32_t group) noexcept:
        cdef int32_t v = self.groups[group].done
        while v >= 0:
            self.nodes[v].labelled = self.update
            self.nodes[v].label = self.num_labels
            v = self.nodes[v].next
        self.num_labels += 1
        self.num_components += 1
