"""HTTP: the routes, the web page, and the webhook that notices are posted to."""

from vfco_daemon.transports.http.api import Api
from vfco_daemon.transports.http.listener import Listener, tls_context
from vfco_daemon.transports.http.webhook import post_notice

__all__ = ["Api", "Listener", "post_notice", "tls_context"]
