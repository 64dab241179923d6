"""The errors that callers can expect. Each message names the cause and the place."""

from typing import Literal, TypeAlias

ErrorCode: TypeAlias = Literal[
    "bad_request",
    "unknown_node",
    "too_large",
    "not_ready",
    "stale",
    "timeout",
    "unauthorized",
    "overloaded",
]


class VfcoError(Exception):
    """The base of every error that this package raises on purpose."""


class ArgumentError(VfcoError, ValueError, TypeError):
    """An argument has the wrong type, shape or value."""


class LimitError(VfcoError, ValueError):
    """The input is past a stated limit."""


class SlowError(VfcoError):
    """The work would take longer than the caller allowed. Nothing has changed."""


class UnknownNameError(VfcoError, LookupError):
    """No node, link or group has this name."""


class AmbiguousNameError(UnknownNameError):
    """Several nodes share this label. The message lists them."""


class IndexRangeError(VfcoError, IndexError):
    """An index is negative, or past the last one."""


class MissingPartError(VfcoError, AttributeError):
    """The oracle's engine has no such structure."""


class TopologyError(VfcoError, ValueError):
    """A topology cannot be read. The message gives the file, the line and the cause."""


class IndexFileError(VfcoError):
    """An index file is missing, damaged or of an unknown version, or cannot be written."""


class ConfigError(VfcoError, ValueError):
    """A setting is unknown, or has a bad value."""


class RequestError(VfcoError):
    """The daemon cannot serve a message. `code` goes into the error reply."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(message)
        self.code = code
