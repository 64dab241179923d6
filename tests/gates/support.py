import contextlib
import os
import signal
import subprocess
import sys

from tests.cli.running import COMMAND, environment, vfco
from tests.daemon.process import wait_for

TOKENS = {f"{name}_token": f"hush-{name}" for name in ("read", "write", "fleetlock", "kubernetes")}


def held(daemon):
    return {each["id"]: each for each in daemon.get("/v1/drains").body["drains"]}


def held_nodes(daemon):
    return sorted(node for each in held(daemon).values() for node in each["nodes"])


def reserve(daemon, id, node, **more):
    assert daemon.post("/v1/drains", {"id": id, "nodes": [node], **more}).status == 200


def variables(daemon, directory):
    token = {"VFCO_WRITE_TOKEN": daemon.token} if daemon.token else {}
    return {"VFCO_URL": daemon.url, "XDG_STATE_HOME": directory, **token}


def run(daemon, directory, *words):
    return vfco(*words, **variables(daemon, directory))


def script(source, *words):
    return ["--", sys.executable, "-Sc", source, *map(str, words)]


class Background:
    """`vfco`, in a process group that is gone afterwards."""

    def __init__(self, daemon, directory, *words):
        self._log = directory / f"{id(self)}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*COMMAND, *map(str, words)],
                env=environment(**variables(daemon, directory)),
                stdin=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        print(self.err)

    @property
    def err(self):
        return self._log.read_text()

    def says(self, text):
        return wait_for(lambda: text in self.err, 20)

    def wait(self):
        return self.process.wait(30)
