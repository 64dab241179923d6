"""Prometheus metrics."""

from vfco_daemon.metrics.catalogue import CONTENT_TYPE, OPS, UNKNOWN_OP, Metrics

__all__ = ["CONTENT_TYPE", "OPS", "UNKNOWN_OP", "Metrics"]
