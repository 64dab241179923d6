from vfco_daemon.native.scalars cimport U8Ptr, i64

cdef extern from "Python.h":
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size) except NULL
    bint is_ascii "PyUnicode_IS_ASCII"(object text)
    str PyUnicode_DecodeUTF8(const char* data, Py_ssize_t size, const char* errors)


cdef inline U8Ptr utf8_of(object text, i64* size) except NULL:
    cdef Py_ssize_t length
    cdef const char* data = PyUnicode_AsUTF8AndSize(text, &length)
    size[0] = length
    return <U8Ptr>data


cdef inline str text_of(U8Ptr data, i64 size):
    return PyUnicode_DecodeUTF8(<const char*>data, size, "replace")
