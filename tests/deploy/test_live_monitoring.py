"""The dashboard and the example configurations, with a real Prometheus, Alertmanager and daemon."""

import datetime
import functools
import itertools
import json
import math
import re
import shutil
import urllib.parse
import urllib.request

import pytest

from tests.daemon.process import DaemonProcess, free_port, wait_for
from tests.deploy.monitoring import DASHBOARD, PANELS, PROMETHEUS, RULES, expressions
from tests.deploy.support import TOPOLOGY, http_status, replaced, serving, succeed
from tests.tools import tool

TOKEN = "the-write-token-of-this-test"
VARIABLES = {"$job": "vfco", "$instance": ".*", "$__rate_interval": "5m"}


@pytest.fixture
def daemon(tmp_path):
    settings = {"topology": TOPOLOGY, "terminals": "gateway-1", "write_token": TOKEN}
    with DaemonProcess(tmp_path, **settings) as process:
        yield process


def copy_example(name, directory, changes):
    text = (PROMETHEUS / name).read_text()
    for old, new in changes.items():
        text = replaced(text, old, new)
    (directory / name).write_text(text)
    return f"--config.file={directory / name}"


@pytest.fixture
def alertmanager(tmp_path, daemon):
    address = f"127.0.0.1:{free_port()}"
    changes = {"http://127.0.0.1:8470": daemon.url, "group_interval: 5s": "group_interval: 1s"}
    (tmp_path / "vfco-write-token").write_text(TOKEN + "\n")
    command = [
        tool("alertmanager"),
        copy_example("alertmanager.yml", tmp_path, changes),
        f"--web.listen-address={address}",
        "--cluster.listen-address=",
        f"--storage.path={tmp_path / 'alertmanager'}",
    ]
    with serving(tmp_path / "alertmanager.log", *command):
        wait_for(lambda: http_status(f"http://{address}/-/ready") == 200)
        yield address


@pytest.fixture
def prometheus(tmp_path, daemon, alertmanager):
    """Yields a function that reads Prometheus's API."""
    address = f"127.0.0.1:{free_port()}"
    changes = {
        "127.0.0.1:8470": daemon.url.removeprefix("http://"),
        "127.0.0.1:9093": alertmanager,
        "15s": "1s",
    }
    for rules in PROMETHEUS.glob("*.rules.yml"):
        shutil.copy(rules, tmp_path)
    command = [
        tool("prometheus"),
        copy_example("prometheus.yml", tmp_path, changes),
        f"--web.listen-address={address}",
        f"--storage.tsdb.path={tmp_path / 'prometheus'}",
    ]

    def read(route, **parameters):
        url = f"http://{address}/api/v1/{route}?{urllib.parse.urlencode(parameters)}"
        with urllib.request.urlopen(url, timeout=30) as reply:
            return json.load(reply)["data"]

    with serving(tmp_path / "prometheus.log", *command):
        wait_for(lambda: http_status(f"http://{address}/-/ready") == 200)
        yield read


def test_every_panel_and_rule_has_data(daemon, prometheus):
    def numbers(expression):
        for variable, value in VARIABLES.items():
            expression = expression.replace(variable, value)
        samples = [
            float(each["value"][1]) for each in prometheus("query", query=expression)["result"]
        ]
        # The quantile of an idle histogram is NaN, which Grafana draws as nothing.
        return [sample for sample in samples if math.isfinite(sample)]

    # A rate needs a sample from before the traffic.
    wait_for(lambda: numbers("vfco_ready") == [1])
    daemon.send(down=["core-2"])
    assert daemon.query(op="connected", u="gateway-1", v="access-1")["connected"]
    wait_for(lambda: numbers('ALERTS{alertname="VfcoNodesCutOff"}'))
    records = [rule["record"] for rule in RULES if "record" in rule]
    for expression in [*records, *expressions()]:
        wait_for(functools.partial(numbers, expression))

    newly_at_risk = daemon.query(op="at_risk")["newly_at_risk_count"]
    wait_for(lambda: numbers("vfco_newly_at_risk_nodes") == [newly_at_risk])
    stats = {each["title"]: each["targets"][0]["expr"] for each in PANELS if each["type"] == "stat"}
    assert {title: numbers(expression) for title, expression in stats.items()} == {
        "State": [0],
        "Ready replicas": [1],
        "Unreachable nodes": [2],
        "Newly at risk": [newly_at_risk],
        "Failed nodes": [1],
        "Failed links": [0],
        "Unknown names": [0],
    }
    assert not numbers("sum(rate(vfco_misspelt_total[$__rate_interval]))")

    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            query = variable["query"].replace("$job", "vfco")
            selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", query).groups()
            assert prometheus(f"label/{label}/values", **{"match[]": selector})

    def health():
        return [
            rule["health"] for group in prometheus("rules")["groups"] for rule in group["rules"]
        ]

    wait_for(lambda: health() == ["ok"] * len(RULES))
    # Others are pending at start-up, until every rule has seen the first scrape.
    wait_for(lambda: len(prometheus("alerts")["alerts"]) == 1 + bool(newly_at_risk))


def test_a_marked_alert_holds_its_node_down_until_it_resolves(daemon, alertmanager):
    def alert(*words):
        succeed(tool("amtool"), f"--alertmanager.url=http://{alertmanager}", "alert", "add", *words)

    alert("alertname=DiskFull", "node=access-1")
    alert("alertname=VfcoStale", "node=access-2", "vfco=down")
    alert("alertname=RouterDown", "node=core-1", "vfco=down")
    wait_for(lambda: daemon.state()["down"] == ["core-1"])

    now = datetime.datetime.now(datetime.UTC).isoformat()
    alert("alertname=RouterDown", "node=core-1", "vfco=down", f"--start={now}", f"--end={now}")
    wait_for(lambda: daemon.state()["down"] == [])


def test_panels_have_their_own_ids_and_places():
    panels = DASHBOARD["panels"]
    assert len({panel["id"] for panel in panels}) == len(panels)
    cells = [
        cell
        for place in (panel["gridPos"] for panel in panels)
        for cell in itertools.product(
            range(place["x"], place["x"] + place["w"]), range(place["y"], place["y"] + place["h"])
        )
    ]
    assert len(set(cells)) == len(cells)
    assert max(x for x, _ in cells) < 24
    assert all(panel["datasource"]["uid"] == "${datasource}" for panel in PANELS)
