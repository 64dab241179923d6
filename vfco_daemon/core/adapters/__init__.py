"""One module for each foreign message format, which turns it into events."""

from vfco_daemon.core.adapters.alertmanager import ALERT_PREFIX

# The prefixes of sources that end for good. They decide what a log folds into, so none may go.
SHORT_LIVED_SOURCES = (ALERT_PREFIX,)
