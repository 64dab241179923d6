"""Instruments cheap enough for a path that takes microseconds.

prometheus-client takes a lock and scans the buckets for each observation, which costs more than
a query. These append to an array or add to a dict, and do the rest in bulk. A histogram's observer
may be called from any thread; all else belongs to the event loop's.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.utils import floatToGoString


class _Series:
    def __init__(self, num_buckets: int) -> None:
        self.pending = array("d")
        self.counts = np.zeros(num_buckets, dtype=np.int64)
        self.total = 0.0


class Histogram:
    """A histogram with at most one label, whose values are fixed. `flush` it regularly."""

    def __init__(
        self,
        name: str,
        meaning: str,
        bounds: Sequence[float],
        label: str | None = None,
        values: Sequence[str] = ("",),
    ) -> None:
        self._name = name
        self._meaning = meaning
        self._labels = [label] if label else []
        self._bounds = np.array([*bounds, np.inf])
        self._series = {value: _Series(len(self._bounds)) for value in values}

    def observer(self, value: str = "") -> Callable[[float], None]:
        """The function that records one observation under this label value."""
        return self._series[value].pending.append

    def observe_many(self, observation: float, count: int, value: str = "") -> None:
        self._series[value].pending.extend(array("d", [observation]) * count)

    def flush(self) -> None:
        for series in self._series.values():
            if series.pending:
                observed = np.array(series.pending[:])
                del series.pending[: len(observed)]
                buckets = np.searchsorted(self._bounds, observed)
                series.counts += np.bincount(buckets, minlength=len(self._bounds))
                series.total += float(observed.sum())

    def collect(self) -> Metric:
        self.flush()
        family = HistogramMetricFamily(self._name, self._meaning, labels=self._labels)
        bounds = [floatToGoString(bound) for bound in self._bounds]  # type: ignore[no-untyped-call]
        for value, series in self._series.items():
            buckets = list(zip(bounds, series.counts.cumsum().tolist(), strict=True))
            family.add_metric([value] if self._labels else [], buckets, series.total)
        return family


class Counter:
    """A counter. Its label values must come from fixed sets, never from a message.

    Every series starts at zero, so that `rate` sees its first increase.
    """

    def __init__(self, name: str, meaning: str, **labels: Sequence[str]) -> None:
        self._name = name
        self._meaning = meaning
        self._labels = list(labels)
        self.counts = defaultdict(int, dict.fromkeys(product(*labels.values()), 0))

    def add(self, *labels: str, count: int = 1) -> None:
        self.counts[labels] += count

    def collect(self) -> Metric:
        family = CounterMetricFamily(self._name, self._meaning, labels=self._labels)
        for labels, count in self.counts.items():
            family.add_metric(labels, count)
        return family


class Gauge:
    """A gauge with one series. Assign to its `value`, and to its `labels` if it has any."""

    def __init__(self, name: str, meaning: str, value: float = 0) -> None:
        self._name = name
        self._meaning = meaning
        self.value = value
        self.labels: Mapping[str, str] = {}

    def collect(self) -> Metric:
        family = GaugeMetricFamily(self._name, self._meaning, labels=list(self.labels))
        family.add_metric(list(self.labels.values()), self.value)
        return family


class ServiceGauge:
    """A gauge with a series for each service. That of `default` is also a gauge of its own."""

    def __init__(self, default: Gauge) -> None:
        self._name = default._name.replace("vfco_", "vfco_service_", 1)
        self._meaning = f"For each service. {default._meaning}"
        self._series = {"default": default}

    def of(self, service: str) -> Gauge:
        return self._series.setdefault(service, Gauge(self._name, self._meaning))

    def collect(self) -> Metric:
        # Not `service`, which the Prometheus Operator gives every target.
        family = GaugeMetricFamily(self._name, self._meaning, labels=["for_service"])
        for service, gauge in self._series.items():
            family.add_metric([service], gauge.value)
        return family
