"""The one object that a service drives: records and the time go in, and answers come out."""

from vfco_daemon.core.monitor.answering import Counts, Monitor
from vfco_daemon.core.monitor.folding import Record
from vfco_daemon.core.queries.answers import Timers

__all__ = ["Counts", "Monitor", "Record", "Timers"]
