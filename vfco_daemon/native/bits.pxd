from libc.stdint cimport uint64_t

cdef extern from * nogil:
    int popcount "__builtin_popcountll"(uint64_t word)
    int lowest_bit "__builtin_ctzll"(uint64_t word)
    void prefetch "__builtin_prefetch"(const void* address)

cdef extern from * nogil:
    """
    #define vfco_highest_bit(word) (63 - __builtin_clzll(word))
    #define vfco_bit(position) (((uint64_t)1) << (position))
    #define vfco_mix(key) ((((uint64_t)(key)) * 0x9E3779B97F4A7C15ULL) >> 32)
    """
    int highest_bit "vfco_highest_bit"(uint64_t word)
    uint64_t bit "vfco_bit"(int position)
    uint64_t mix "vfco_mix"(uint64_t key)
