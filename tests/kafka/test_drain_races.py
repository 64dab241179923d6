"""Clients race for drains on real replicas, while the broker and a replica are killed."""

import http.client
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import pytest

from tests.core.drains.checker import Down, Rule, Service, World
from tests.daemon.process import free_port, wait_for
from tests.daemon.test_drains import held, release, reserve
from tests.kafka.broker import running_broker

pytestmark = pytest.mark.faults

# A ring with a chord and a tail, whose end only a check of every subset protects.
LINKS = [*((v, (v + 1) % 8) for v in range(8)), (2, 6), (4, 8), (8, 9), (0, 10), (0, 11), (0, 12)]
LEAVES = frozenset({10, 11, 12})
WORLD = World(13, LINKS, {"default": Service(frozenset({0}))}, {"leaves": Rule((LEAVES,), 1)})
FAILED = Down(frozenset({7}))


@pytest.fixture(scope="module")
def broker():
    with running_broker() as running:
        yield running


class Clients:
    """A drain counts from the reply that grants it until just before its release is sent."""

    def __init__(self, replicas):
        self.replicas, self.holding, self.moments = replicas, {}, []
        self.lock, self.stopping = threading.Lock(), threading.Event()

    def insist(self, rng, call):
        while True:
            try:
                if (response := call(rng.choice(self.replicas))).status < 500:
                    return response
            except (OSError, http.client.HTTPException):
                pass
            time.sleep(0.1)

    def work(self, seed):
        rng = random.Random(seed)
        for number in count():
            if self.stopping.is_set():
                return
            id, node = f"{seed}-{number}", rng.randrange(1, WORLD.n)
            response = self.insist(rng, partial(reserve, id=id, nodes=[f"n{node}"]))
            assert response.status in (200, 409), response.body
            if response.status == 200:
                with self.lock:
                    self.holding[id] = node
                    self.moments.append(tuple(sorted(self.holding.values())))
                time.sleep(rng.random() / 10)
                with self.lock:
                    del self.holding[id]
            # After an error, an earlier try may have been stored, even if the last was refused.
            self.insist(rng, partial(release, id=id))

    def let_pass(self, grants):
        goal = len(self.moments) + grants
        wait_for(lambda: len(self.moments) >= goal)


def test_the_promise_holds_through_a_restart_of_the_broker(broker, site, tmp_path):
    (tmp_path / "network.txt").write_text("".join(f"n{u} n{v}\n" for u, v in LINKS))
    (tmp_path / "vfco.yaml").write_text(
        "rules:\n  leaves: {select: [n10, n11, n12], max_down: 1}\n"
    )
    settings = {"topology": tmp_path / "network.txt", "terminals": "n0", "wait_timeout": 2}
    settings |= {"config": tmp_path / "vfco.yaml", "ready": False}
    replicas = [site.daemon(listen=f"127.0.0.1:{free_port()}", **settings) for _ in range(2)]
    for each in replicas:
        each.wait_ready()
    replicas[0].send(down=["n7"])
    clients = Clients(replicas)
    assert reserve(replicas[0], "standing", "n3").status == 200
    clients.holding["standing"] = 3
    with ThreadPoolExecutor(6) as pool:
        workers = [pool.submit(clients.work, seed) for seed in range(6)]
        try:
            clients.let_pass(25)
            broker.kill()
            broker.start()
            clients.let_pass(25)
            replicas[0].kill()
            replicas[0].start()
            clients.let_pass(25)
        finally:
            clients.stopping.set()
    for worker in workers:
        worker.result()
    assert max(map(len, clients.moments)) >= 3
    for nodes in set(clients.moments):
        assert len(set(nodes)) == len(nodes)
        assert not WORLD.broken(FAILED, [Down(frozenset({node})) for node in nodes]), nodes
    assert [list(held(each)) for each in replicas] == [["standing"]] * 2
