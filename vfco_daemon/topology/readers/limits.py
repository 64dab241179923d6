"""What a file may ask of the reader. docs/topology-files.md states each limit."""

from vfco_daemon.errors import LimitError

MAX_BYTES = 4 << 30
# Documents become Python objects, at some tens of times their size.
MAX_DOCUMENT_BYTES = 256 << 20
MAX_LINE_BYTES = 1 << 20
MAX_DEPTH = 100
# A larger list with no ids or ports is left to compiled code, which reads only the nodes.
MAX_ATTRIBUTED_BYTES = 2 << 20
# Names that look alike are not worth a pass over millions.
MOST_NAMES_COMPARED = 20_000

# Any compressed file may expand to the first size; beyond it, only by the given factor.
FREE_EXPANSION_BYTES = 32 << 20
MAX_EXPANSION = 200

# How many values, links or nodes a file may imply beyond one for each of its bytes.
MAX_IMPLIED = 1_000_000


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise LimitError(f"the nesting is past the limit of {MAX_DEPTH} levels")


def check_implied(count: int, what: str, size: int) -> None:
    if count > MAX_IMPLIED + size:
        raise LimitError(
            f"the {what} are past the limit of {MAX_IMPLIED:,} plus one for each byte of the file"
        )


def weight_of(text: str) -> int:
    """How many values a text counts as, each time that an alias or a default repeats it."""
    return 1 + len(text) // 32
