"""The kinds of value that a setting takes.

A parser takes text, a list or a mapping of texts, or a value that a flag has already parsed. It
raises ValueError with what it expected; the caller adds the place.
"""

import ipaddress
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

Parser = Callable[[object], object]

_HIDDEN = "<hidden>"
_SECONDS_IN = {"ms": 0.001, "s": 1.0, "m": 60.0, "h": 3600.0, "d": 86400.0}


@dataclass(frozen=True)
class Secret:
    """A text that shows itself only to `reveal`."""

    _text: str = field(repr=False)

    def reveal(self) -> str:
        return self._text

    def __str__(self) -> str:
        return _HIDDEN


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def text(value: object) -> str:
    if isinstance(value, Mapping | list | tuple) and not isinstance(value, Address):
        raise ValueError("expected a single value")
    result = str(value)
    if not result or "\0" in result:
        raise ValueError("expected some text")
    return result


def path(value: object) -> Path:
    try:
        return Path(text(value)).expanduser()
    except RuntimeError:
        raise ValueError(f"found no home directory for {value!r}") from None


def secret(value: object) -> Secret:
    # Editors and `echo` end a file with a newline, which is never part of the secret.
    stripped = str(value).strip("\r\n")
    if not stripped.strip():
        raise ValueError("the secret is empty")
    if not stripped.isprintable():
        raise ValueError("the secret must be one line of printable characters")
    return Secret(stripped)


def boolean(value: object) -> bool:
    word = text(value).lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"expected true or false, not {value!r}")
    return word in ("true", "yes", "on", "1")


def integer(least: int, most: int = 2**31 - 1) -> Parser:
    def parse(value: object) -> int:
        digits = text(value).replace("_", "")
        if not re.fullmatch(r"[0-9]{1,12}", digits) or not least <= int(digits) <= most:
            raise ValueError(f"expected a whole number from {least} to {most}, not {value!r}")
        return int(digits)

    return parse


def _number(value: str) -> float:
    try:
        return float(value)
    except ValueError:
        return math.nan


def fraction(value: object) -> float:
    result = _number(text(value))
    if not 0 <= result <= 1:
        raise ValueError(f"expected a number from 0 to 1, not {value!r}")
    return result


def duration(value: object) -> float:
    written = text(value).strip()
    unit = next((unit for unit in _SECONDS_IN if written.endswith(unit)), "")
    seconds = _number(written.removesuffix(unit)) * _SECONDS_IN.get(unit, 1.0)
    if not 0 < seconds < 1e9:
        raise ValueError(f"expected a duration above zero, such as 10, 500ms or 5m, not {value!r}")
    return seconds


def choice(*allowed: str) -> Parser:
    def parse(value: object) -> str:
        for word in allowed:
            if word.lower() == text(value).lower():
                return word
        raise ValueError(f"expected one of {', '.join(allowed)}, not {value!r}")

    return parse


def names(value: object) -> tuple[str, ...]:
    """A list, or one text with commas between its items."""
    if isinstance(value, list | tuple):
        return tuple(text(item) for item in value)
    if isinstance(value, Mapping):
        raise ValueError("expected a list")
    return tuple(item.strip() for item in str(value).split(",") if item.strip())


def one_or_more(value: object) -> str | tuple[str, ...]:
    """As `names`, but a single one stays a text."""
    if not (found := names(value)):
        raise ValueError("expected some text")
    return found[0] if len(found) == 1 else found


def texts(value: object) -> tuple[str, ...]:
    """A list, or one item, whose commas are its own."""
    return names(value if isinstance(value, list | tuple) else [value])


def pairs(value: object) -> dict[str, object]:
    """A mapping, or items of the form NAME=VALUE."""
    if isinstance(value, Mapping):
        return {text(name): item for name, item in value.items()}
    split = [item.rpartition("=") for item in names(value)]
    if not all(name for name, _, _ in split):
        raise ValueError(f"expected NAME=VALUE, not {value!r}")
    return {name.strip(): item.strip() for name, _, item in split}


def text_pairs(value: object) -> dict[str, str]:
    return {name: text(item) for name, item in pairs(value).items()}


def intervals(value: object) -> dict[str, float]:
    return {name: duration(interval) for name, interval in pairs(value).items()}


def address(value: object) -> Address:
    match = re.fullmatch(r"(?:\[([0-9A-Za-z:.%]+)\]|([\w.-]+)):([0-9]{1,5})", text(value))
    if not match or int(match[3]) > 65535:
        raise ValueError(f"expected HOST:PORT, such as 127.0.0.1:8470, not {value!r}")
    return Address(match[1] or match[2], int(match[3]))


def brokers(value: object) -> tuple[str, ...]:
    return tuple(str(address(broker)) for broker in names(value))


def topic(value: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", text(value)):
        raise ValueError(f"expected letters, digits, '.', '_' and '-', not {value!r}")
    return text(value)


def url(value: object) -> str:
    # The message leaves the value out, since a webhook's address often holds its secret.
    written = text(value)
    try:
        parts = urlsplit(written)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise ValueError("expected an http:// or https:// address")
    return written


def without_secrets(address: str) -> str:
    """A URL's scheme and host alone: its user, path and query may each hold a secret."""
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/{_HIDDEN}"


def plain(value: object) -> Any:
    """A parsed value as JSON data."""
    if isinstance(value, Secret | Address | Path):
        return str(value)
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return list(value) if isinstance(value, tuple) else value
