"""Finds the programs that `deploy/local/tools` installs."""

import os
import shutil
from pathlib import Path

from tests.shared_data import missing

# The same directory as in deploy/local/tools.
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "vfco" / "tools"
CACHED = {
    "dockerfile-utils",
    "etcd",
    "kube-apiserver",
    "kube-controller-manager",
    "kubectl",
    "kustomize",
    "node",
    "shellcheck",
}

OTHER_NAMES = {
    "alertmanager": ["prometheus-alertmanager"],
    "blackbox_exporter": ["prometheus-blackbox-exporter"],
    "chromium": ["chromium-browser", "google-chrome"],
}


def tool(name):
    """The path of a program. Without it the test is skipped, or fails in CI."""
    if name in CACHED and (CACHE / "bin" / name).exists():
        return str(CACHE / "bin" / name)
    for candidate in [name, *OTHER_NAMES.get(name, [])]:
        if path := shutil.which(candidate):
            return path
    return missing(f"{name} (see deploy/local/tools)")
