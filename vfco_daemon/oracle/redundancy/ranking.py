"""The failures, single or double, that would cut off most."""

from collections.abc import Iterable
from dataclasses import dataclass

from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Limit, checked_limit
from vfco_daemon.oracle.redundancy.items import Catalogue, Failure, Worst
from vfco_daemon.oracle.redundancy.network import Check, ViewLike, never_stop
from vfco_daemon.oracle.redundancy.pairs import Pairs
from vfco_daemon.oracle.redundancy.singles import single_rows
from vfco_daemon.wording import quoted

MAX_LISTED_PAIRS = 1_000_000


@dataclass(frozen=True)
class Ranking:
    """The worst `failures`, and how many there are in all."""

    failures: list[Failure]
    total: int


def rank_failures(
    view: ViewLike,
    kinds: Iterable[str] = ("node",),
    depth: int = 1,
    limit: Limit = None,
    *,
    victims: int = 5,
    check: Check | None = None,
) -> Ranking:
    """The single items, or with `depth` 2 the pairs, that would cut something off, worst first.

    A pair is listed if it cuts off some node that neither of its items does alone. Ties go by the
    items: nodes, then links, then groups, each by index. Each entry names up to `victims` nodes.
    """
    if isinstance(depth, bool) or depth not in (1, 2):
        raise ArgumentError(f"depth must be 1 or 2, not {quoted(depth)}")
    most, victims, check = checked_limit(limit), checked_limit(victims), check or never_stop
    catalogue = Catalogue(view, kinds)
    rows, total = (_singles if depth == 1 else _pairs)(catalogue, most, check)
    failures = []
    for row in rows:
        check()
        count, *items = row.tolist()
        failures.append(catalogue.failure(items, count, victims))
    return Ranking(failures, total)


def _singles(catalogue: Catalogue, limit: int, check: Check) -> tuple[Array, int]:
    worst, rows = Worst(limit, 2), single_rows(catalogue, check)
    worst.add(rows)
    return worst.rows(), len(rows)


def _pairs(catalogue: Catalogue, limit: int, check: Check) -> tuple[Array, int]:
    worst, pairs = Worst(limit, 3), Pairs(catalogue, check)
    total = int(pairs.lists.length.sum())
    _refuse_long_list(limit, total)
    for rows, _ in pairs.batches():
        total += len(rows)
        _refuse_long_list(limit, total)
        worst.add(rows)
    pairs.lists.offer(worst, check)
    return worst.rows(), total


def _refuse_long_list(limit: int, total: int) -> None:
    if min(limit, total) > MAX_LISTED_PAIRS:
        raise LimitError(
            f"at least {total:,} pairs cut something off, and no more than {MAX_LISTED_PAIRS:,} "
            "can be listed; ask for the worst of them with a limit"
        )
