"""The script `deploy/local/kafka`."""

import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.kafka.broker import Broker, free_ports, run_script
from tests.shared_data import missing

pytestmark = pytest.mark.faults


def listening_addresses(pid):
    """As /proc spells them: hexadecimal, with the host's bytes reversed."""
    sockets = {os.readlink(link) for link in Path(f"/proc/{pid}/fd").iterdir() if link.exists()}
    tables = Path("/proc/net").glob("tcp*")
    rows = [row.split() for table in tables for row in table.read_text().splitlines()[1:]]
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


def test_it_listens_on_two_loopback_ports_and_a_directory_holds_one_broker(broker):
    second = run_script("start", "--port", free_ports(2), "--dir", broker.directory)
    assert second.returncode == 2
    assert "already runs" in second.stderr
    if not Path("/proc/net/tcp").exists():
        missing("/proc")
    ports = [broker.port, broker.port + 1]
    assert listening_addresses(broker.pid) == {f"0100007F:{port:04X}" for port in ports}


def test_a_port_in_use_is_named(tmp_path):
    broker = Broker(tmp_path)
    with socket.create_server(("127.0.0.1", broker.port)), pytest.raises(AssertionError) as failure:
        broker.start()
    assert "Address already in use" in str(failure.value)


def test_stop_spares_a_process_that_has_the_old_broker_s_id(tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        (tmp_path / "kafka.pid").write_text(f"{bystander.pid}\n")
        assert run_script("stop", "--dir", tmp_path).returncode == 0
        bystander.communicate(b"\n")
    assert bystander.returncode == 0


def test_it_says_what_to_install(tmp_path):
    environment = {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    result = run_script("fetch", env=environment)
    assert result.returncode == 2
    assert "apt-get install default-jre-headless" in result.stderr
    (tmp_path / "java").symlink_to(shutil.which("java") or missing("Java"))
    result = run_script("fetch", env=environment)
    assert result.returncode == 2
    assert "apt-get install maven" in result.stderr


def test_two_fetches_at_once_download_once(tmp_path):
    if not shutil.which("mvn"):
        missing("Maven")
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
    with ThreadPoolExecutor() as threads:
        results = list(threads.map(lambda _: run_script("fetch", env=environment), range(2)))
    assert [result.returncode for result in results] == [0, 0]
    assert sum("Fetching" in result.stderr for result in results) == 1
    assert list(Path(results[0].stdout.strip()).glob("kafka_2.13-4.*.jar"))
    shutil.rmtree(tmp_path / "vfco")
