"""The translator of each format."""

from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.feeds.gnmic import Gnmic
from vfco_daemon.core.feeds.mapped import Mapped
from vfco_daemon.core.feeds.prometheus import Prometheus
from vfco_daemon.core.feeds.readings import Translator
from vfco_daemon.core.feeds.telegraf import Telegraf

_FORMATS: dict[str, type[Translator]] = {
    "gnmic": Gnmic,
    "telegraf": Telegraf,
    "prometheus": Prometheus,
    "json": Mapped,
}


def translator_for(feed: Feed) -> Translator:
    return _FORMATS[feed.format](feed)
