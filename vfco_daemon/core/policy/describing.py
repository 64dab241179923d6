"""The state, as one service sees it."""

from collections.abc import Callable

from msgspec.structs import replace

from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import ServiceState, State
from vfco_daemon.core.policy.model import Service
from vfco_daemon.core.policy.present import Present


def describe_service(
    present: Present, service: Service, holds: Snapshot, describe: Callable[..., State]
) -> State:
    """`describe` takes an oracle, a view, their holds, and `is_for`."""
    policy, oracle = present.policy, service.oracle
    holds = holds.over(oracle.topology, service.link_of)
    state = describe(oracle, present.views[service.name], holds, is_for=service.is_for)
    if not policy.is_stated:
        return state
    services = [
        ServiceState(
            name,
            len(each.terminals),
            each.oracle.topology.num_links,
            each.count_cut_off(present.views[name]),
        )
        for name, each in policy.services.items()
    ]
    return replace(state, service=service.name, services=services, rules=policy.rule_terms)
