"""Working arrays. Each is made once, for the largest piece, and reused for all of them."""

import numpy as np

from vfco_daemon.native.scalars import I32Out, U8Out


def integers(size: int, fill: int = 0) -> I32Out:
    # Zeros take no memory until they are written.
    return np.full(size, fill, np.int32) if fill else np.zeros(size, np.int32)


def flags(size: int) -> U8Out:
    return np.zeros(size, np.uint8)
