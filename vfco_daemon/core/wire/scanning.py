"""One quick pass over JSON text, for what the decoder does not check: size and repeated keys."""

from array import array

import cython

from vfco_daemon.core.turns import let_others_run

if not cython.compiled:
    from vfco_daemon.native.scalars import I64Out, U64Out, flag, i64, u8, u64

PLAIN = 0
DOUBTFUL = 1
TOO_DEEP = 2
TOO_MANY = 3

VALUES_AT_ONCE = 1 << 14
_VALUES_AT_ONCE = cython.declare(i64, VALUES_AT_ONCE)


@cython.final
@cython.cclass
class Scanner:
    """Keeps a stack of the hashes of the open objects' keys, with the depth of each.

    `scan` lets other threads run after each `VALUES_AT_ONCE`. For less, they may share a scanner.
    """

    hashes: U64Out
    depths: I64Out

    def __init__(self) -> None:
        # Not numpy, whose import would double the time that `vfco send` takes.
        self.hashes = array("Q", [0]) * 64
        self.depths = array("q", [0]) * 64

    def scan(self, data: bytes, max_nesting: i64, max_values: i64) -> int:
        """PLAIN proves that no object repeats a key; DOUBTFUL asks for an exact check.

        A value of two bytes can take a hundred once decoded, so they are counted beforehand.
        """
        depth: i64 = 0
        values: i64 = 0
        size: i64 = 0
        digest: u64 = 0
        in_string: flag = False
        skip: flag = False
        escaped: flag = False
        doubtful: flag = False
        at: i64
        byte: u8
        for byte in data:
            if skip:
                skip = False
            elif in_string:
                if byte == ord('"'):
                    in_string = False
                elif byte == ord("\\"):
                    skip = escaped = True
                else:
                    digest = digest * 257 + byte
            elif byte == ord('"'):
                in_string, escaped, digest = True, False, 0
            elif byte == ord(":"):
                # An escape can spell one key in two ways.
                if escaped or size == len(self.hashes):
                    doubtful = True
                    continue
                for at in range(size):
                    if self.hashes[at] == digest and self.depths[at] == depth:
                        doubtful = True
                self.hashes[size] = digest
                self.depths[size] = depth
                size += 1
            elif byte == ord(",") or byte == ord("{") or byte == ord("["):
                values += 1
                depth += byte != ord(",")
                if depth > max_nesting:
                    return TOO_DEEP
                if values > max_values:
                    return TOO_MANY
                if values & (_VALUES_AT_ONCE - 1) == 0:
                    let_others_run()
            elif byte == ord("}") or byte == ord("]"):
                depth -= 1
                while size and self.depths[size - 1] > depth:
                    size -= 1
        return DOUBTFUL if doubtful else PLAIN
