"""The Dockerfile, as far as it can be checked with no container engine."""

import json
import re
import tomllib

import pytest

from tests.deploy.support import DEPLOY, replaced, run, succeed
from tests.shared_data import ROOT
from tests.tools import tool

pytestmark = pytest.mark.cluster

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE.replace("\\\n", ""), re.MULTILINE)


def lint(directory, text):
    (directory / "Dockerfile").write_text(text)
    linter = [tool("node"), tool("dockerfile-utils")]
    # Its exit status ignores warnings, so read the findings.
    return json.loads(run(*linter, "lint", "--json", directory / "Dockerfile").stdout)


def test_the_linter_finds_nothing(tmp_path):
    assert lint(tmp_path, DOCKERFILE) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [("COPY --from=", "COPY --form="), ("EXPOSE 8470", "EXPOSE http"), ("WORKDIR", "WORKDIRS")],
)
def test_the_linter_finds_a_planted_fault(tmp_path, old, new):
    assert lint(tmp_path, replaced(DOCKERFILE, old, new))


def test_shellcheck_finds_nothing_in_its_commands():
    commands = "\n".join(instructions("RUN"))
    assert "pip install" in commands
    succeed(tool("shellcheck"), "--shell=sh", "-", input=commands)


def test_the_last_stage_has_no_compiler_and_is_not_root():
    _, _, last_stage = DOCKERFILE.split("\nFROM ")
    assert "gcc" not in last_stage
    assert re.search(r"^USER [1-9]\d*:[1-9]\d*$", last_stage, re.MULTILINE)


def test_the_context_holds_what_the_build_needs():
    copies = [each.split()[:-1] for each in instructions("COPY") if not each.startswith("--from")]
    copied = {source for sources in copies for source in sources}
    allowed = re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

    assert copied == set(allowed)
    assert copied >= {project["readme"], *project["license-files"]}
    assert all((ROOT / source).exists() for source in copied)
