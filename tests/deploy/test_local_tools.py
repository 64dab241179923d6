"""`deploy/local/tools`, on a path that holds only what each test puts there."""

import os
import sys

import pytest

from tests.deploy.support import DEPLOY, run, succeed
from tests.tools import tool

SCRIPT = DEPLOY / "local" / "tools"
PRESENT = {
    "cc": "true",
    "python3": "true",
    "java": """echo 'openjdk version "17.0.15" 2025-04-15' >&2""",
    **dict.fromkeys(["mvn", "chromium", "prometheus", "promtool", "alertmanager"], "true"),
    **dict.fromkeys(["blackbox_exporter", "systemd-analyze", "openssl", "npm"], "true"),
}


def tools(directory, group, **changes):
    """Runs the script with only these stand-ins in reach. A change to None removes a program."""
    for name, body in {**PRESENT, **changes}.items():
        if body is not None:
            (directory / name).write_text(f"#!/bin/sh\n{body}\n")
            (directory / name).chmod(0o755)
    os.symlink(tool("cat"), directory / "cat")
    environment = {"PATH": str(directory), "HOME": str(directory)}
    return run(tool("bash"), SCRIPT, group, env=environment)


@pytest.mark.parametrize("group", ["build", "test"])
def test_it_is_silent_when_all_is_there(tmp_path, group):
    result = tools(tmp_path, group)
    assert (result.returncode, result.stdout) == (0, "")


def test_building_needs_no_test_tools(tmp_path):
    assert tools(tmp_path, "build", java=None, chromium=None).returncode == 0


@pytest.mark.parametrize(
    ("changes", "packages"),
    [
        ({"cc": None, "mvn": None}, "gcc libc6-dev maven"),
        ({"prometheus": None, "promtool": None}, "prometheus"),
        ({"java": """echo 'java version "1.8.0_402"' >&2"""}, "default-jre-headless"),
    ],
)
def test_it_names_exactly_what_to_install(tmp_path, changes, packages):
    result = tools(tmp_path, "test", **changes)
    assert result.returncode == 1
    assert result.stdout.endswith(f"apt-get install --no-install-recommends {packages}\n")


@pytest.mark.parametrize("provides", [True, False])
def test_it_installs_only_what_is_missing_and_checks_again(tmp_path, provides):
    stand_ins = {
        "mvn": None,
        "apt-get": 'echo "$@" >>"$HOME/calls"',
        "sudo": 'shift; "$@"',
        "env": 'shift; "$@"',
        "tee": "cat",
        "chmod": "true",
        "rm": "true",
    }
    if provides:
        stand_ins["apt-get"] += f'; {tool("cp")} "$HOME/cc" "$HOME/mvn"'
    result = tools(tmp_path, "test", **stand_ins)

    _, install = (tmp_path / "calls").read_text().splitlines()
    assert install.startswith("install ") and install.endswith("Timeout=120 maven")
    assert result.returncode == (0 if provides else 1)
    assert ("do not provide:\n  - Maven" in result.stdout) != provides


def test_it_accepts_the_python_that_built_the_kernels(tmp_path):
    result = tools(tmp_path, "build", python3=f'exec "{sys.executable}" "$@"')
    assert result.returncode == 0, result.stdout


def test_the_cluster_tools_ask_for_micromamba(tmp_path):
    result = tools(tmp_path, "deploy")
    assert result.returncode == 1
    assert "please install micromamba" in result.stdout


def test_an_unknown_group_gets_the_usage(tmp_path):
    result = tools(tmp_path, "everything")
    assert result.returncode == 2
    assert result.stdout.startswith("usage:")


@pytest.mark.cluster
def test_shellcheck_finds_nothing():
    succeed(tool("shellcheck"), SCRIPT)
