"""Orders of events that tests/deploy/test_webhook.py cannot get from a real API server."""

import random

from tests.gates.support import held, held_nodes, reserve


def review(daemon, name, version, was, becomes, **more):
    def node(cordoned):
        spec = {"unschedulable": True} if cordoned else {}
        return {"metadata": {"name": name, "resourceVersion": str(version)}, "spec": spec}

    request = {"uid": "u-1", "oldObject": node(was), "object": node(becomes), **more}
    body = {"apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "request": request}
    token = {"Authorization": "Bearer hush-kubernetes"}
    reply = daemon.post("/v1/kubernetes/admit?timeout=15s", body, token)
    assert (reply.status, reply.body["response"]["uid"]) == (200, "u-1")
    return reply.body["response"]["allowed"]


def test_a_cordoned_node_always_has_its_drain(daemon):
    """Writes are admitted on any past version, and stored late, never, or as dry runs.

    Uncordons are kept from the daemon, as the manual offers.
    """
    rng, stored = random.Random(14), 0
    versions = {name: [(rng.randrange(5, 9), False)] for name in "ac"}
    admitted = []
    for _ in range(400):
        if admitted and rng.random() < 0.5:
            name, version, becomes = admitted.pop(rng.randrange(len(admitted)))
            if versions[name][-1][0] == version and rng.random() < 0.8:
                versions[name].append((version + 1, becomes))
                stored += becomes
        else:
            name = rng.choice("ac")
            version, was = rng.choice(versions[name][-3:] + versions[name][-1:] * 4)
            becomes, is_dry, before = rng.random() < 0.4, rng.random() < 0.2, held(daemon).keys()
            is_uncordon = was and not becomes
            is_allowed = is_uncordon or review(daemon, name, version, was, becomes, dryRun=is_dry)
            if is_allowed and not is_dry:
                admitted.append((name, version, becomes))
            assert not is_dry or held(daemon).keys() == before
        cordoned = {name for name, history in versions.items() if history[-1][1]}
        assert cordoned <= set(held_nodes(daemon)) and len(cordoned) < 2
    assert stored > 10
    for name, history in versions.items():
        assert review(daemon, name, history[-1][0] + 1, False, False)
    assert not held(daemon)


def test_an_uncordon_releases_its_own_cordon_and_no_later_one(daemon):
    assert review(daemon, "a", 7, False, True)
    assert review(daemon, "a", 8, True, False, dryRun=True)
    assert held_nodes(daemon) == ["a"]
    assert review(daemon, "a", 8, True, False)
    assert not held(daemon)
    assert review(daemon, "a", 9, False, True)
    assert review(daemon, "a", 8, True, False)
    assert held_nodes(daemon) == ["a"]


def test_a_node_that_is_found_cordoned_is_reserved_whatever_else_is(daemon):
    assert review(daemon, "c", 3, False, True)
    assert review(daemon, "a", 8, True, True, dryRun=True)
    assert review(daemon, "stranger", 8, True, True)
    assert held_nodes(daemon) == ["c"]
    for version in (8, 9):
        assert review(daemon, "a", version, True, True)
    assert held(daemon)["kubernetes/a@8"]["forced"] and held_nodes(daemon) == ["a", "c"]
    assert review(daemon, "a", 8, True, False)
    assert held_nodes(daemon) == ["c"]


def test_a_cordon_is_judged_again_after_one_that_was_never_stored(daemon):
    assert review(daemon, "a", 7, False, True)
    assert review(daemon, "a", 9, False, True, dryRun=True)
    daemon.send(down=["c"], source="icmp")
    assert not review(daemon, "a", 7, False, True)
    assert not review(daemon, "a", 9, False, True)
    assert not held(daemon)


def test_a_cordoned_node_under_anothers_drain_is_left_to_it(daemon):
    reserve(daemon, "change-7", "a")
    assert review(daemon, "a", 8, True, True) and review(daemon, "a", 9, True, False)
    assert list(held(daemon)) == ["change-7"]


def test_it_neither_takes_nor_ends_anothers_drain(daemon):
    reserve(daemon, "kubernetes/a@7", "a", owner="noc")
    assert not review(daemon, "a", 7, False, True)
    assert review(daemon, "a", 9, False, False)
    assert list(held(daemon)) == ["kubernetes/a@7"]
