"""Merges flags, the environment and the YAML file into checked settings."""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import yaml

from vfco_daemon.config import values
from vfco_daemon.config.feeds import located
from vfco_daemon.config.settings import PARSERS, SECRETS, Settings
from vfco_daemon.errors import ArgumentError, ConfigError
from vfco_daemon.text import read_text
from vfco_daemon.wording import nearest, suggestion

_PREFIX = "VFCO_"
_SECRET_FILES = {f"{name}_file": name for name in SECRETS}
_KEYS = sorted({*PARSERS, *_SECRET_FILES})
_MAX_FILE_BYTES = 16_000_000
_NEEDS = (
    ("tls_cert_file", "tls_key_file"),
    ("tls_key_file", "tls_cert_file"),
    ("kafka_tls_key_file", "kafka_tls_cert_file"),
    ("kafka_sasl_username", "kafka_sasl_mechanism"),
    ("kafka_sasl_password", "kafka_sasl_mechanism"),
    ("kafka_sasl_scope", "kafka_sasl_token_url"),
    ("webhook_token", "webhook_url"),
)
_LOGIN_NEEDS = (
    ("kafka_sasl_mechanism", "kafka_sasl_username"),
    ("kafka_sasl_mechanism", "kafka_sasl_password"),
)
_OAUTH_ONLY = ("kafka_sasl_token_url", "kafka_sasl_token_file", "kafka_sasl_extensions")


class _Given(NamedTuple):
    """One setting as the user wrote it. A relative path starts from `directory`."""

    key: str
    value: object
    place: str
    directory: Path = Path()


def load_settings(
    file: str | Path | None = None,
    flags: Mapping[str, object] | None = None,
    environment: Mapping[str, str] | None = None,
    only: Collection[str] | None = None,
) -> Settings:
    """Flags override the environment, which overrides the file. Raises ConfigError.

    `flags` maps the names of settings to texts or parsed values; None means not given. `file`
    defaults to `VFCO_CONFIG`, and `environment` to the process's own. A command that is not the
    daemon names the settings that it uses in `only`: the others keep their defaults, so their
    secrets stay unread.
    """
    environment = os.environ if environment is None else environment
    file = file or environment.get(f"{_PREFIX}CONFIG")
    parsed: dict[str, _Given] = {}
    for layer in (
        _from_file(Path(file)) if file else (),
        _from_environment(environment),
        _from_flags(flags or {}),
    ):
        places: dict[str, str] = {}
        for given in layer:
            name = _SECRET_FILES.get(given.key, given.key)
            if name in places:
                raise ConfigError(f"{given.place}: already set by {places[name]}")
            places[name] = given.place
            if only is None or name in only:
                parsed[name] = given
    settings = Settings(**{name: _parse(given) for name, given in parsed.items()})
    if settings.state_dir is None:
        settings = replace(settings, state_dir=_default_state_dir(environment))
    _check_oauth(settings)
    _check_pairs(settings)
    if only is None:
        _check_daemon(settings)
    return settings


def misspelt_variables(environment: Mapping[str, str] | None = None) -> list[str]:
    """A warning for each `VFCO_*` variable that is nearly a setting.

    Unknown variables cannot be errors: Kubernetes adds its own for a service named `vfco`.
    """
    warnings = []
    for variable in os.environ if environment is None else environment:
        key = variable.removeprefix(_PREFIX).lower()
        is_unknown = variable.startswith(_PREFIX) and key not in _KEYS
        if is_unknown and (near := nearest(key, _KEYS, alike=0.85)):
            warnings.append(f"{variable} is ignored; did you mean {_PREFIX}{near.upper()}?")
    return warnings


def _from_flags(flags: Mapping[str, object]) -> Iterator[_Given]:
    for key, value in flags.items():
        if value is not None:
            yield _written(_Given(key, value, f"--{key.replace('_', '-')}"))


def _from_environment(environment: Mapping[str, str]) -> Iterator[_Given]:
    for key in _KEYS:
        variable = _PREFIX + key.upper()
        is_secret = key in SECRETS or key in _SECRET_FILES
        # An empty secret is refused, not skipped: a failed look-up must not turn a token off.
        if environment.get(variable) or (variable in environment and is_secret):
            yield _Given(key, environment[variable], variable)


def _from_file(file: Path) -> Iterator[_Given]:
    try:
        # Composing stops short of YAML's types, so `no`, `010` and `1.10` stay names.
        root = yaml.compose(_read(file, "the configuration"), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(f"{file}, line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise ConfigError(f"{file}: not a YAML file") from None
    if root is None:
        return
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{file}, line {root.start_mark.line + 1}: expected `name: value` lines")
    for key_node, node in root.value:
        line_place = f"{file}, line {key_node.start_mark.line + 1}"
        key = str(_data(key_node, line_place, depth=0))
        place = f"{line_place}: {key}" if key.isprintable() else line_place
        is_blank = isinstance(node, yaml.ScalarNode) and not node.value and not node.style
        given = _written(_Given(key, _data(node, place, depth=3), place, file.parent))
        if not is_blank:
            yield given


def _data(node: yaml.Node, place: str, depth: int) -> object:
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if depth == 0:
        raise ConfigError(f"{place}: nested too deeply")
    if isinstance(node, yaml.SequenceNode):
        return [_data(item, place, 0) for item in node.value]
    result = {_data(key, place, 0): _data(item, place, depth - 1) for key, item in node.value}
    if len(result) < len(node.value):
        raise ConfigError(f"{place}: a key appears twice")
    return result


def _written(given: _Given) -> _Given:
    """Checks a key from a flag or the file, where others could read a secret."""
    if given.key in SECRETS:
        raise ConfigError(
            f"{given.place}: a secret cannot stand here; name its file with {given.key}_file,"
            f" or set {_PREFIX}{given.key.upper()}"
        )
    if given.key not in _KEYS:
        hint = suggestion(given.key, set(_KEYS) - SECRETS, show=str, alike=0.4)
        raise ConfigError(f"{given.place}: unknown setting{hint}")
    return given


def _parse(given: _Given) -> Any:
    try:
        if given.key in _SECRET_FILES:
            return values.secret(_read(given.directory / values.path(given.value), "the secret"))
        value = PARSERS[given.key](given.value)
    except ValueError as error:
        raise ConfigError(f"{given.place}: {error}") from None
    if given.key == "feeds":
        return located(cast(dict[str, Any], value), given.directory)
    return given.directory / value if isinstance(value, Path) else value


def read_secret(file: Path) -> values.Secret:
    try:
        return values.secret(_read(file, "the secret"))
    except ValueError as error:
        raise ConfigError(f"{file}: {error}") from None


def _read(file: Path, what: str) -> str:
    try:
        with file.open("rb") as stream:
            return read_text(stream, file, _MAX_FILE_BYTES)
    except OSError as error:
        raise ConfigError(f"{file}: cannot read {what}: {error.strerror}") from None
    except ArgumentError as error:
        raise ConfigError(str(error)) from None


def _default_state_dir(environment: Mapping[str, str]) -> Path:
    if systemd_directories := environment.get("STATE_DIRECTORY"):
        return Path(systemd_directories.split(":")[0])
    base = environment.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(base) / "vfco"


def _check_oauth(settings: Settings) -> None:
    if settings.kafka_sasl_mechanism != "OAUTHBEARER":
        for name in _OAUTH_ONLY:
            if getattr(settings, name):
                raise ConfigError(f"{name} needs kafka_sasl_mechanism to be OAUTHBEARER")
    elif bool(settings.kafka_sasl_token_url) == bool(settings.kafka_sasl_token_file):
        raise ConfigError("OAUTHBEARER needs either kafka_sasl_token_url or kafka_sasl_token_file")


def _check_pairs(settings: Settings) -> None:
    for name, needed in _NEEDS if settings.kafka_sasl_token_file else _NEEDS + _LOGIN_NEEDS:
        if getattr(settings, name) and not getattr(settings, needed):
            key = f"{needed}_file or {_PREFIX}{needed.upper()}" if needed in SECRETS else needed
            raise ConfigError(f"{name} needs {key} too")


def _check_gate_tokens(settings: Settings) -> None:
    names = ("read_token", "write_token", "fleetlock_token", "kubernetes_token")
    seen: dict[str, str] = {}
    for name in names:
        if secret := getattr(settings, name):
            other = seen.setdefault(secret.reveal(), name)
            if other != name and name in names[2:]:
                raise ConfigError(f"{name} is the same as {other}; give each gate its own")


def _check_daemon(settings: Settings) -> None:
    if settings.topology is None:
        raise ConfigError("no topology: give --topology, VFCO_TOPOLOGY, or `topology` in the file")
    has_token = settings.read_token or settings.write_token
    if not (settings.listen.is_loopback or has_token or settings.allow_unauthenticated):
        raise ConfigError(
            f"listen: {settings.listen} is open to other machines, and no token is set. Set"
            " read_token_file and write_token_file, or opt out with allow_unauthenticated"
        )
    _check_gate_tokens(settings)
    for name, feed in settings.feeds.items():
        if feed.topic and not settings.kafka:
            raise ConfigError(f"feeds: the feed {name!r} has a `topic`, which needs `kafka` too")
    if settings.notice_max_delay < settings.notice_delay:
        raise ConfigError("notice_max_delay cannot be less than notice_delay")
