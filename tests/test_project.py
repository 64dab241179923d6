"""What the README, the docs and the package promise as a whole."""

import ast
import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.cli.running import environment
from tests.daemon.process import free_port
from tests.kafka.broker import free_ports
from tests.shared_data import ROOT
from tests.tools import tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def test_the_readmes_kafka_example_works_as_pasted(tmp_path):
    tool("java")
    script = blocks("README.md", "sh")[1].replace("9092", str(free_ports(2)))
    script = script.replace("/tmp/vfco-kafka", str(tmp_path / "kafka"))
    script = script.replace(".venv/bin", str(Path(sys.executable).parent))
    variables = environment(VFCO_LISTEN=f"127.0.0.1:{free_port()}", XDG_STATE_HOME=tmp_path)
    shell = subprocess.Popen(
        ["bash", "-c", script],
        cwd=ROOT,
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    try:
        printed = shell.communicate(timeout=200)[0]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        subprocess.run([ROOT / "deploy/local/kafka", "stop", "--dir", tmp_path / "kafka"])
    promised = re.search(r"The answer is `(.*?)`", (ROOT / "README.md").read_text())[1]
    assert promised in printed.splitlines()
    assert re.search(r"`(not granted.*?)`", (ROOT / "README.md").read_text())[1] in printed


def test_the_python_example_prints_what_it_says(tmp_path):
    (example,) = blocks("docs/python-api.md", "python")
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", example)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_kernels_cimport_all_that_they_import_for_mypy():
    """Cython takes a type that was not cimported for any object, without a word."""
    for path in (ROOT / "vfco_daemon").rglob("*.py"):
        for block in ast.parse(path.read_text()).body:
            if isinstance(block, ast.If) and ast.unparse(block.test) == "not cython.compiled":
                imports = [line for line in block.body if isinstance(line, ast.ImportFrom)]
                wanted = {name.asname or name.name for line in imports for name in line.names}
                lists = re.findall(r"cimport (\([^)]*\)|.*)", path.with_suffix(".pxd").read_text())
                assert wanted <= set(re.findall(r"\w+", " ".join(lists))), path


def test_only_the_service_touches_the_monitor():
    outside = [p for p in (ROOT / "vfco_daemon").rglob("*.py") if "service" not in p.parts[-2:]]
    assert [p.name for p in outside if re.search(r"(?<!core)\.monitor\b", p.read_text())] == []


def test_the_source_distribution_holds_the_whole_package(tmp_path):
    source = tmp_path / "source"
    built = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "vfco_daemon", source / "vfco_daemon", ignore=built)
    for name in "LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.py":
        shutil.copy(ROOT / name, source)
    expected = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file()}
    command = [sys.executable, "-m", "build", "--sdist", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(command, env=os.environ | {"VFCO_NO_KERNELS": "1"}, check=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        assert expected <= {name.partition("/")[2] for name in archive.getnames()}
