"""Runs the examples of the quick start, the command line and the client, in their order.

In a `console` block, `$ cat FILE` writes the file, a last `&` starts a daemon in place of the one
before, and `...` stands for any text. In a `python` block, comments give what is printed.
"""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.cli.running import BACKBONE, COMMAND, environment, vfco, vfco_process
from tests.daemon.process import free_port
from tests.kafka.broker import new_prefix, running_broker
from tests.shared_data import ROOT
from tests.tools import tool
from vfco_daemon.cli.demo import carrier


@pytest.fixture(scope="module")
def broker():
    with running_broker() as broker:
        yield broker


class Reader:
    """Someone who types a page in, with free ports in place of the usual ones."""

    def __init__(self, directory):
        self.listen = f"127.0.0.1:{free_port()}"
        self.directory = directory
        self.daemon = None
        self.variables = {"VFCO_LISTEN": self.listen, "XDG_STATE_HOME": directory}
        shutil.copy(BACKBONE, directory / "backbone.json")

    def follow(self, page, broker=None):
        text = (ROOT / "docs" / page).read_text().replace("127.0.0.1:8470", self.listen)
        text = text.replace("127.0.0.1:9092", broker.address) if broker else text
        blocks = re.findall(r"^```(console|python)\n(.*?)^```", text, re.M | re.S)
        assert blocks
        for language, block in blocks:
            getattr(self, language)(block)

    def console(self, block):
        for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
            line, _, expected = example.partition("\n")
            program, *words = shlex.split(line)
            if program == "cat":
                (self.directory / words[0]).write_text(expected)
            elif words[-1] == "&":
                self.start(*words[:-1])
            else:
                pattern = ".*".join(map(re.escape, expected.strip().split("...")))
                printed = self.output_of(program, words).strip()
                assert re.fullmatch(pattern, printed, re.S), f"$ {line}\n{printed}"

    def output_of(self, program, words):
        if program == "vfco":
            result = vfco(*words, **self.variables)
            return result.err + result.out
        return self.run(tool(program), *words, no_proxy="*")

    def python(self, block):
        expected = re.findall(r"print\(.*\)  # (.*)", block)
        assert self.run(sys.executable, "-c", block).splitlines() == expected

    def run(self, *command, **more):
        return subprocess.check_output(
            command, env=environment(**self.variables, **more), text=True
        )

    def start(self, *words):
        self.close()
        self.daemon = subprocess.Popen([*COMMAND, *words], env=environment(**self.variables))

    def close(self):
        if self.daemon:
            self.daemon.terminate()
            self.daemon.wait()


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with contextlib.closing(Reader(tmp_path)) as reader:
        yield reader


def test_command_line(reader):
    reader.follow("command-line.md")


def test_maintenance(reader):
    reader.follow("maintenance.md")


def test_gates(reader):
    reader.follow("gates.md")


def test_redundancy(reader):
    reader.follow("redundancy.md")


def test_services(reader):
    reader.follow("services.md")


def test_quick_start(reader, broker):
    reader.variables["VFCO_TOPIC_PREFIX"] = new_prefix()
    reader.follow("quick-start.md", broker)
    assert (reader.directory / "vfco.yaml").read_text() == carrier.SETTINGS


def test_client(reader, broker):
    text = (ROOT / "docs" / "client.md").read_text()
    words = shlex.split(re.search(r"```sh\nvfco (.*?)```", text, re.S)[1].replace("\\\n", ""))
    words = [str(ROOT / word) if word.endswith(".json") else word for word in words]
    reader.start(*(word.replace("127.0.0.1:9092", broker.address) for word in words))
    assert vfco("status", "--wait", "60s", **reader.variables).status == 0
    reader.follow("client.md", broker)


def test_the_demo_keeps_off_the_usual_topics_of_a_given_broker(broker):
    result = vfco_process("demo", "--kafka", broker.address, "--json")
    assert result.status == 0, result.err
    assert result.json["topic_prefix"].startswith("vfco-demo-")
    assert result.json["steps"][2]["answer"]["cut_off_count"] == 7
