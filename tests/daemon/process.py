"""The real daemon, as a process on a free loopback port."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families

from tests.shared_data import ROOT

DEADLINE_SECONDS = 60
RING = "root a\na b\nb c\nc root\n"


def wait_for(condition, seconds=DEADLINE_SECONDS):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Response(NamedTuple):
    """`body` is parsed if it is JSON, and text otherwise."""

    status: int
    body: Any
    headers: http.client.HTTPMessage


class DaemonProcess:
    """`with DaemonProcess(tmp_path, terminals="root") as daemon:` starts it and waits till ready.

    Keyword arguments are settings, passed in the environment. The topology is the ring
    root-a-b-c unless one is given. After a restart the port differs, unless `listen` fixes it.
    """

    def __init__(self, directory, *, environment=None, tls=None, **settings):
        self.directory = Path(directory)
        self.directory.mkdir(parents=True, exist_ok=True)
        self.settings = {"listen": "127.0.0.1:0", "state_dir": self.directory / "state", **settings}
        if "topology" not in settings:
            self.settings["topology"] = self.directory / "ring.txt"
            self.settings["topology"].write_text(RING)
        self.topology = Path(self.settings["topology"])
        self.state_dir = Path(self.settings["state_dir"])
        self.token = settings.get("write_token") or settings.get("read_token")
        self.process = None
        self.url = None
        self._environment = environment or {}
        self.tls = tls
        self._log = self.directory / "daemon.log"

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, error_type, *_):
        self.kill()
        if error_type:
            print(self.output())

    def spawn(self):
        """Starts the process, and waits for nothing."""
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("VFCO_", "NOTIFY_SOCKET", "WATCHDOG_"))
        }
        settings = {
            f"VFCO_{name.upper()}": _text(value)
            for name, value in self.settings.items()
            if value is not None
        }
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "vfco_daemon", "serve"],
                cwd=ROOT,
                env={**inherited, **settings, **self._environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def start(self, ready=True):
        """Starts it, and waits until it listens; with `ready`, until it has caught up too."""
        self.spawn()
        self.url = self._wait_alive(lambda: self.logs("listening"))[0]["url"]
        if ready:
            self.wait_ready()
        return self

    def wait_ready(self):
        self._wait_alive(lambda: self.get("/readyz").status == 200)

    def wait(self):
        """The exit status."""
        return self.process.wait(DEADLINE_SECONDS)

    def signal(self, number):
        self.process.send_signal(number)

    def stop(self):
        """Sends SIGTERM, and returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        if self.process:
            self.process.kill()
            self.wait()

    def reload(self):
        """Sends SIGHUP, and returns whether the new topology was taken."""
        before = self.metric("vfco_reloads_total")
        self.signal(signal.SIGHUP)
        wait_for(lambda: self.metric("vfco_reloads_total") > before)
        return self.metric("vfco_last_reload_successful") == 1

    def output(self):
        """All that it has printed since it was last started."""
        return self._log.read_text()

    def logs(self, message=""):
        """Its log records whose message contains this text."""
        lines = self.output().split("\n")[:-1]
        records = (json.loads(line) for line in lines if line.startswith("{"))
        return [record for record in records if message in record["message"]]

    @property
    def address(self):
        parts = urlsplit(self.url)
        return parts.hostname, parts.port

    def request(self, method, path, body=None, headers=None):
        """Sends bytes as they are, and anything else as JSON. A header set to None is left out."""
        authorization = f"Bearer {self.token}" if self.token else None
        headers = {"Authorization": authorization, **(headers or {})}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        options = {"context": self.tls} if self.tls else {}
        kind = http.client.HTTPSConnection if self.tls else http.client.HTTPConnection
        connection = kind(*self.address, timeout=DEADLINE_SECONDS, **options)
        try:
            connection.request(method, path, body, {k: v for k, v in headers.items() if v})
            return read_response(connection.getresponse())
        finally:
            connection.close()

    def get(self, path, headers=None):
        return self.request("GET", path, None, headers)

    def post(self, path, body, headers=None):
        return self.request("POST", path, body, headers)

    def query(self, **request):
        """The reply, whether an answer or an error."""
        return self.post("/v1/query", request).body

    def send(self, **event):
        """The receipt. The event must be accepted."""
        response = self.post("/v1/events", event)
        assert response.status == 200, response.body
        return response.body

    def state(self):
        return self.get("/v1/state").body

    def metric(self, name, **labels):
        """The sum of the samples with this name and these labels. There must be one."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics").body)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        assert values, f"no sample of {name} with {labels}"
        return sum(values)

    def _wait_alive(self, condition):
        def check():
            assert self.process.poll() is None, f"the daemon exited:\n{self.output()}"
            return condition()

        return wait_for(check)


def read_response(response):
    text = response.read().decode()
    is_json = text and response.headers.get_content_type() == "application/json"
    return Response(response.status, json.loads(text) if is_json else text, response.headers)


def _text(value):
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
