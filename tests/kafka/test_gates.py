"""The gates on replicas that share a broker, on the ring root-a-b-c."""

from concurrent.futures import ThreadPoolExecutor

from tests.daemon.process import wait_for
from tests.gates.support import TOKENS, held, held_nodes, reserve, run
from tests.gates.test_fleetlock import call
from tests.gates.test_kubernetes import review


def test_nothing_is_back_that_the_log_has_down(site):
    daemon = site.daemon()
    reserve(daemon, "one", "a")
    for word, down in [("down", ["a"]), ("up", [])] * 10:
        site.send(*[{"up": ["b"]}] * 200, {word: ["a"]})
        assert daemon.get("/v1/drained").body["drains"]["one"]["nodes"] == down


def test_each_gate_may_reserve_on_one_replica_and_release_on_another(site, tmp_path):
    one, other = site.daemon(**TOKENS), site.daemon(**TOKENS)
    for version in range(1, 10, 2):
        with ThreadPoolExecutor(2) as pool:
            lock = pool.submit(call, one, "pre-reboot", "a")
            cordon = pool.submit(review, other, "c", version, False, True)
        assert (lock.result().status, cordon.result()) in ((200, False), (409, True))
        assert call(other, "steady-state", "a").status == 200
        assert review(one, "c", version + 1, True, False)
        assert not held(one)

    # The uncordon was never stored.
    assert review(other, "c", 10, True, True)
    assert held_nodes(one) == ["c"]
    assert run(one, tmp_path, "drain", "a", "--", "true").status == 1
    wait_for(lambda: review(one, "c", 11, False, False) and not held(other))
    assert run(one, tmp_path, "rollout", "a", "c", "--", "true", "{node}").status == 0
    assert not held(other) and "hush" not in one.output() + other.output()


def test_a_cordoned_node_is_reserved_again_by_a_replica_that_has_not_read_the_release(site):
    one, other = site.daemon(**TOKENS), site.daemon(**TOKENS)
    assert review(other, "c", 1, False, True)
    for version in range(2, 12):
        # The uncordon is never stored.
        assert review(one, "c", version, True, False)
        assert review(other, "c", version, True, True)
        assert held_nodes(one) == ["c"]
