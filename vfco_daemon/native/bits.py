"""The intrinsics of `bits.pxd`, as mypy sees them. Never compiled."""


def popcount(word: int) -> int:
    return word.bit_count()


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit. `word` must not be zero."""
    return (word & -word).bit_length() - 1


def highest_bit(word: int) -> int:
    """The position of the highest set bit. `word` must not be zero."""
    return word.bit_length() - 1


def bit(position: int) -> int:
    """`1 << position` in 64 bits, where C would shift in 32."""
    return 1 << position


def mix(key: int) -> int:
    """A 32-bit multiplicative hash."""
    return (key * 0x9E3779B97F4A7C15 % 2**64) >> 32


def prefetch(address: object) -> None:
    """Starts loading a cache line. Any address is harmless."""
