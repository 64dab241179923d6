"""What can go wrong between a client and the daemon."""

from vfco_daemon.errors import VfcoError


class ClientError(VfcoError):
    """The call gave no answer that can be relied on."""


class UnreachableError(ClientError):
    """No readable reply came in time. An event may have been stored all the same."""


class RefusedError(ClientError):
    """The daemon said no. `code` is one of its error codes, such as `stale` or `unknown_node`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"
