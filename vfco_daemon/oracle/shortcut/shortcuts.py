"""Finds the few shortcuts between a node and a descendant. `shortcutting.py` builds them."""

import cython

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.bits import lowest_bit, prefetch
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32Ptr, i32, i64
    from vfco_daemon.oracle.shortcut.records import Few


class Shortcuts:
    if not cython.compiled:
        layers: list[I32Ptr]
        strides: list[i64]

    def __init__(self, layers: list[Array]) -> None:
        self.arrays = layers
        self.last: i32 = len(layers) - 1
        for i, layer in enumerate(layers):
            self.layers[i] = cython.cast(I32Ptr, data_of(layer))
            self.strides[i] = layer.shape[1]

    def path(self, x: i32, y: i32, torsos: I32Ptr) -> i32:
        """Fills in the torsos from x down to y, and returns how many. Some may be IDENTITY."""
        # Each layer gives a first and a last hop, and leaves the middle to the next.
        last_hops = cython.declare(Few)
        num_last: i32 = 0
        count: i32 = 0
        layer: i32 = 0
        while x != y:
            stride: i64 = self.strides[layer]
            upper: I32Ptr = self.layers[layer] + x * stride
            lower: I32Ptr = self.layers[layer] + y * stride
            if layer == self.last:
                # The first centroid on the path is the first that y is below, and x's parent not.
                column: i64 = 2 + lowest_bit(lower[0] ^ upper[1])
                torsos[count] = upper[column]
                torsos[count + 1] = lower[column]
                count += 2
                break
            # A cut lies on the path if the one below x is at or above the one above y.
            column = 2
            while column < stride and not 0 <= upper[column + 2] <= lower[column]:
                column += 4
            if column < stride:
                torsos[count] = upper[column + 3]
                last_hops[num_last] = lower[column + 1]
                count += 1
                num_last += 1
                x, y = upper[column + 2], lower[column]
                layer += 1
            else:
                # They share a cluster so small that its own edges are few enough.
                while y != x:
                    last_hops[num_last] = self.layers[layer][y * stride + 1]
                    num_last += 1
                    y = self.layers[layer][y * stride]
        while num_last:
            num_last -= 1
            torsos[count] = last_hops[num_last]
            count += 1
        return count

    def prefetch(self, x: i32) -> None:
        prefetch(self.layers[0] + x * self.strides[0])
        prefetch(self.layers[0] + ((x + 1) * self.strides[0] - 1))
