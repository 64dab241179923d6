"""A rooted tree decomposition whose bags carry a proven bound."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.objects import check_index

# A bound above this is too weak to use, and is stored as -1.
UNCERTIFIED_ABOVE = 256

MAX_K = 12
MAX_ADHESION = 16


def trivial_bounds(sizes: Array, k: int) -> Array:
    """The bound that holds for any bag of each size: the separator, and half of the rest."""
    return np.asarray((sizes + np.minimum(sizes, k)) // 2, np.int32)


def stored_bounds(bounds: Array) -> Array:
    return np.where(bounds > UNCERTIFIED_ABOVE, -1, bounds).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A forest of bags, one tree for each connected component. All arrays are int32.

    The *adhesion* of a node is what its bag shares with its parent's, and its *margin* is the
    rest of the bag. Its *cone* is the union of the bags at and below it, and its *comp* is the
    cone less the adhesion. The decomposition is *regular*: no margin is empty, each comp is
    connected, and each adhesion vertex has a neighbour in the comp.

    Bounds and clusters speak of the cone without the edges inside the adhesion, after at most k
    of its vertices and edges have failed. However the components are then split into two sides,
    one side and the failed vertices together hold at most q bag vertices.

    A cluster is *touched* if it holds a failed bag vertex, an end of a failed bag edge, or an
    adhesion vertex of a child whose comp holds a failed vertex or an end of a failed edge. The
    bag vertices of all untouched clusters lie in one component, and the other components
    together hold at most q bag vertices.
    """

    parent: Array
    """-1 at a root. A parent comes before its children."""

    bag_start: Array
    """Where each bag begins in `bag_vertices`, and where the last one ends."""

    bag_vertices: Array
    """The bags, one after another, each in no particular order."""

    q: Array
    """Each bag's bound, or -1 if the best one proven is above `UNCERTIFIED_ABOVE`."""

    cluster: Array
    """Beside `bag_vertices`: numbers 0, 1, ... within each bag, or -1 throughout a bag."""

    @classmethod
    def from_bags(
        cls,
        bags: Sequence[Iterable[int]],
        parent: Sequence[int],
        k: int,
        q: Sequence[int] | None = None,
    ) -> "Decomposition":
        """Packs a hand-made decomposition, unchecked. It has no clusters."""
        lists = [list(bag) for bag in bags]
        sizes = np.array([len(bag) for bag in lists], np.int32)
        vertices = np.array([v for bag in lists for v in bag], np.int32)
        return cls(
            parent=np.array(parent, np.int32),
            bag_start=np.concatenate(([0], np.cumsum(sizes))).astype(np.int32),
            bag_vertices=vertices,
            q=stored_bounds(trivial_bounds(sizes, k) if q is None else np.array(q)),
            cluster=np.full_like(vertices, -1),
        )

    def bag(self, x: int) -> Array:
        check_index(x, len(self.parent), "bag")
        x = int(x)  # a narrow numpy integer would wrap at x + 1
        return self.bag_vertices[self.bag_start[x] : self.bag_start[x + 1]]
