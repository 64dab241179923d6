"""Names for numpy arrays at the Python level."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# What a structure saves in an index file, and is made from again.
Arrays: TypeAlias = Mapping[str, Array]
