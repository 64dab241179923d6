"""Connectivity under failures: the engines, and the API over them."""

from vfco_daemon.oracle.analysis.impact import Impact
from vfco_daemon.oracle.api import ENGINES, Oracle
from vfco_daemon.oracle.paths import Paths
from vfco_daemon.oracle.view import View

__all__ = ["ENGINES", "Impact", "Oracle", "Paths", "View"]
