"""Admission against a checker that tries every subset of the held drains."""

import json
import os
import random
from collections import Counter
from itertools import count

import pytest

from tests.core.drains.checker import Down
from tests.core.drains.worlds import link_names, names, random_drain, random_site, some, wanted
from vfco_daemon.core.drain import Grant
from vfco_daemon.core.messages import CutRequest, PlanRequest
from vfco_daemon.core.policy import path_rule, reach

RUNS = int(os.environ.get("ADMISSION_RUNS", 40))
NOW = 1_700_000_000


class Run:
    def __init__(self, seed, directory, tally):
        self.rng, self.tally, self.offsets = random.Random(seed), tally, count()
        self.world, self.monitor = random_site(self.rng, directory)
        self.failed, self.held, self.grants = Down(), {}, {}
        # Whether the held drains were all granted by right, on the failures of now.
        self.is_clean = True

    def step(self):
        roll = self.rng.random()
        if roll < 0.1:
            self.fail()
        elif roll < 0.2 or len(self.held) > 5:
            if self.held:
                gone = self.rng.choice(sorted(self.held))
                del self.held[gone], self.grants[gone]
        elif roll < 0.23:
            self.plan()
        elif roll < 0.27:
            self.look_at_risks()
        else:
            self.ask()
        self.monitor.set_drains(list(self.grants.values()))

    def fail(self):
        rng, world = self.rng, self.world
        self.failed = Down(some(rng, world.n, 0, 1, 2), some(rng, len(world.links), 0, 1, 2))
        event = {"set": names(self.failed.nodes), "links_set": link_names(self.failed.links)}
        offset = next(self.offsets)
        assert not self.monitor.apply(
            0, offset, NOW * 1000 - 999 + offset, json.dumps(event).encode()
        )
        self.is_clean = not self.held

    def unexplained(self):
        nodes, links = set(self.failed.nodes), set(self.failed.links)
        for drain, before in self.held.values():
            at_nodes = {at for at, ends in enumerate(self.world.links) if drain.nodes & set(ends)}
            nodes -= drain.nodes - before.nodes
            links -= (drain.links | at_nodes) - before.links
        return Down(frozenset(nodes), frozenset(links))

    def may_return(self):
        """Whether a failed node may only be out of a ping's reach, as in test_reported.py."""
        has_links = any(each.links for each, _ in self.held.values())
        return self.unexplained().nodes and (has_links or self.failed != self.unexplained())

    def harms(self, new, but=None):
        others = [drain for id, (drain, _) in self.held.items() if id != but]
        found = set()
        for failed in {self.failed, self.unexplained()}:
            found |= self.world.harms_among(failed, others, new)
        if any(each.nodes & new.nodes or each.links & new.links for each in others):
            found.add(("held", None))
        return found

    def ask(self):
        new = random_drain(self.rng, self.world)
        decision, harms = self.monitor.prepare_admission(wanted(new), NOW)(), self.harms(new)
        assert decision.reasons or not harms
        may_return = self.may_return()
        if not (harms or decision.reasons):
            self.tally["granted"] += 1
        else:
            self.tally["refused" if harms or may_return else "needless"] += 1
        assert decision.retry or self.world.harms(Down(), new)
        assert not (decision.retry and decision.reasons and self.world.harms(Down(), new))
        for reason in () if may_return else decision.reasons:
            assert set(reason.drains) <= set(self.held)
            if not (("held", None) in harms or "too many ways" in reason.message or new.accept):
                assert (reason.kind, reason.rule or reason.service) in harms
        if not new.accept:
            request = CutRequest(nodes=list(names(new.nodes)), links=list(link_names(new.links)))
            assert self.monitor.answer(request, NOW).safe == (not decision.reasons)
        is_forced = ("held", None) not in harms and self.rng.random() < 0.12
        if is_forced or not decision.reasons:
            self.is_clean &= not decision.reasons
            id = f"d{next(self.offsets)}"
            self.held[id] = new, self.failed
            self.grants[id] = Grant(id=id, claim=decision.claim, since=NOW)
            if self.is_clean:
                assert not self.world.broken(self.failed, [each for each, _ in self.held.values()])

    def plan(self):
        nodes = names(some(self.rng, self.world.n, 3, 6))
        reply = self.monitor.answer(PlanRequest(nodes=list(nodes), batch_size=4), NOW)
        assert sorted(sum(reply.waves, [each.node for each in reply.unsafe])) == sorted(nodes)
        for wave in reply.waves:
            assert not self.harms(Down(frozenset(int(name[1:]) for name in wave)))

    def look_at_risks(self):
        accepted = Down(accept=frozenset().union(*(each.accept for each, _ in self.held.values())))
        unsafe = {id for id, (each, _) in self.held.items() if self.harms(each | accepted, id)}
        found = set(self.monitor.prepare_drain_risks(NOW)())
        assert unsafe <= found
        self.tally["at risk"] += len(unsafe)
        self.tally["needlessly at risk"] += 0 if self.may_return() else len(found - unsafe)


def simulate(seeds, directory):
    tally = Counter()
    for seed in seeds:
        run = Run(seed, directory, tally)
        for step in range(30):
            try:
                run.step()
            except AssertionError as error:
                error.add_note(f"seed {seed}, step {step}: {run.world} {run.failed} {run.held}")
                raise
    print(tally)
    assert min(tally["granted"], tally["refused"]) > 2 * len(seeds)
    return tally


def test_the_promise_holds_and_little_is_refused_needlessly(tmp_path):
    tally = simulate(range(RUNS), tmp_path)
    assert tally["needless"] <= tally["granted"] / 200
    assert tally["needlessly at risk"] <= tally["at risk"] / 20


@pytest.mark.parametrize("steps", [1, 200])
def test_the_promise_holds_by_the_methods_for_large_networks(tmp_path, monkeypatch, steps):
    monkeypatch.setattr(reach, "MOST_TRIED", 0)
    monkeypatch.setattr(path_rule, "_FEW_FLOWS", 0)
    monkeypatch.setattr(path_rule, "_MOST_BRANCHES", 5)
    for module in (reach, path_rule):
        monkeypatch.setattr(module, "_MOST_STEPS", steps)
    simulate(range(steps * 10**6, steps * 10**6 + RUNS // 2), tmp_path)


def test_the_checker_catches_a_check_on_top_of_all_other_drains(tmp_path, monkeypatch):
    monkeypatch.setattr(reach._Search, "among_others", lambda self: self.harm_with(self._others))
    with pytest.raises(AssertionError, match="assert \\(\\(\\) or not"):
        simulate(range(200), tmp_path)
