"""Finds the programs that `deploy/local/tools` installs."""

import os
import shutil
from pathlib import Path

from tests.shared_data import missing

# The same directory as in deploy/local/tools.
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "vfco-daemon" / "tools"

OTHER_NAMES = {
    "alertmanager": ["prometheus-alertmanager"],
    "chromium": ["chromium-browser", "google-chrome"],
}


def tool(name):
    """The path of a program. Without it the test is skipped, or fails in CI."""
    # The cache comes first: its kubectl matches its API server.
    search_path = os.pathsep.join([str(CACHE / "bin"), *os.get_exec_path()])
    for candidate in [name, *OTHER_NAMES.get(name, [])]:
        if path := shutil.which(candidate, path=search_path):
            return path
    return missing(f"{name} (see deploy/local/tools)")
