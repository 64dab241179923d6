"""Every metric of the daemon."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import Metric

from vfco_daemon.core.messages import REPLY_TYPES, ErrorCode
from vfco_daemon.metrics.instruments import Counter, Gauge, Histogram, ServiceGauge

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_TRANSPORTS = ("http", "kafka")
UNKNOWN_OP = "unknown"
_ERROR_CODES = get_args(ErrorCode)


def _bounds(first_power: int, last_power: int) -> list[float]:
    powers = range(first_power, last_power + 1)
    return [float(f"{step}e{power}") for power in powers for step in (1, 2.5, 5)]


class Metrics:
    """One daemon's instruments."""

    def __init__(self) -> None:
        latency = _bounds(-7, 0)
        self.update_seconds = Histogram(
            "vfco_update_seconds", "Time to bring the oracle up to date with the failures.", latency
        )
        self.query_seconds = Histogram(
            "vfco_query_seconds", "Time that the oracle alone takes to answer.", latency
        )
        self.request_seconds = Histogram(
            "vfco_request_seconds",
            "Time from a request's receipt to its reply.",
            latency,
            "transport",
            _TRANSPORTS,
        )
        self.event_lag_seconds = Histogram(
            "vfco_event_lag_seconds",
            "Time from an event's entry in the log until it is applied.",
            _bounds(-4, 2),
        )

        self.events = Counter(
            "vfco_events_total",
            "Failure events, from the log or refused on the way to it.",
            outcome=["applied", "malformed"],
        )
        self.late_downs = Counter(
            "vfco_late_downs_total", "Failures ignored because a later event was already applied."
        )
        self.requests = Counter(
            "vfco_requests_total",
            "Requests answered. The outcome is ok or an error code.",
            transport=_TRANSPORTS,
            op=[*REPLY_TYPES, UNKNOWN_OP],
            outcome=["ok", *_ERROR_CODES],
        )
        for transport in _TRANSPORTS:
            del self.requests.counts[transport, UNKNOWN_OP, "ok"]
        self.http_refusals = Counter(
            "vfco_http_refusals_total",
            "HTTP connections and messages refused whole, by error code.",
            code=_ERROR_CODES,
        )
        self.notices = Counter(
            "vfco_notices_total",
            "Notices, by where they went and whether they arrived.",
            destination=["log", "webhook"],
            outcome=["sent", "failed"],
        )
        self.reloads = Counter(
            "vfco_reloads_total", "Reloads of the topology.", outcome=["ok", "refused"]
        )
        self.checkpoints = Counter(
            "vfco_checkpoints_total", "Checkpoints of the failure state.", outcome=["ok", "failed"]
        )
        self.journal_errors = Counter("vfco_journal_errors_total", "Journal writes that failed.")
        self.kafka_errors = Counter(
            "vfco_kafka_errors_total",
            "Kafka operations that failed.",
            stage=[
                "connect",
                "failures",
                "requests",
                "replies",
                "append",
                "rejected",
                "feeds",
                "drains",
            ],
        )
        self.truncated_alerts = Counter(
            "vfco_truncated_alerts_total", "Alerts that Alertmanager left out of its webhooks."
        )
        self.feed_messages = Counter(
            "vfco_feed_messages_total",
            "The feeds' messages, by what came of them.",
            feed=[],
            outcome=[],
        )
        self.drain_requests = Counter(
            "vfco_drain_requests_total",
            "Requests for a drain, by what came of them.",
            outcome=["granted", "forced", "refused", "error"],
        )

        self.info = Gauge("vfco_info", "The version, the engine and the topology's hash.", 1)
        self.ready = Gauge("vfco_ready", "1 once the daemon has preprocessed and caught up.")
        self.stale = Gauge("vfco_stale", "1 while the daemon may have missed events.", 1)
        self.failed_nodes = Gauge("vfco_failed_nodes", "Nodes that are down.")
        self.failed_links = Gauge("vfco_failed_links", "Links that are down.")
        self.components = Gauge("vfco_components", "Components of the surviving network.")
        self.terminal_components = Gauge(
            "vfco_terminal_components", "Components that hold a live terminal."
        )
        self.cut_off_nodes = Gauge("vfco_cut_off_nodes", "Live nodes that are cut off.")
        self.unreachable_nodes = Gauge(
            "vfco_unreachable_nodes", "Nodes that are cut off, or down behind another failure."
        )
        self.at_risk_nodes = Gauge(
            "vfco_at_risk_nodes", "Live nodes that one more failure could cut off."
        )
        self.newly_at_risk_nodes = Gauge(
            "vfco_newly_at_risk_nodes", "Nodes at risk that have more paths in the intact network."
        )
        self.service_components = ServiceGauge(self.components)
        self.service_terminal_components = ServiceGauge(self.terminal_components)
        self.service_cut_off_nodes = ServiceGauge(self.cut_off_nodes)
        self.service_unreachable_nodes = ServiceGauge(self.unreachable_nodes)
        self.service_at_risk_nodes = ServiceGauge(self.at_risk_nodes)
        self.service_newly_at_risk_nodes = ServiceGauge(self.newly_at_risk_nodes)
        self.unknown_names = Gauge(
            "vfco_unknown_names", "Names that are held down and that the topology lacks."
        )
        self.suspects = Gauge(
            "vfco_suspects", "Failures that were not taken in, and count for verdicts alone."
        )
        self.overdue_alerts = Gauge(
            "vfco_overdue_alerts", "Firing alerts that Alertmanager no longer repeats."
        )
        self.drains = Gauge("vfco_drains", "Drains that are held.")
        self.overdue_drains = Gauge("vfco_overdue_drains", "Drains that are held past `until`.")
        self.at_risk_drains = Gauge("vfco_at_risk_drains", "Drains that are no longer safe.")
        self.drains_available = Gauge(
            "vfco_drains_available", "1 while the log of drains is usable."
        )
        self.oldest_failure_seconds = Gauge(
            "vfco_oldest_failure_seconds", "The age of the oldest standing failure, or 0."
        )
        self.state_entries = Gauge("vfco_state_entries", "Entries in the largest failure table.")
        self.state_entries_limit = Gauge("vfco_state_entries_limit", "The most that a table holds.")
        self.topology_nodes = Gauge("vfco_topology_nodes", "Nodes in the topology.")
        self.topology_links = Gauge("vfco_topology_links", "Links in the topology.")
        self.preprocess_seconds = Gauge(
            "vfco_preprocess_seconds", "Time taken to build or open the oracle in service."
        )
        self.last_reload_successful = Gauge(
            "vfco_last_reload_successful", "0 if the last reload was refused.", 1
        )
        self.waiting_requests = Gauge(
            "vfco_waiting_requests", "Requests that wait for the log or for a thread."
        )
        self.http_connections = Gauge("vfco_http_connections", "Open HTTP connections.")
        self.last_checkpoint_timestamp_seconds = Gauge(
            "vfco_last_checkpoint_timestamp_seconds", "When this daemon last wrote a checkpoint."
        )
        self.history_unsaved = Gauge(
            "vfco_history_unsaved",
            "1 while the history cannot be saved, and a restart would lose it.",
        )
        self.kafka_connected = Gauge("vfco_kafka_connected", "1 while a broker answers.")
        self.kafka_lag_records = Gauge(
            "vfco_kafka_lag_records", "Failure records in Kafka that are not applied yet."
        )

        self._instruments: list[Histogram | Counter | Gauge | ServiceGauge] = list(
            vars(self).values()
        )
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def flush(self) -> None:
        """Moves pending observations into their buckets, which bounds their memory."""
        for instrument in self._instruments:
            if isinstance(instrument, Histogram):
                instrument.flush()

    def collect(self) -> Iterator[Metric]:
        return (instrument.collect() for instrument in self._instruments)

    def render(self) -> bytes:
        """Prometheus's text format."""
        return generate_latest(self._registry)
