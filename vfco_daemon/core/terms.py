"""Services and rules, as the settings state them."""

from msgspec import Struct

DEFAULT_SERVICE = "default"


class ServiceTerms(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Selectors: of its `terminals`, of the links it runs over, and of the `nodes` it is for."""

    terminals: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


class RuleTerms(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """It covers the selected nodes or, with `per`, each set of them that shares that attribute."""

    select: tuple[str, ...]
    per: str | None = None
    max_down: int | None = None
    min_paths: int | None = None
    service: str | None = None
