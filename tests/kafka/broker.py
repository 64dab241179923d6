"""A real Apache Kafka on loopback, run through `deploy/local/kafka`."""

import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from tests.shared_data import ROOT, missing

SCRIPT = ROOT / "deploy" / "local" / "kafka"


def run_script(*arguments, **options):
    command = [sys.executable, SCRIPT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def free_ports(count):
    """The first of `count` free ports in a row.

    They lie below the ephemeral range, so no outgoing connection takes one during a restart.
    """
    while True:
        first = random.SystemRandom().randrange(20_000, 32_000)
        with contextlib.ExitStack() as sockets, contextlib.suppress(OSError):
            for port in range(first, first + count):
                sockets.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


def new_prefix():
    """A topic prefix for one test, so that tests can share a broker."""
    return f"t{uuid.uuid4().hex[:12]}"


class Broker:
    def __init__(self, directory, port=None, properties=None):
        self.directory = Path(directory)
        self.port = port or free_ports(2)
        self.address = f"127.0.0.1:{self.port}"
        self.properties = properties or {}
        self._is_running = False

    def start(self):
        if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
            missing("Java")
        options = [f"--property={key}={value}" for key, value in self.properties.items()]
        result = run_script("start", "--port", self.port, "--dir", self.directory, *options)
        if "is needed. Install it" in result.stderr:
            missing("Java 17 or Maven")
        assert result.returncode == 0, result.stderr
        self._is_running = True

    def kill(self):
        if self._is_running:
            os.kill(self.pid, signal.SIGKILL)
        self.stop()

    def stop(self):
        self._is_running = False
        result = run_script("stop", "--dir", self.directory)
        assert result.returncode == 0, result.stderr

    @property
    def pid(self):
        return int((self.directory / "kafka.pid").read_text())

    @contextlib.contextmanager
    def paused(self):
        """Its connections stay open, and nothing answers on them."""
        os.kill(self.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(self.pid, signal.SIGCONT)


@contextlib.contextmanager
def running_broker(port=None, properties=None):
    """A started broker in a temporary directory; both are gone afterwards."""
    with tempfile.TemporaryDirectory(prefix="vfco-kafka-") as directory:
        broker = Broker(directory, port, properties)
        broker.start()
        try:
            yield broker
        finally:
            broker.kill()
