"""The example play, with the real ansible-core. Its hosts are all this machine."""

import json
import shutil

import pytest

from tests.daemon.process import DaemonProcess
from tests.deploy.support import DEPLOY, run, vfco_environment
from tests.gates.support import held, held_nodes, reserve
from tests.shared_data import missing

pytestmark = pytest.mark.cluster

WORK = """
- ansible.builtin.shell: vfco drains --json >> {{ log }}
- ansible.builtin.command: vfco send --down {{ inventory_hostname }}
  when: inventory_hostname == stays_down | default('')
"""


@pytest.fixture
def daemon(tmp_path):
    with DaemonProcess(tmp_path, terminals="root", write_token="hush") as running:
        yield running


def play(daemon, hosts, *flags, **variables):
    """Returns the result, and what was held while each host was worked on."""
    directory, log = daemon.directory, daemon.directory / "log"
    settings = {"VFCO_URL": daemon.url, "VFCO_WRITE_TOKEN": "hush", "HOME": str(directory)}
    environment = vfco_environment({**settings, "LC_ALL": "C.UTF-8"})
    program = shutil.which("ansible-playbook", path=environment["PATH"]) or missing("ansible-core")
    (directory / "work.yml").write_text(WORK)
    log.write_text("")
    variables |= {
        "vfco_tasks": str(directory / "work.yml"),
        "vfco_wait": "0",
        "vfco_checks": 0,
        "log": str(log),
        "ansible_remote_tmp": str(directory / "tmp"),
        "ansible_python_interpreter": "{{ ansible_playbook_python }}",
    }
    # In the inventory, whose variables almost any others would override.
    inventory = {"all": {"hosts": dict.fromkeys(hosts.split(",")), "vars": variables}}
    (directory / "hosts.json").write_text(json.dumps(inventory))
    words = ["-i", directory / "hosts.json", "-c", "local", *flags]
    # Should the play ignore `vfco_tasks`, it must find nothing that reboots this machine.
    book = shutil.copy(DEPLOY / "ansible" / "maintain.yml", directory)
    result = run(program, *words, book, env=environment, input="")
    lists = map(json.loads, log.read_text().splitlines())
    return result, [[drain["nodes"] for drain in each["drains"]] for each in lists]


def test_each_batch_is_worked_on_under_its_drain(daemon):
    result, seen = play(daemon, "a,b,c", "-e", "vfco_batch=2")
    assert result.returncode == 0, result.stdout
    assert (seen, held(daemon)) == ([[["a", "b"]], [["a", "b"]], [["c"]]], {})


def test_a_refusal_stops_the_play_and_a_check_reserves_nothing(daemon):
    reserve(daemon, "change-7", "c")
    result, seen = play(daemon, "a,b")
    assert result.returncode != 0 and "change-7" in result.stdout and not seen
    result, seen = play(daemon, "b", "--check")
    assert (result.returncode, seen, held_nodes(daemon)) == (0, [], ["c"]), result.stdout


def test_a_host_that_stays_down_keeps_its_drain_and_stops_the_rest(daemon):
    result, seen = play(daemon, "a,b", stays_down="a")
    assert result.returncode != 0
    assert (seen, held_nodes(daemon)) == ([[["a"]]], ["a"])
    assert f"vfco release {next(iter(held(daemon)))}" in result.stdout
