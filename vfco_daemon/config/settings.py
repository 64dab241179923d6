"""Every setting of the daemon, with its default and its meaning.

A setting has one name: `state_dir` in the YAML file is `VFCO_STATE_DIR` in the environment and
`--state-dir` on the command line.
"""

# The linter cannot see that `_setting` returns a dataclass field.
# ruff: noqa: RUF009

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from vfco_daemon.config import values
from vfco_daemon.config.feeds import described, parse_feeds
from vfco_daemon.config.policy import parse_rules, parse_services
from vfco_daemon.config.values import Address, Parser, Secret
from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.terms import RuleTerms, ServiceTerms

_Value = TypeVar("_Value")

_READER_OPTIONS = (
    *("format", "columns", "where", "header", "delimiter", "encoding"),
    *("qualify_by_site", "port_separator"),
    *("devices", "no_transit", "leave_out", "pass_through", "aliases"),
)


def _setting(default: _Value, parse: Parser, meaning: str) -> _Value:
    return field(
        default_factory=lambda: default,
        # A webhook's address often holds its secret.
        repr=parse is not values.url,
        metadata={"parse": parse, "meaning": meaning},
    )


def _secret(meaning: str) -> Secret | None:
    return _setting(None, values.secret, meaning)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The daemon's settings. Durations are in seconds. `load_settings` parses and checks them."""

    topology: Path | None = _setting(None, values.path, "The topology file, or an index.")
    format: str | None = _setting(None, values.text, "The file's format, if it is not detected.")
    columns: tuple[str, ...] | None = _setting(
        None, values.names, "A table's two node columns, by header or by number."
    )
    where: tuple[str, ...] = _setting(
        (), values.texts, "Keep only a table's rows where COLUMN=VALUE, or COLUMN!=VALUE."
    )
    header: bool | None = _setting(None, values.boolean, "Whether a table has a header row.")
    delimiter: str | None = _setting(None, values.text, "A table's separator, `tab` or `space`.")
    encoding: str | None = _setting(None, values.text, "The file's text encoding.")
    qualify_by_site: bool = _setting(
        False, values.boolean, "Name a table's nodes SITE/NAME where several sites share a name."
    )
    port_separator: str | None = _setting(
        None, values.text, "What stands between a node and its port in one cell, such as `:`."
    )
    devices: Path | None = _setting(None, values.path, "A table with a row for each node.")
    no_transit: tuple[str, ...] = _setting((), values.names, "The nodes that carry no transit.")
    leave_out: tuple[str, ...] = _setting(
        (), values.names, "The nodes and links that are no part of the network."
    )
    pass_through: tuple[str, ...] = _setting(
        (), values.names, "The patch panels, through which cables continue."
    )
    aliases: tuple[str, ...] = _setting((), values.names, "The attributes that also name a node.")
    k: int = _setting(4, values.integer(1), "The most node failures on the fastest path.")
    engine: str = _setting(
        "auto", values.choice("auto", "shortcut", "dfs", "recompute"), "The oracle's engine."
    )
    terminals: tuple[str, ...] | None = _setting(
        None, values.names, "The nodes that matter. Without it, those that the file marks."
    )
    services: Mapping[str, ServiceTerms] = _setting(
        {}, parse_services, "Further sets of terminals, each over its own links, as YAML or JSON."
    )
    rules: Mapping[str, RuleTerms] = _setting(
        {}, parse_rules, "What maintenance must leave up, as YAML or JSON."
    )
    state_dir: Path | None = _setting(None, values.path, "Where the journal and the index live.")
    watch: bool = _setting(False, values.boolean, "Reload when the topology's files change.")
    reload_max_shrink: float = _setting(
        0.25, values.fraction, "The share of its nodes or links that a reload may remove."
    )

    listen: Address = _setting(Address("127.0.0.1", 8470), values.address, "HTTP's HOST:PORT.")
    read_token: Secret | None = _secret("The bearer token for reading.")
    write_token: Secret | None = _secret("The bearer token for sending events. It also reads.")
    fleetlock_token: Secret | None = _secret("The password that opens FleetLock's routes alone.")
    kubernetes_token: Secret | None = _secret("The token that opens the Kubernetes webhook alone.")
    gate_overdue_after: float = _setting(
        3600.0, values.duration, "When a drain of FleetLock or Kubernetes becomes overdue."
    )
    allow_unauthenticated: bool = _setting(
        False, values.boolean, "Serve an address other than loopback without a token."
    )
    public_metrics: bool = _setting(True, values.boolean, "Serve /metrics without a token.")
    allowed_hosts: tuple[str, ...] = _setting(
        (), values.names, "Host names by which clients without a token reach the daemon."
    )
    tls_cert_file: Path | None = _setting(None, values.path, "The PEM certificate for HTTPS.")
    tls_key_file: Path | None = _setting(None, values.path, "That certificate's private key.")

    max_message_bytes: int = _setting(
        8 << 20, values.integer(1024, 8 << 20), "The largest HTTP body or Kafka request."
    )
    max_webhook_bytes: int = _setting(
        64 << 20, values.integer(1024, 64 << 20), "The largest webhook, feed's body or poll."
    )
    max_connections: int = _setting(1024, values.integer(1), "The most open HTTP connections.")
    max_waiting_requests: int = _setting(
        1024, values.integer(1), "The most requests that wait for the log or for a thread."
    )
    client_timeout: float = _setting(
        30.0, values.duration, "How long an HTTP client may idle, send a request or read a reply."
    )
    wait_timeout: float = _setting(
        5.0, values.duration, "How long a request waits for `after` or for the end of the log."
    )
    work_timeout: float = _setting(
        25.0, values.duration, "How long a slow request, such as a plan, may be worked on."
    )
    shutdown_timeout: float = _setting(10.0, values.duration, "The deadline for shutting down.")

    stale_after: float = _setting(
        10.0, values.duration, "How long the broker may be silent before the state is stale."
    )
    required_sources: Mapping[str, float] = _setting(
        {}, values.intervals, "Sources, each with the interval at which it must be heard from."
    )
    feeds: Mapping[str, Feed] = _setting(
        {}, parse_feeds, "The monitors whose own messages are read, as YAML or JSON."
    )
    alertmanager_label: str | tuple[str, ...] = _setting(
        "node", values.one_or_more, "The alert labels that name the node; the first present counts."
    )
    alertmanager_heartbeat: str | None = _setting(
        None, values.text, "The alert that is the heartbeat. Without it, any that names no node."
    )
    alertmanager_repeat_interval: float | None = _setting(
        None, values.duration, "The route's `repeat_interval`, to show alerts no longer repeated."
    )
    unknown_names: str = _setting(
        "warn", values.choice("warn", "stale"), "What a failure that matches nothing does."
    )
    ignore_names: tuple[str, ...] = _setting(
        (), values.names, "Names known to lie outside the topology; `*` is a wildcard."
    )

    notice_delay: float = _setting(
        1.0, values.duration, "How long the cut-off nodes must hold still before a notice."
    )
    notice_max_delay: float = _setting(
        10.0, values.duration, "The longest that a notice is held back while they keep changing."
    )
    history_max_notices: int = _setting(
        5000, values.integer(10, 50_000), "The most notices that the history keeps."
    )
    history_max_bytes: int = _setting(
        16 << 20, values.integer(64 << 10, 48 << 20), "The most bytes that they may take."
    )
    webhook_url: str | None = _setting(None, values.url, "Where notices are posted.")
    webhook_token: Secret | None = _secret("A bearer token to send to that address.")
    webhook_format: str = _setting(
        "json", values.choice("json", "slack", "mattermost", "teams"), "The form of those notices."
    )
    webhook_use_proxy: bool = _setting(
        False, values.boolean, "Post them through HTTPS_PROXY or HTTP_PROXY, unless in NO_PROXY."
    )

    kafka: tuple[str, ...] = _setting((), values.brokers, "Kafka's brokers, each as HOST:PORT.")
    topic_prefix: str = _setting("vfco", values.topic, "What the topics' names begin with.")
    create_topics: bool = _setting(False, values.boolean, "Create the topics that are missing.")
    request_partitions: int = _setting(
        4, values.integer(1), "The partitions of the request and reply topics, when created."
    )
    replication_factor: int | None = _setting(
        None, values.integer(1), "Copies of each created topic. By default, up to 3."
    )
    topic_settings: Mapping[str, str] = _setting(
        {}, values.text_pairs, "Kafka's settings for created topics. `default` leaves one out."
    )
    kafka_session_timeout: float = _setting(
        10.0, values.duration, "How long a dead replica keeps its share of the requests."
    )
    kafka_group: str | None = _setting(
        None, values.text, "The consumer group that shares requests. By default, PREFIX.daemon."
    )
    reply_topics: tuple[str, ...] = _setting(
        (), values.names, "Further topics that a request may name for its reply; `*` is a wildcard."
    )
    max_request_age: float = _setting(
        30.0, values.duration, "The age past which a Kafka request gets `timeout`."
    )
    checkpoint_interval: float = _setting(
        60.0, values.duration, "How often a changed state is checkpointed."
    )
    kafka_tls: bool = _setting(False, values.boolean, "Use TLS. Any `kafka_tls_*` file implies it.")
    kafka_tls_ca_file: Path | None = _setting(
        None, values.path, "The authority that signed the brokers. By default, the system's."
    )
    kafka_tls_cert_file: Path | None = _setting(None, values.path, "The mutual TLS certificate.")
    kafka_tls_key_file: Path | None = _setting(None, values.path, "That certificate's private key.")
    kafka_tls_key_password: Secret | None = _secret("That key's password.")
    kafka_tls_relaxed: bool = _setting(
        False, values.boolean, "Skip the checks of a certificate's form that Python 3.13 added."
    )
    kafka_sasl_mechanism: str | None = _setting(
        None,
        values.choice("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"),
        "The SASL mechanism.",
    )
    kafka_sasl_username: str | None = _setting(
        None, values.text, "The SASL user, or the OAuth client's id."
    )
    kafka_sasl_password: Secret | None = _secret("That user's password, or that client's secret.")
    kafka_sasl_token_url: str | None = _setting(
        None, values.url, "For OAUTHBEARER: the endpoint that gives that client its tokens."
    )
    kafka_sasl_scope: str | None = _setting(None, values.text, "The scope to ask it for.")
    kafka_sasl_token_file: Path | None = _setting(
        None, values.path, "For OAUTHBEARER: a file with the token, read for each connection."
    )
    kafka_sasl_extensions: Mapping[str, str] = _setting(
        {}, values.text_pairs, "For OAUTHBEARER: names and values to send with the token."
    )

    log_level: str = _setting(
        "info", values.choice("debug", "info", "warning", "error"), "The least level logged."
    )
    log_format: str = _setting(
        "auto", values.choice("auto", "text", "json"), "`auto` is text on a terminal, else JSON."
    )

    @property
    def reader_options(self) -> dict[str, Any]:
        """The keyword arguments of `Topology.load`."""
        return {name: getattr(self, name) for name in _READER_OPTIONS}

    @property
    def expected_sources(self) -> dict[str, float]:
        """`required_sources`, and each feed that may not fall silent."""
        expected = dict(self.required_sources)
        for name, feed in self.feeds.items():
            if feed.longest_silence and (feed.silent_after or name not in expected):
                expected[name] = min(feed.longest_silence, expected.get(name, feed.longest_silence))
        return expected

    @property
    def kafka_uses_tls(self) -> bool:
        return bool(self.kafka_tls or self.kafka_tls_ca_file or self.kafka_tls_cert_file)

    def describe(self) -> dict[str, Any]:
        """Every setting as plain JSON data that is safe to show."""
        shown = {name: values.plain(getattr(self, name)) for name in PARSERS}
        for name, parse in PARSERS.items():
            if parse is values.url and shown[name]:
                shown[name] = values.without_secrets(shown[name])
        for name in ("services", "rules"):
            shown[name] = msgspec.json.decode(msgspec.json.encode(getattr(self, name)))
        return shown | {"feeds": {name: described(feed) for name, feed in self.feeds.items()}}


PARSERS: Mapping[str, Parser] = {each.name: each.metadata["parse"] for each in fields(Settings)}
MEANINGS: Mapping[str, str] = {each.name: each.metadata["meaning"] for each in fields(Settings)}
SECRETS = frozenset(name for name, parse in PARSERS.items() if parse is values.secret)
