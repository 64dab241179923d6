"""The stated limits on messages and on the failure state."""

from dataclasses import dataclass, fields

from vfco_daemon.errors import ConfigError


@dataclass(frozen=True, slots=True)
class Limits:
    """All but the last three decide what a log folds into, so they must match on every replica."""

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

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) < 1:
                raise ConfigError(f"{field.name} must be at least 1, not {value}")


DEFAULT_LIMITS = Limits()
