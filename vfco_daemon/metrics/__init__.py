"""Prometheus metrics."""

from vfco_daemon.metrics.catalogue import CONTENT_TYPE, UNKNOWN_OP, Metrics

__all__ = ["CONTENT_TYPE", "UNKNOWN_OP", "Metrics"]
