"""Keeps each service's view in step with that of the whole network."""

from collections.abc import Callable, Mapping
from functools import partial

from vfco_daemon.core.failures.backlog import Backlog
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.policy.model import Policy, Service
from vfco_daemon.oracle.view import View


class Update:
    """One backlog's work, for a call in any thread. That gives the whole view, and sets `views`."""

    def __init__(
        self,
        policy: Policy,
        whole: View,
        views: Mapping[str, View],
        backlog: Backlog,
        holds: Holds,
        within: int | None = None,
    ) -> None:
        self.views: dict[str, View] = {}
        self._whole = backlog.prepare(policy.oracle, whole, holds, within)
        self._own: dict[str, Callable[[], View] | None] = {
            name: None
            if service.oracle is policy.oracle
            else _prepare(service, views.get(name), backlog, holds, within)
            for name, service in policy.services.items()
        }

    def __call__(self) -> View:
        whole = self._whole()
        self.views = {name: whole if own is None else own() for name, own in self._own.items()}
        return whole


def _prepare(
    service: Service, view: View | None, backlog: Backlog, holds: Holds, within: int | None
) -> Callable[[], View]:
    own = service.own_links
    if backlog.changed is None or view is None:
        return partial(service.oracle.fail_by_index, [*holds.nodes], own(holds.links))
    nodes, links = backlog.changed
    down, links_down = holds.nodes.keys() & nodes, holds.links.keys() & links
    died, revived = own(links_down), own(links - links_down)
    if not (nodes or len(died) or len(revived)):
        return lambda: view
    return partial(view.change_by_index, down, nodes - down, died, revived, within)
