"""What the tests of `deploy/` share."""

import contextlib
import os
import re
import subprocess
import sys
import urllib.error
import urllib.request

from tests.shared_data import ROOT

DEPLOY = ROOT / "deploy"
DOCS = ROOT / "docs"
TOPOLOGY = DEPLOY / "kubernetes" / "base" / "topology.csv"


def run(*command, **options):
    """Runs a program to its end, with both of its streams in `stdout`."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, **options}
    return subprocess.run([str(word) for word in command], **options)


def succeed(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, (result.stdout, result.stderr)
    return result.stdout


def vfco_environment(variables):
    """This process's environment, in which `vfco` has only these settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("VFCO_")}
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    return {**inherited, "PATH": path, **variables}


@contextlib.contextmanager
def serving(log, *command, **options):
    """A server that writes to the file `log`, and is gone afterwards."""
    with log.open("w") as stream:
        words = [str(word) for word in command]
        process = subprocess.Popen(words, stdout=stream, stderr=stream, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        # pytest shows this only after a failure.
        print(log.read_text()[-4000:])


def http_status(url, **options):
    """The status of the reply, or None while nothing listens."""
    try:
        with urllib.request.urlopen(urllib.request.Request(url, **options), timeout=30) as reply:
            return reply.status
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


def replaced(text, old, new):
    """`text.replace`, except that it cannot silently do nothing."""
    assert old in text
    return text.replace(old, new)


def shell_examples(page):
    """The `sh` blocks of a page under docs/."""
    return re.findall(r"^```sh\n(.*?)^```$", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)
