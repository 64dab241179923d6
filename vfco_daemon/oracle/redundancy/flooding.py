"""One search for 64 sets of failures at once, with a bit for each."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, U8Out, U64Out, i32, u64


def flood(indptr: I32In, indices: I32In, sources: I32In, alive: U64Out) -> Array:
    """Bit i of a vertex says that it reaches a source through vertices with bit i of `alive`.

    A vertex is visited again whenever it gains a bit. Those with every bit go first, so the part
    of the graph that no failure affects is visited once.
    """
    n: i32 = len(alive)
    result = np.zeros(n, np.uint64)
    reached: U64Out = result
    stack: I32Out = np.empty(n, np.int32)
    queue: I32Out = np.empty(n + 1, np.int32)
    is_queued: U8Out = np.zeros(n, np.uint8)
    height: i32 = 0
    head: i32 = 0
    tail: i32 = 0
    arc: i32
    with cython.nogil:
        v: i32 = -1
        while True:
            bits: u64 = reached[v] if v >= 0 else ~cython.cast(u64, 0)
            start: i32 = indptr[v] if v >= 0 else 0
            for arc in range(start, indptr[v + 1] if v >= 0 else len(sources)):
                w: i32 = indices[arc] if v >= 0 else sources[arc]
                if not bits & alive[w] & ~reached[w]:
                    continue
                reached[w] |= bits & alive[w]
                if not ~reached[w]:
                    stack[height] = w
                    height += 1
                elif not is_queued[w]:
                    is_queued[w] = 1
                    queue[tail] = w
                    tail = tail + 1 if tail < n else 0
            if height:
                height -= 1
                v = stack[height]
            elif head != tail:
                v = queue[head]
                is_queued[v] = 0
                head = head + 1 if head < n else 0
            else:
                break
    return result
