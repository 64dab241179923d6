from vfco_daemon.native.int_map cimport cell_of
from vfco_daemon.native.overlay cimport Overlay
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32


cdef inline i32 value_at(Overlay table, i32 key) noexcept nogil:
    cdef I32Ptr cell
    if table.changes.size:
        cell = cell_of(&table.changes, key)
        if cell[0] == key:
            return cell[1]
    return table.values[key] if key < table.length else 0


cdef inline flag bit_at(Overlay table, i32 key) noexcept nogil:
    return value_at(table, key >> 5) >> (key & 31) & 1
