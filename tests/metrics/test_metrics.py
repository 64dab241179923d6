import random
import re
import subprocess

import prometheus_client
import pytest

from tests.shared_data import ROOT
from tests.tools import tool
from vfco_daemon.metrics import Metrics
from vfco_daemon.metrics.instruments import Histogram


def test_a_histogram_agrees_with_prometheus_clients_own():
    bounds = [0.1, 0.5, 1.0]
    ours = Histogram("x", "", bounds, "kind", ["a", "b"])
    theirs = prometheus_client.Histogram("x", "", ["kind"], buckets=bounds, registry=None)
    rng = random.Random(1)
    for step in range(500):
        kind, value = rng.choice("ab"), rng.choice([*bounds, 0.0, rng.random() * 2])
        count = rng.choice([0, 1, 1, 3])
        if count == 1:
            ours.observer(kind)(value)
        else:
            ours.observe_many(value, count, kind)
        for _ in range(count):
            theirs.labels(kind).observe(value)
        if step % 37 == 0:
            ours.flush()

    def samples(family):
        return {
            (each.name, *sorted(each.labels.items())): each.value
            for each in family.samples
            if each.name != "x_created"
        }

    assert samples(ours.collect()) == pytest.approx(samples(theirs.collect()[0]))


def test_latency_buckets_start_below_a_microsecond():
    text = Metrics().render().decode()
    for name in ("update", "query", "request"):
        bounds = re.findall(rf'vfco_{name}_seconds_bucket{{le="([^"]+)"', text)
        assert min(map(float, bounds)) < 1e-6


def test_promtool_accepts_the_names_and_the_format():
    result = subprocess.run(
        [tool("promtool"), "check", "metrics"], input=Metrics().render(), capture_output=True
    )
    assert result.returncode == 0, result.stderr


def test_the_manual_lists_every_metric():
    served = set(re.findall(r"# TYPE (vfco_\w+)", Metrics().render().decode()))
    assert set(re.findall(r"`(vfco_[a-z_]+)[`{]", (ROOT / "docs/http.md").read_text())) == served
