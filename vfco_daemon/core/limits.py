"""The stated limits on messages and on the failure state, and the refusal of a message."""

from dataclasses import dataclass, fields

from vfco_daemon.errors import ConfigError, ErrorCode, RequestError
from vfco_daemon.wording import shortened


@dataclass(frozen=True, slots=True)
class Limits:
    """Those on events and tables decide what a log folds into, so they match on every replica."""

    max_message_bytes: int = 8 << 20
    max_nesting: int = 32
    max_values: int = 750_000
    max_list_length: int = 200_000
    max_name_length: int = 1_024
    max_entries: int = 1_000_000
    max_resolved_alerts: int = 10_000
    max_batch_length: int = 10_000
    max_plan_nodes: int = 5_000
    max_id_bytes: int = 4_096
    max_suspects: int = 250_000
    max_drains: int = 1_000
    max_drain_items: int = 5_000

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) < 1:
                raise ConfigError(f"{field.name} must be at least 1, not {value}")


DEFAULT_LIMITS = Limits()


class MessageError(RequestError, ValueError):
    """A message is malformed (`bad_request`), or past a limit (`too_large`)."""

    def __init__(self, reason: str, code: ErrorCode = "bad_request") -> None:
        # A reason may quote the message, which can be of any length.
        super().__init__(code, shortened(reason, 300))


def check_length(what: str, length: int, most: int) -> None:
    if length > most:
        raise MessageError(f"{what} has {length:,} items, past the limit of {most:,}", "too_large")
