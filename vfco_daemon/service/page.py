"""What an open page asks of the replica."""

import secrets
import time
from collections.abc import Callable
from functools import partial

from msgspec import Struct
from xxhash import xxh3_64_hexdigest

from vfco_daemon.core.messages import encode
from vfco_daemon.core.page.answering import answer, setup_of
from vfco_daemon.core.page.messages import Question, Revision
from vfco_daemon.service.replica import Replica

# The counts begin anew with each process.
_PROCESS = secrets.token_hex(8)


def revision_of(replica: Replica, num_notices: int) -> Revision:
    """It does not look at the network. The replica must be ready and settled."""
    monitor, now = replica.monitor, time.time()
    as_of, reasons = monitor.as_of(now), monitor.stale_reasons(now)
    network = _digest(monitor.revision, as_of.stale, as_of.unknown, as_of.unknown_names)
    drains, problem = replica.drain_watch.describe_all(), replica.drain_keeper.unavailable
    state = _digest(network, as_of.offsets, monitor.next_expiry, drains, problem)
    setup = setup_of(monitor.policy, as_of.topology)
    return Revision(setup, network, state, _digest(num_notices), reasons, now)


def prepare_answer(replica: Replica, question: Question) -> Callable[[], Struct]:
    """The work that answers it for the present, which any thread may do."""
    return partial(answer, replica.monitor.present(time.time()), question)


def _digest(*parts: object) -> str:
    return xxh3_64_hexdigest(encode((_PROCESS, parts)))
