"""Starts the demo's daemon and broker, and stops them whatever happens."""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import vfco_daemon
from vfco_daemon.errors import VfcoError

_ROOT = Path(vfco_daemon.__file__).parent.parent
_KAFKA_SCRIPT = _ROOT / "deploy" / "local" / "kafka"
_START_SECONDS = 60
_STOP_SECONDS = 20


def are_free(*ports: int) -> bool:
    with contextlib.ExitStack() as sockets:
        try:
            for port in ports:
                sockets.enter_context(socket.create_server(("127.0.0.1", port)))
        except (OSError, OverflowError):
            return False
        return True


@contextlib.contextmanager
def local_broker(directory: Path, *, usual_port: bool) -> Iterator[str]:
    """Yields its address. It takes two ports in a row."""
    if not _KAFKA_SCRIPT.exists():
        raise VfcoError(
            "--kafka needs a broker's address here, such as --kafka 127.0.0.1:9092\n"
            "Run from a checkout of vfco-daemon, it starts one by itself, with deploy/local/kafka."
        )
    port = 9092 if usual_port else 0
    while not (port and are_free(port, port + 1)):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]

    def script(*words: str) -> int:
        command = [sys.executable, str(_KAFKA_SCRIPT), *words, "--dir", str(directory)]
        return subprocess.run(command, stdout=subprocess.DEVNULL).returncode

    try:
        if script("start", "--port", str(port)):
            raise VfcoError("the local Kafka broker did not start")
        yield f"127.0.0.1:{port}"
    finally:
        script("stop")


class Daemon:
    """`vfco serve`, in a process of its own."""

    def __init__(self, directory: Path, flags: Sequence[str]) -> None:
        self._directory = directory
        self._log = directory / "daemon.log"
        command = [sys.executable, "-m", "vfco_daemon", "serve", "--log-format=text", *flags]
        # The user's own settings must not lead a made-up outage to their webhook or their topics.
        environment = {key: text for key, text in os.environ.items() if not key.startswith("VFCO_")}
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [*command, f"--state-dir={directory}"],
                cwd=_ROOT,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def close(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def wait(self) -> None:
        """Returns once someone stops it."""
        if self._process.wait():
            raise self.failure("the daemon stopped")

    async def url(self) -> str:
        file = self._directory / "url"
        deadline = time.monotonic() + _START_SECONDS
        while not (url := file.exists() and file.read_text().strip()):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise self.failure("the daemon did not start")
            await asyncio.sleep(0.02)
        return url

    def failure(self, what: str) -> VfcoError:
        last_lines = self._log.read_text(errors="replace").splitlines()[-5:]
        return VfcoError("\n".join([f"{what}; its log ends:", *last_lines]))
