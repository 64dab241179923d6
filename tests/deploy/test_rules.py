"""The Prometheus and Alertmanager files, under their own tools."""

import re
import shutil

import pytest
import yaml

from tests.deploy.monitoring import ALERTS, PROMETHEUS, RULES, expressions
from tests.deploy.support import DOCS, replaced, run, succeed
from tests.tools import tool
from vfco_daemon.metrics import Metrics

METRIC_NAME = re.compile(r"(?<![\w:])(?:\w+:)?(?:vfco|process)_[\w:]+")


def test_the_configuration_and_its_rules_load():
    report = succeed(tool("promtool"), "check", "config", PROMETHEUS / "prometheus.yml")
    assert sum(map(int, re.findall(r"(\d+) rules found", report))) == len(RULES)


@pytest.mark.parametrize("name", ["recording.test.yml", "alerts.test.yml"])
def test_the_rules_pass_their_tests(name):
    succeed(tool("promtool"), "test", "rules", PROMETHEUS / name)


def test_a_broken_rule_fails_its_test(tmp_path):
    shutil.copytree(PROMETHEUS, tmp_path, dirs_exist_ok=True)
    rules = tmp_path / "alerts.rules.yml"
    rules.write_text(replaced(rules.read_text(), "vfco_stale == 1", "vfco_stale == 0"))
    result = run(tool("promtool"), "test", "rules", tmp_path / "alerts.test.yml")
    assert result.returncode != 0
    assert "VfcoStale" in result.stdout


def test_every_alert_is_tested_both_silent_and_firing():
    cases = yaml.safe_load((PROMETHEUS / "alerts.test.yml").read_text())["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    tested = {(check["alertname"], "exp_alerts" in check) for check in checks}
    assert tested == {(name, fires) for name in ALERTS for fires in (False, True)}


def test_every_alert_has_a_runbook_entry():
    entries = re.findall(r"^### (\w+)\n\n\*\*(\w+)\.\*\*", (DOCS / "runbook.md").read_text(), re.M)
    severities = {name: alert["labels"]["severity"].title() for name, alert in ALERTS.items()}
    assert dict(entries) == severities
    for name, alert in ALERTS.items():
        assert alert["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"


def test_every_metric_and_label_value_that_is_named_exists():
    exposition = Metrics().render().decode()
    known = {line.split("{")[0].split()[0] for line in exposition.splitlines()}
    known |= {rule["record"] for rule in RULES if "record" in rule}
    pages = [(DOCS / page).read_text() for page in ("runbook.md", "deployment.md")]
    text = "\n".join([*expressions(), *(rule["expr"] for rule in RULES), *pages])

    named = set(METRIC_NAME.findall(text)) - {"vfco_daemon"}
    assert {"vfco_stale", "job:vfco_requests:rate5m"} <= named
    assert named - known == set()
    selections = re.findall(r'(vfco_\w+)\{[^}]*outcome[=!~]+"([^"]+)"', text)
    assert selections
    for name, outcomes in selections:
        for outcome in outcomes.split("|"):
            assert re.search(rf'^{name}\{{.*outcome="{outcome}"', exposition, re.M), outcome


def test_promtool_accepts_the_daemons_metrics():
    succeed(tool("promtool"), "check", "metrics", input=Metrics().render().decode())


def receivers(**labels):
    pairs = [f"{name}={value}" for name, value in labels.items()]
    config = f"--config.file={PROMETHEUS / 'alertmanager.yml'}"
    report = succeed(tool("amtool"), "config", "routes", "test", config, *pairs)
    return report.splitlines()[-1].split(",")


def test_only_marked_alerts_reach_the_daemon_and_all_reach_people():
    assert receivers(alertname="RouterDown", node="a", vfco="down") == ["vfco", "operators"]
    assert receivers(alertname="DiskFull", node="a") == ["operators"]
    assert receivers(alertname="RouterDown", vfco="down") == ["operators"]


def test_the_heartbeat_reaches_the_daemon_but_can_hold_no_node_down():
    assert "vfco" in receivers(alertname="Watchdog")
    assert "vfco" not in receivers(alertname="Watchdog", node="a")


@pytest.mark.parametrize("name", ALERTS)
def test_the_daemons_own_alerts_never_come_back(name):
    assert receivers(alertname=name, node="a", vfco="down") == ["operators"]
