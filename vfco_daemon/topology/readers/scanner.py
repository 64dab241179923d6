"""Reads two columns from millions of regular lines, with no Python object for any of them."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I64Ptr, U8Ptr, flag, i32, i64, u8
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.topology.interning import Interner
    from vfco_daemon.topology.names import NameTable, decimal_of

# The kinds of byte. Those from BLANK up end an unquoted field between blanks; those from
# DELIMITER up end one between delimiters.
COMMENT = cython.declare(u8, 1)
BLANK = cython.declare(u8, 2)
DELIMITER = cython.declare(u8, 3)
LINE_END = cython.declare(u8, 4)

BATCH_LINES = cython.declare(i32, 128)


@cython.final
@cython.cclass
class Scanner:
    """Passes over comments and empty lines, and stops at any other line that is not regular.

    A regular line has `width` fields, of which the two in `columns` are not empty. Quotes may
    stand around a field, but not within it. With no delimiter, blanks separate the fields, and
    a `#` or `{` that starts a later field ends the line.

    After a pass that failed, `offset` lies in the line at fault. The NUL that follows every
    `bytes` object ends the last line, so the inner loops need no other bound.
    """

    buffers: tuple[object, ...]
    text: U8Ptr
    size: i64
    start: i64
    at: i64
    kinds: U8Ptr
    spans: I64Ptr
    field_end: u8
    first: i32
    second: i32
    width: i32

    def __init__(
        self,
        data: bytes,
        start: i64,
        delimiter: str | None,
        columns: tuple[int, int],
        width: i32,
        comments: bytes,
    ) -> None:
        kinds = np.zeros(256, np.uint8)
        kinds[list(comments)] = COMMENT
        kinds[list(b" \t")] = BLANK
        if delimiter:
            kinds[ord(delimiter)] = DELIMITER
        kinds[list(b"\n\0")] = LINE_END
        spans = np.zeros(4 * BATCH_LINES, np.int64)
        self.buffers = (data, kinds, spans)
        self.text = cython.cast(U8Ptr, data)
        self.size = len(data)
        self.start = max(start, 0)
        self.kinds = cython.cast(U8Ptr, data_of(kinds))
        self.spans = cython.cast(I64Ptr, data_of(spans))
        self.field_end = DELIMITER if delimiter else BLANK
        self.first, self.second = columns
        self.width = width

    @property
    def offset(self) -> int:
        return self.at

    def numbers(self, lowest: i32, highest: i32) -> Array | None:
        """The (m, 2) values, if all are plain decimals in this range."""
        values: Vector = Vector()
        spans: I64Ptr = self.spans
        count: i32 = 1
        value: i32
        i: i32
        self.at = self.start
        with cython.nogil:
            while count > 0:
                count = self.scan_batch()
                for i in range(count):
                    value = decimal_of(self.text + spans[2 * i], spans[2 * i + 1] - spans[2 * i])
                    if not lowest <= value <= highest:
                        self.at = spans[2 * i]
                        count = -1
                        break
                    values.push(value)
        return None if count < 0 else values.to_array().reshape(-1, 2)

    def names(self) -> tuple[NameTable, Array] | None:
        """The names in order of appearance, and the (m, 2) indices."""
        interner: Interner = Interner()
        ends: Vector = Vector()
        count: i32 = 1
        self.at = self.start
        with cython.nogil:
            while count > 0:
                count = self.scan_batch()
                interner.add_all(self.text, self.spans, max(count, 0), ends)
        if count < 0:
            return None
        return interner.finish(False)[0], ends.to_array().reshape(-1, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def scan_batch(self) -> i32:
        """Fills `spans`. Returns the number of fields in it, or -1 at an irregular line."""
        count: i32 = 0
        found: i32
        while count < 2 * BATCH_LINES and self.at < self.size:
            found = self.scan_line(self.spans + 2 * count)
            if found < 0:
                return -1
            count += found
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-2)
    def scan_line(self, spans: I64Ptr) -> i32:
        text: U8Ptr = self.text
        kinds: U8Ptr = self.kinds
        field_end: u8 = self.field_end
        at: i64 = self.at
        start: i64
        end: i64
        column: i32 = 0
        found: i32 = 0
        place: i32
        filled: flag = False
        while True:
            while kinds[text[at]] == BLANK:
                at += 1
            if column == 0 and kinds[text[at]] == COMMENT:
                break
            if field_end == BLANK and (
                kinds[text[at]] == LINE_END or (column >= 2 and text[at] in b"#{")
            ):
                break
            start = at
            if text[at] == ord('"'):
                start = at = at + 1
                while text[at] != ord('"') and kinds[text[at]] != LINE_END:
                    at += 1
                end = at
                if text[at] != ord('"') or kinds[text[at + 1]] < field_end:
                    return -1
                if end > start and (text[start] <= 32 or text[end - 1] <= 32):
                    return -1
                at += 1
            else:
                while kinds[text[at]] < field_end:
                    at += 1
                end = at
                while end > start and kinds[text[end - 1]] == BLANK:
                    end -= 1
            if end > start:
                filled = True
                if column == self.first or column == self.second:
                    # It may be a line drawn under a header.
                    if text[start] in b"-=:" and text[start + 1] in b"-=":
                        return -1
                    place = 0 if column == self.first else 2
                    spans[place] = start
                    spans[place + 1] = end
                    found += 1
            column += 1
            if kinds[text[at]] == LINE_END:
                break
            at += 1
        if filled and (found != 2 or column != self.width):
            return -1
        while kinds[text[at]] != LINE_END:
            at += 1
        self.at = at + 1
        return found
