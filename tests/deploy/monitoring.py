"""The rules and the dashboard, as data."""

import json

import yaml

from tests.deploy.support import DEPLOY

PROMETHEUS = DEPLOY / "prometheus"
RULES = [
    rule
    for path in sorted(PROMETHEUS.glob("*.rules.yml"))
    for group in yaml.safe_load(path.read_text())["groups"]
    for rule in group["rules"]
]
ALERTS = {rule["alert"]: rule for rule in RULES if "alert" in rule}
DASHBOARD = json.loads((DEPLOY / "grafana" / "vfco.json").read_text())
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]


def expressions():
    return [target["expr"] for panel in PANELS for target in panel["targets"]]
