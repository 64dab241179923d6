"""What messages say, whatever their format, and the parts that the formats share."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Literal, TypeAlias, get_args

import msgspec
from msgspec import Struct

from vfco_daemon.core.feeds.feed import UNITS_IN_A_SECOND, Feed, Rewrites
from vfco_daemon.core.feeds.framing import split_messages
from vfco_daemon.core.limits import DEFAULT_LIMITS, MessageError
from vfco_daemon.core.wire.decoding import UNREADABLE
from vfco_daemon.wording import quoted, quoted_list, shortened

Outcome: TypeAlias = Literal[
    "down", "up", "unchanged", "late", "passed_over", "nothing", "malformed", "failed_poll"
]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)

_MOST_PROBLEMS = 10
# Read in the next finer unit, a time of this size would lie before 1974.
_LEAST_BY_UNIT = (("ns", 1e17), ("us", 1e14), ("ms", 1e11))


class Reading(Struct, gc=False):
    """That a device, or one of its ports, is down or up. Times are in Unix seconds.

    `time` is by the sender's clock, however wrong, and `sent` is its Kafka record's. Readings with
    different `series` are side by side, so that neither is the other's recovery.
    """

    device: str
    port: str | None
    down: bool
    time: float | None = None
    series: str | int | None = None
    is_removal: bool = False
    sent: float | None = None

    @property
    def item(self) -> str:
        return self.device if self.port is None else f"{self.device}:{self.port}"


class Heard:
    """The readings of some messages, in order, and the count of the others."""

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self.counts: Counter[Outcome] = Counter()
        self.problems: list[str] = []
        # The messages that prove the sender to be at work.
        self.signs_of_life = 0

    def nothing(self, count: int = 1, *, is_alive: bool = True) -> None:
        self.counts["nothing"] += count
        self.signs_of_life += count * is_alive

    def malformed(self, problem: str) -> None:
        self.counts["malformed"] += 1
        self.note(problem)

    def note(self, problem: str) -> None:
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(shortened(problem, 300))


class Translator:
    """A format reads one message in `read`, and raises MessageError or the decoder's error."""

    # The key under which an object has a list of messages.
    envelope = "metrics"

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._rewrite, self._rewrite_port = _compiled(feed.rewrite), _compiled(feed.rewrite_port)
        self._longest_name = DEFAULT_LIMITS.max_name_length - len(feed.source(""))

    def translate(self, body: bytes, heard: Heard) -> None:
        """A bad message spoils no other. Raises MessageError only for a body past the limits."""
        self.read_all(split_messages(body, self.envelope), heard)

    def read_all(self, messages: Iterable[bytes], heard: Heard) -> None:
        for number, message in enumerate(messages, 1):
            try:
                self.read(message, heard)
            except (MessageError, *UNREADABLE) as error:
                heard.malformed(f"message {number:,}: {error}")

    def read(self, message: bytes, heard: Heard) -> None:
        raise NotImplementedError

    def say(self, heard: Heard, reading: Reading) -> None:
        if len(reading.device) + len(reading.port or "") < self._longest_name:
            for pattern, replacement in self._rewrite:
                reading.device = pattern.sub(replacement, reading.device)
            for pattern, replacement in self._rewrite_port if reading.port else ():
                reading.port = pattern.sub(replacement, reading.port or "")
        if len(reading.device) + len(reading.port or "") >= self._longest_name:
            raise MessageError(f"the name {quoted(reading.item)} is longer than a name may be")
        if not reading.device:
            raise MessageError("`rewrite` leaves nothing of the node's name")
        heard.readings.append(reading)
        heard.signs_of_life += 1


def name_of(value: object) -> str | None:
    return (str(value).strip() or None) if type(value) in (str, int) else None


def first_name(tags: Mapping[str, object], keys: Sequence[str]) -> str | None:
    for key in keys:
        if (value := tags.get(key)) is not None and (name := name_of(value)):
            return name
    return None


def required_name(tags: Mapping[str, object], keys: Sequence[str], what: str) -> str:
    if (name := first_name(tags, keys)) is None:
        raise MessageError(f"it names no {what} in {quoted_list(keys)}")
    return name


def number_of(value: object) -> float | None:
    """None for NaN too."""
    if not isinstance(value, str | int | float):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return None if math.isnan(number) else number


def port_is_down(status: object) -> bool | None:
    """An operational status as IF-MIB and OpenConfig have it: 1 or "up", and else not up."""
    if (number := number_of(status)) is not None:
        return number != 1
    if not isinstance(status, str):
        return None
    word = status.rpartition(":")[2].strip().lower()
    return None if word in ("", "nan") else word not in ("up", "up(1)")


def seconds_of(time: object, unit: str | None) -> float | None:
    """A number in that unit, or in the one that its size suggests; or RFC 3339 with a zone."""
    if (number := number_of(time)) is not None:
        unit = unit or next((each for each, least in _LEAST_BY_UNIT if number >= least), "s")
        return number / UNITS_IN_A_SECOND[unit] if math.isfinite(number) else None
    if not isinstance(time, str):
        return None
    try:
        parsed = msgspec.convert(time, datetime)
    except msgspec.ValidationError:
        return None
    return parsed.timestamp() if parsed.tzinfo else None


def _compiled(rewrites: Rewrites) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), replacement) for pattern, replacement in rewrites]
