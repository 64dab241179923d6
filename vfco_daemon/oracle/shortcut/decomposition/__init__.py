"""The unbreakable decomposition: a tree of bags that no k failures can split evenly.

`builder` takes the graph apart one `piece` at a time, and `splitter` chooses each piece's top bag:

1. `elimination` removes vertices of low degree. Often that leaves a bag small enough.
2. If not, `sweep` offers `seeds` all over the piece, and `linkage` tests each with a `flow`.
3. `carving` cuts off the sides of the small cuts that stopped seeds, as child pieces.
4. `elimination` runs again, and `clusters` bounds the bag that is left.
5. If that fails, `layering` tries to cut the piece into a chain.
"""

from vfco_daemon.oracle.shortcut.decomposition.builder import decompose
from vfco_daemon.oracle.shortcut.decomposition.tree import (
    MAX_ADHESION,
    MAX_K,
    UNCERTIFIED_ABOVE,
    Decomposition,
)

__all__ = ["MAX_ADHESION", "MAX_K", "UNCERTIFIED_ABOVE", "Decomposition", "decompose"]
