"""`python -m vfco_daemon` is the `vfco` command."""

import sys

from vfco_daemon.cli import main

if __name__ == "__main__":
    sys.exit(main())
