from libc.stdint cimport int32_t


cdef inline int32_t last_at_most(
    const int32_t* values, int32_t count, int32_t stride, int32_t key
) noexcept nogil:
    # No branch depends on the data, so searches overlap and nothing is mispredicted.
    cdef Py_ssize_t low = 0
    cdef Py_ssize_t half
    while count > 1:
        half = count >> 1
        low = low + half if values[(low + half) * stride] <= key else low
        count -= <int32_t>half
    return <int32_t>low
