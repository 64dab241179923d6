"""Replicas race for drains through one log: with crashes, copies, failures, reloads and retention.

The fold and admission are the real ones. The checker tries every subset of the held drains.
"""

import json
import os
import random
from collections import Counter
from dataclasses import replace as changed
from itertools import count

import pytest
from msgspec.structs import replace

from tests.core.drains.checker import Down
from tests.core.drains.worlds import link_names, names, random_drain, random_site, some
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.drain import Reason
from vfco_daemon.core.drain_messages import DrainRequest
from vfco_daemon.core.drains.reserving import Refused, Seen, conclude, wanted_by
from vfco_daemon.core.drains.table import (
    DrainTable,
    Granted,
    Released,
    Repeated,
    Withdrawn,
    encode_record,
)
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.errors import ConfigError, UnknownNameError

RUNS = int(os.environ.get("VFCO_TEST_RUNS", 40))
NOW = 1_700_000_000


class BrokenPromiseError(AssertionError):
    pass


def overlap(one, other):
    return one.nodes & other.nodes or one.links & other.links


def without_the_last_link(rng, world, policy, directory):
    """The network of a reload, whose nodes are numbered otherwise too."""
    file = directory / "network.json"
    document = json.loads(file.read_text())
    rng.shuffle(document["nodes"])
    file.write_text(json.dumps({**document, "links": document["links"][:-1]}))
    options = {"devices": directory / "devices.csv", "no_transit": names(world.non_transit)}
    oracle = Oracle.build(Topology.load(file, **options), terminals=policy.oracle.terminals)
    try:
        return changed(world, links=world.links[:-1]), policy.of(oracle)
    except ConfigError:
        return world, policy


class Replica:
    def __init__(self, run):
        self.run, self.table = run, DrainTable()
        self.world, policy = run.rng.choice(run.networks)
        self.monitor = Monitor(policy.oracle, policy=policy)
        self.asked = self.written = None

    def read_drains(self):
        log = self.run.log
        for offset in range(max(self.table.position, self.run.start), len(log)):
            self.table.apply(offset, log[offset])
        assert (self.table.loss, self.table.held) == (None, self.run.whole.held)
        self.monitor.set_drains(self.table.grants())

    def step(self):
        run = self.run
        if self.written is not None:
            if self.written in run.on_the_way:
                return
            self.read_drains()
            record, self.written = self.written, None
            if self.asked not in self.table.held:
                run.tally["lost races"] += isinstance(record, Granted)
            elif (isinstance(record, Granted) and self.table.held[self.asked] == record.held) or (
                isinstance(record, Repeated)
                and self.table.held[self.asked].repeats > record.repeats
            ):
                return self.answer(is_granted=True)
        self.asked = self.asked or run.next_request()
        self.judge()

    def judge(self):
        run, monitor, drain = self.run, self.monitor, self.run.drains[self.asked]
        for offset in range(monitor.position(0), len(run.events)):
            monitor.apply(0, offset, NOW * 1000 - 999 + offset, run.events[offset])
        self.read_drains()
        items = names(drain.nodes), link_names(drain.links), names(drain.accept)
        request = DrainRequest(
            id=self.asked,
            until=run.rng.choice([None, NOW + 1, NOW + 2]),
            **dict(zip(("nodes", "links", "accept"), map(list, items), strict=True)),
        )
        wanted = wanted_by(request, monitor.limits)
        try:
            decision = monitor.prepare_admission(wanted, NOW, ignoring=self.asked)()
        except UnknownNameError:
            return self.answer(is_granted=False)
        decision = run.weakened(decision, self, drain)
        seen = Seen(dict(self.table.held), self.table.basis_for(self.asked), 0)
        token = f"t{next(run.numbers)}"
        outcome = conclude(request, decision, seen, token, NOW)
        if isinstance(outcome, Refused):
            return self.answer(is_granted=False)
        run.judged_on[token] = self.world, run.failed
        self.written = outcome
        run.on_the_way.append(outcome)

    def answer(self, is_granted):
        self.run.tally["granted" if is_granted else "refused"] += 1
        if is_granted and self.asked not in self.run.given_up:
            self.run.promised.add(self.asked)
        self.asked = None


class Run:
    def __init__(self, seed, directory, tally):
        self.rng = rng = random.Random(seed)
        self.tally, self.numbers = tally, count()
        self.world, monitor = random_site(rng, directory, largest=9)
        first = self.world, monitor.policy
        self.networks = [first] * 2
        if rng.random() < 0.5:
            self.networks.append(without_the_last_link(rng, *first, directory))
        self.log, self.start, self.on_the_way, self.whole = [], 0, [], DrainTable()
        self.sent, self.events, self.failed = [], [], Down()
        self.drains, self.judged_on, self.promised, self.given_up = {}, {}, set(), set()
        self.append(self.whole.snapshot("start"))
        self.replicas = [Replica(self) for _ in range(3)]

    def weakened(self, decision, replica, drain):
        return decision

    def next_request(self):
        if self.drains and self.rng.random() < 0.15:
            return self.rng.choice(sorted(self.drains)[-4:])
        id = f"d{next(self.numbers):04}"
        # Mostly one that could be granted, or few would race.
        for _ in range(8):
            self.drains[id] = drain = random_drain(self.rng, self.world)
            if not self.world.harms(Down(), drain):
                break
        return id

    def step(self):
        rng, roll = self.rng, self.rng.random()
        at = rng.randrange(len(self.replicas))
        if roll < 0.03:
            self.fail()
        elif roll < 0.06:
            self.tally["crashes after a write"] += self.replicas[at].written is not None
            self.replicas[at] = Replica(self)
        elif roll < 0.09:
            self.replicas[at].world, policy = rng.choice(self.networks)
            self.replicas[at].monitor.swap(policy.oracle, policy)
        elif roll < 0.11:
            self.on_the_way.append(self.whole.snapshot(f"s{next(self.numbers)}"))
        elif roll < 0.12:
            self.on_the_way.append(Withdrawn(version=1, id=self.replicas[at].asked or ""))
        elif roll < 0.14:
            self.start = self.whole.snapshot_offset
        elif (roll < 0.2 or (len(self.whole.held) > 4 and roll < 0.6)) and self.whole.held:
            id = rng.choice(sorted(self.whole.held))
            self.promised.discard(id)
            self.given_up.add(id)
            held = self.whole.held[id]
            self.on_the_way.append(Released(id, held.token, held.repeats, version=1))
        elif roll < 0.55 and self.on_the_way:
            record = self.on_the_way.pop(rng.randrange(len(self.on_the_way)))
            self.append(record)
            self.sent.append(record)
        elif roll > 0.97 and self.sent:
            Run.append(self, rng.choice(self.sent))
        else:
            self.replicas[at].step()
        assert self.promised <= self.whole.held.keys()

    def fail(self):
        """Often it is a drain's own items that go down."""
        rng, world = self.rng, self.world
        failed = Down(some(rng, world.n, 0, 0, 1), some(rng, len(world.links), 0, 0, 1))
        for id in self.whole.held:
            failed |= changed(self.drains[id], accept=frozenset()) if rng.random() < 0.3 else Down()
        event = {"set": names(failed.nodes), "links_set": link_names(failed.links)}
        self.failed = failed
        self.events.append(json.dumps(event).encode())

    def append(self, record):
        before = dict(self.whole.held)
        self.log.append(encode_record(record))
        is_accepted = self.whole.apply(len(self.log) - 1, self.log[-1])[1]
        if is_accepted and isinstance(record, Granted):
            self.check(record.held, before)

    def check(self, new, before):
        world, failed = self.judged_on[new.token]
        drain, others = self.drains[new.grant.id], [self.drains[id] for id in before]
        harms = world.harms_among(failed, others, drain)
        if any(overlap(each, drain) for each in others):
            harms.add(("held", None))
        # Where all were granted on the same state, every subset as a whole is safe too.
        if all(self.judged_on[each.token] == (world, failed) for each in before.values()):
            harms |= world.broken(failed, [*others, drain])
        if harms:
            raise BrokenPromiseError(f"{harms}: {drain} beside {others}, on {failed} in {world}")


class OnTopOfAllOthers(Run):
    """Grants what is safe with all the other drains down, and has compare-and-set."""

    def weakened(self, decision, replica, drain):
        before = self.failed
        for id in replica.table.held.keys() - {replica.asked}:
            before |= self.drains[id]
        reasons = [reason for reason in decision.reasons if reason.kind == "held"]
        reasons += [Reason(kind, "") for kind, _ in replica.world.harms(before, drain)]
        return replace(decision, reasons=tuple(reasons))


class WithoutBasis(Run):
    """Has all the checks, and accepts a grant whatever came in between."""

    def append(self, record):
        if isinstance(record, Granted) and record.held.grant.id not in self.whole.held:
            # Races for one item are left to lose, so that only a race for safety can be caught.
            new = self.drains[record.held.grant.id]
            if not any(overlap(new, self.drains[id]) for id in self.whole.held):
                record = replace(record, basis=self.whole.basis_for(record.held.grant.id))
        super().append(record)


def simulate(kind, seed, directory, tally):
    run = kind(seed, directory, tally)
    for _ in range(100):
        run.step()


def test_the_promise_holds(tmp_path):
    tally = Counter()
    for seed in range(RUNS):
        simulate(Run, seed, tmp_path, tally)
    print(tally)
    assert min(tally["granted"], tally["refused"], tally["lost races"]) > RUNS
    assert tally["crashes after a write"] > RUNS / 2


@pytest.mark.parametrize("kind", [OnTopOfAllOthers, WithoutBasis])
def test_a_weaker_rule_is_caught(tmp_path, kind):
    def simulate_many():
        for seed in range(50):
            simulate(kind, seed, tmp_path, Counter())

    with pytest.raises(BrokenPromiseError, match=r"cut_off|parted|rule"):
        simulate_many()
