"""Structured logs: a fixed message, and fields given as `extra`.

Names and errors come from users, so both formats escape whatever could forge a line or steer a
terminal.
"""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from vfco_daemon.config import Settings
from vfco_daemon.errors import VfcoError

_log = logging.getLogger(__name__)

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "taskName"}
_BARE = re.compile(r"[\w./:@+-]+", re.ASCII)
_MAX_FIELD_LENGTH = 2000
_MAX_RECORDS_A_MINUTE = 60
_COLOURS = {"WARNING": "33", "ERROR": "31", "CRITICAL": "31"}


def _fields(record: logging.LogRecord) -> dict[str, object]:
    return {
        name: value if isinstance(value, int | float | None) else str(value)[:_MAX_FIELD_LENGTH]
        for name, value in vars(record).items()
        if name not in _STANDARD
    }


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


class JsonFormatter(logging.Formatter):
    """One JSON object a line."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        fields = {name: value for name, value in _fields(record).items() if name not in entry}
        return json.dumps({**entry, **fields})


class TextFormatter(logging.Formatter):
    """`12:00:00 info    message  name=value`."""

    def __init__(self, coloured: bool) -> None:
        super().__init__()
        self._coloured = coloured

    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower():7}"
        if self._coloured and record.levelname in _COLOURS:
            level = f"\x1b[{_COLOURS[record.levelname]}m{level}\x1b[0m"
        words = [self.formatTime(record, "%H:%M:%S"), level, _printable(record.getMessage())]
        for name, value in _fields(record).items():
            text = str(value)
            shown = text if _BARE.fullmatch(text) else json.dumps(text, ensure_ascii=False)
            words.append(f" {name}={_printable(shown)}")
        trace = self.formatException(record.exc_info).split("\n") if record.exc_info else []
        return "\n    ".join([" ".join(words), *map(_printable, trace)])


class Throttle(logging.Filter):
    """Passes only so many records a minute from each line of code, so a flood fills no disk.

    The first record of the next minute says how many were dropped.
    """

    def __init__(self) -> None:
        super().__init__()
        self._windows: dict[tuple[str, int], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        start, count = self._windows.get(place, (record.created, 0))
        if not 0 <= record.created - start < 60:
            if count > _MAX_RECORDS_A_MINUTE:
                record.dropped = count - _MAX_RECORDS_A_MINUTE
            start, count = record.created, 0
        self._windows[place] = start, count + 1
        return count < _MAX_RECORDS_A_MINUTE


def configure_logging(settings: Settings, colour_allowed: bool) -> None:
    """Sends every log record to standard error."""
    is_terminal = sys.stderr.isatty()
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and is_terminal)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        TextFormatter(is_terminal and colour_allowed) if as_text else JsonFormatter()
    )
    handler.addFilter(Throttle())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Libraries print whole protocol messages at their debug level, passwords included.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("vfco_daemon").setLevel(level)
    # It repeats itself ten times a second in an outage, which the transport reports once.
    kafka_level = logging.INFO if level == logging.DEBUG else logging.CRITICAL
    logging.getLogger("aiokafka").setLevel(kafka_level)
    logging.captureWarnings(True)


def log_failure(message: str, error: BaseException | None) -> None:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    is_expected = isinstance(error, VfcoError)
    _log.error(message, extra={"error": error}, exc_info=None if is_expected else error)
