"""The asynchronous layer that the transports share."""

from vfco_daemon.service.compat import RefusedError, Service, Visit, store_events
from vfco_daemon.service.log import EventLog, LogError

__all__ = ["EventLog", "LogError", "RefusedError", "Service", "Visit", "store_events"]
