"""Writes the notice that a drain is overdue or at risk."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import UNSET
from xxhash import xxh3_128_hexdigest

from vfco_daemon.core.drain import Reason
from vfco_daemon.core.drain_messages import DrainNews
from vfco_daemon.core.drains.table import Held
from vfco_daemon.core.failures import dates
from vfco_daemon.core.messages import AsOf, Border, Notice, encode
from vfco_daemon.core.notices.outages import Moment, find_outage
from vfco_daemon.core.notices.phrases import Named, clause
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.graph.index_sets import EMPTY
from vfco_daemon.wording import item_name, listed, quoted

_MOST_NAMES = 100
_NAMES_IN_SUMMARY = 3


class News(NamedTuple):
    held: Held
    state: Literal["overdue", "at_risk"]
    why: Sequence[Reason] = ()


def drain_notices(
    news: Sequence[News], moment: Moment, as_of: AsOf, has_services: bool
) -> list[Notice]:
    """Each tells what is cut off in the default service too, since a reader takes the last notice
    for the present."""
    outage = find_outage(moment.narrowed(), EMPTY)
    topology, lost, situation = outage.topology, outage.lost, "nothing is cut off"
    if len(lost):
        causes = Named(topology, outage.causes(lost), outage.groups)
        situation = clause(topology, lost, "cut off") + causes.phrase(" by {}")
    # Read from the log, so replicas agree on it. It tells one risk from its repeat.
    latest_failure = float(dates.Held(moment.holds).since.max(initial=0))
    notices = []
    for held, state, why in news:
        grant = held.grant
        occasion = grant.until if state == "overdue" else (as_of.topology, latest_failure)
        notices.append(
            Notice(
                key=xxh3_128_hexdigest(encode([held.token, state, occasion])),
                summary=_summary(News(held, state, why)),
                cut_off=[],
                cut_off_count=0,
                causes=Border([], [], 0),
                restored=[],
                restored_count=0,
                recovered=Border([], [], 0),
                total_cut_off_count=len(lost),
                as_of=as_of,
                still_cut_off=topology.names.take(lost[:_MOST_NAMES]),
                situation=situation,
                service=DEFAULT_SERVICE if has_services else UNSET,
                drain=DrainNews(grant.id, state, grant.owner),
            )
        )
    return notices


def _summary(news: News) -> str:
    grant = news.held.grant
    items = [*grant.claim.nodes, *grant.claim.links]
    names = listed([item_name(item) for item in items[:_NAMES_IN_SUMMARY]], len(items), " and ")
    owner = f", held by {quoted(grant.owner)}," if grant.owner else ""
    subject = f"the drain {quoted(grant.id)} of {names}{owner}"
    if news.state == "overdue":
        return f"{subject} is overdue, and stays held until it is released"
    return f"{subject} is at risk: {'; '.join(reason.message for reason in news.why[:2])}"
