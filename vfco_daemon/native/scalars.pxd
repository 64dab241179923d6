from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef int32_t i32
ctypedef uint32_t u32
ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef bint flag

ctypedef const uint8_t[::1] U8In
ctypedef uint8_t[::1] U8Out
ctypedef const int32_t[::1] I32In
ctypedef int32_t[::1] I32Out
ctypedef int64_t[::1] I64Out
ctypedef uint64_t[::1] U64Out

ctypedef void* RawPtr
ctypedef uint8_t* U8Ptr
ctypedef int32_t* I32Ptr
ctypedef uint32_t* U32Ptr
ctypedef int64_t* I64Ptr
ctypedef uint64_t* U64Ptr

# A block of 256 integers on the stack.
ctypedef int32_t[256] Block
