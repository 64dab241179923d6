"""The examples of the deployment guide and the runbook. test_kubernetes.py runs kubectl's."""

import re
import shlex
import textwrap

import pytest

from tests.daemon.process import DaemonProcess
from tests.deploy.support import DOCS, TOPOLOGY, shell_examples, succeed, vfco_environment
from tests.shared_data import ROOT
from tests.tools import tool
from vfco_daemon.cli.parser import parse
from vfco_daemon.config import Settings

PAGES = ["alertmanager.md", "deployment.md", "runbook.md"]


def test_the_runbooks_commands_show_an_outage(tmp_path):
    with DaemonProcess(tmp_path, topology=TOPOLOGY, terminals="gateway-1") as daemon:
        daemon.send(down=["core-2"])
        environment = vfco_environment({"VFCO_URL": daemon.url})
        for example in shell_examples("runbook.md"):
            # `ask cut-off` exits with 1 when something is cut off; 2 is an error.
            script = "trap '[ $? = 1 ] || exit 2' ERR\n" + example
            assert "access-2" in succeed("bash", "-c", script, env=environment)


@pytest.mark.parametrize("page", ["alertmanager.md", "runbook.md"])
def test_commands_in_the_text_parse(page):
    commands = re.findall(r"`vfco ([\w-]+ [^`]+)`", (DOCS / page).read_text())
    assert commands
    for command in commands:
        parse(["0" if word == "N" else word for word in shlex.split(command)])


@pytest.mark.parametrize("page", PAGES)
def test_settings_and_paths_in_the_text_exist(page):
    text = (DOCS / page).read_text()
    settings = re.findall(r"`((?:max|reload|public|required|topic|webhook)_\w+)", text)
    paths = re.findall(r"(?<![\w/])deploy/[\w./*-]*\w", text)

    assert settings and paths
    # That one is Alertmanager's.
    assert {name for name in settings if not hasattr(Settings(), name)} <= {"max_alerts"}
    assert [path for path in paths if not any(ROOT.glob(path))] == []


def test_the_example_alert_is_a_valid_rule(tmp_path):
    (rules,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "alertmanager.md").read_text(), re.DOTALL)
    (tmp_path / "rules.yml").write_text(textwrap.dedent(rules))
    assert "3 rules found" in succeed(tool("promtool"), "check", "rules", tmp_path / "rules.yml")
