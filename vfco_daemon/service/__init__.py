"""The asynchronous layer that the transports share."""

from vfco_daemon.service.intake import store_events
from vfco_daemon.service.log import EventLog, LogError
from vfco_daemon.service.service import Service, Visit
from vfco_daemon.service.waiting import RefusedError

__all__ = ["EventLog", "LogError", "RefusedError", "Service", "Visit", "store_events"]
