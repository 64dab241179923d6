"""The C types of `scalars.pxd`, as mypy sees them. Never compiled.

`...In` and `...Out` are bounds-checked views of an array. `...Ptr` is a bare pointer, for the
few paths where a profile shows that the checks matter.
"""

from typing import Protocol, Self, TypeAlias

u8: TypeAlias = int
i32: TypeAlias = int
u32: TypeAlias = int
i64: TypeAlias = int
u64: TypeAlias = int
flag: TypeAlias = bool


class _Readable(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> int: ...


class _Writable(_Readable, Protocol):
    def __setitem__(self, index: int, value: int, /) -> None: ...


class _Pointer:
    def __getitem__(self, index: int, /) -> int:
        raise NotImplementedError

    def __setitem__(self, index: int, value: int, /) -> None:
        raise NotImplementedError

    def __add__(self, offset: int, /) -> Self:
        raise NotImplementedError


U8In: TypeAlias = _Readable
U8Out: TypeAlias = _Writable
I32In: TypeAlias = _Readable
I32Out: TypeAlias = _Writable
I64Out: TypeAlias = _Writable
U64Out: TypeAlias = _Writable

RawPtr: TypeAlias = object
U8Ptr: TypeAlias = _Pointer
I32Ptr: TypeAlias = _Pointer
U32Ptr: TypeAlias = _Pointer
I64Ptr: TypeAlias = _Pointer
U64Ptr: TypeAlias = _Pointer
Block: TypeAlias = _Pointer


class Struct:
    """The base of a C struct's twin, which stands for a pointer to the struct as well."""

    def __getitem__(self, index: int, /) -> Self:
        raise NotImplementedError

    def __setitem__(self, index: int, value: Self, /) -> None:
        raise NotImplementedError

    def __add__(self, offset: int, /) -> Self:
        raise NotImplementedError
