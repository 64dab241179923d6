"""The examples and tables of docs/operations.md."""

import json
import os
import re
import shlex
import subprocess
import sys

from tests.daemon.process import wait_for
from tests.kafka.site import content, wait_until_fresh, wait_until_stale
from tests.shared_data import ROOT
from vfco_daemon.config import load_settings

MANUAL = (ROOT / "docs" / "operations.md").read_text()


def example(language):
    (block,) = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    return block


def test_the_topics_and_a_rejected_event_are_as_shown(site):
    site.daemon()
    rows = re.findall(r"^\| `vfco\.(\w+)` \| (\d+) \|(.*?)\|", MANUAL, re.MULTILINE)
    assert len(rows) == 7
    for name, partitions, settings in rows:
        assert len(site.partitions(name)) == int(partitions)
        assert set(re.findall(r"`([\w.]+)=([\w-]+)`", settings)) <= site.config(name).items()

    site.send(b"{not json")
    report = content(wait_for(lambda: site.read("rejected"))[0])
    assert report | {"topic": "vfco.failures", "reason": "..."} == json.loads(example("json"))


def test_the_commands_clear_a_gap(site):
    site.create("failures")
    site.expire("failures", before=site.send({"down": ["b"]}) + 1)
    daemon = site.daemon()
    wait_until_stale(daemon, "were deleted")
    for line in example("sh").splitlines():
        command = [sys.executable, "-m", "vfco_daemon", *shlex.split(line)[1:]]
        subprocess.run(command, cwd=ROOT, env={**os.environ, "VFCO_URL": daemon.url}, check=True)
    assert wait_until_fresh(daemon) == ["a"]


def test_the_secure_configuration_loads(tmp_path):
    (tmp_path / "vfco.yaml").write_text(example("yaml"))
    (tmp_path / "kafka-password").write_text("secret\n")
    settings = load_settings(tmp_path / "vfco.yaml", {"topology": "network.txt"}, {})
    assert settings.kafka_uses_tls
    assert settings.kafka_sasl_password.reveal() == "secret"
