"""The `vfco` command."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from vfco_daemon.cli.output import ERROR, complain, tolerate_any_text, warn
from vfco_daemon.cli.parser import parse
from vfco_daemon.errors import VfcoError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status.

    Scripts read 0 as "safe" and 1 as "not safe". Python itself exits with 1 on an exception, so
    none may leave this function.
    """
    try:
        tolerate_any_text()
        command, arguments = parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            status = command(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        _drop_output()
    except VfcoError as error:
        complain(str(error))
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        _drop_output()
    except MemoryError:
        complain("out of memory")
    except Exception:
        import traceback

        complain(f"this is a bug in vfco; please report it\n{traceback.format_exc()}")
    return ERROR


def _drop_output() -> None:
    """Otherwise Python's last flush fails too, and changes the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
