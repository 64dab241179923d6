"""A notifier for each service, whose comparisons take turns."""

import math
from collections import deque
from collections.abc import Mapping

from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.messages import AsOf, Notice
from vfco_daemon.core.notices.comparison import Observer
from vfco_daemon.core.notices.notifier import Comparison, NoticeSettings, Notifier, Outcome
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.oracle.view import View


class Notifiers:
    """As `Notifier`. The services keep their names from one policy to the next."""

    def __init__(
        self, settings: NoticeSettings, policy: Policy, views: Mapping[str, View], holds: Holds
    ) -> None:
        is_named = bool(policy.service_terms)
        self._each = {
            name: Notifier(settings, each.oracle, views[name], holds, each, is_named=is_named)
            for name, each in policy.services.items()
        }
        self._waiting: deque[tuple[Notifier, Comparison]] = deque()
        self._busy: Notifier | None = None
        self._polled_at = math.inf

    @property
    def due(self) -> float:
        if self._busy:
            return math.inf
        return self._polled_at if self._waiting else min(n.due for n in self._each.values())

    def report_to(self, observers: Mapping[str, Observer], holds: Holds, as_of: AsOf) -> None:
        for name, observer in observers.items():
            self._each[name].report_to(observer, holds, as_of)

    def begin(
        self, policy: Policy, views: Mapping[str, View], holds: Holds, as_of: AsOf
    ) -> Comparison | None:
        self._polled_at = as_of.time
        for name, notifier in self._each.items():
            service = policy.services[name]
            if comparison := notifier.begin(service.oracle, views[name], holds, as_of, service):
                self._waiting.append((notifier, comparison))
        if self._busy or not self._waiting:
            return None
        self._busy, comparison = self._waiting.popleft()
        return comparison

    def finish(self, outcome: Outcome, rests_until: float = -math.inf) -> Notice | None:
        notifier, self._busy = self._busy, None
        return notifier.finish(outcome, rests_until) if notifier else None
