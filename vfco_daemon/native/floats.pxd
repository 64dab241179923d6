ctypedef double[::1] F64Out
