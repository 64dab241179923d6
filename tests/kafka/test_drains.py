"""Drains on replicas that share a broker, on the ring root-a-b-c."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cli.running import vfco
from tests.daemon.process import wait_for
from tests.daemon.test_drains import held, release, reserve
from tests.kafka.site import content, encoded, frozen, refusal, wait_until_fresh, wait_until_stale
from vfco_daemon.client import KafkaClient, RefusedError
from vfco_daemon.transports.kafka.topics import TICKET, Topics, ticket_key


def test_a_grant_binds_the_other_replica_at_once_and_both_announce_it_alike(site):
    one, other = site.daemon(), site.daemon()
    # It has just seen the topic empty, when the first grant is asked for.
    assert other.query(op="cut", nodes=["c"])["safe"]
    for number in range(10):
        assert reserve(one, f"d{number}", "a").status == 200
        assert not other.query(op="cut", nodes=["c"])["safe"]
        assert release(one, f"d{number}").body["released"]
        assert other.query(op="cut", nodes=["c"])["safe"]
    reserve(one, "late", "a", until=time.time() + 1)
    one.send(down=["c"])
    wait_for(lambda: len(site.read("notices")) >= 4)
    notices = {each["key"]: each for each in map(content, site.read("notices"))}
    assert sorted(each["drain"]["state"] for each in notices.values()) == ["at_risk", "overdue"]


def test_many_who_ask_at_once_on_two_replicas_are_all_served(site, tmp_path):
    (tmp_path / "star.txt").write_text("".join(f"root n{n}\n" for n in range(80)))
    replicas = [site.daemon(topology=tmp_path / "star.txt") for _ in range(2)]
    with ThreadPoolExecutor(40) as pool:
        replies = pool.map(lambda n: reserve(replicas[n % 2], f"d{n}", f"n{n}").status, range(80))
        assert set(replies) == {200}
    assert len(held(replicas[0])) == len(held(replicas[1])) == 80
    # Whoever loses a race goes next, so no drain is judged many times.
    grants = [each for each in map(content, site.read_all("drains")) if each["kind"] == "grant"]
    ids = [each["held"]["grant"]["id"] for each in grants]
    assert max(map(ids.count, ids)) <= 6


def test_without_the_topic_all_else_works_and_drains_start_once_it_appears(site):
    for plan in Topics(site.prefix).plans(1)[:-1]:
        site.create(plan.name.rpartition(".")[2], config=plan.config)
    daemon = site.daemon(create_topics=False)
    assert not daemon.state()["as_of"]["stale"]
    assert site.ask(op="cut", nodes=["a"])["safe"]
    refused = reserve(daemon, "one", "a").body["error"]
    assert f"{site.topic('drains')} does not exist" in refused["message"]
    assert daemon.metric("vfco_kafka_errors_total") == daemon.metric("vfco_drains_available") == 0
    assert not site.partitions("drains")
    # Even a compacted topic takes them, and can remove none.
    site.create("drains", config={"cleanup.policy": "compact"})
    wait_for(lambda: reserve(daemon, "one", "a").status == 200)
    release(daemon, "one")
    assert len({record.key() for record in site.read_all("drains")}) == site.end("drains") == 3


def test_a_running_replica_makes_up_for_retention(site):
    first = site.daemon()
    reserve(first, "one", "a")
    site.expire("drains", before=site.end("drains"))
    late = site.daemon()
    wait_until_fresh(late)
    assert list(held(late)) == ["one"]
    assert reserve(late, "two", "c").status == 409


@pytest.mark.parametrize("loss", ["recreated", "expired", "newer"])
def test_after_a_loss_nothing_is_safe_until_an_operator_says_so(site, loss):
    first = site.daemon()
    reserve(first, "one", "a")
    with frozen(first):
        if loss == "recreated":
            site.delete("drains")
        elif loss == "expired":
            site.expire("drains", before=site.write("drains", [b"unread"]) + 1)
        else:
            site.write("drains", [{"kind": "grant", "version": 2}])
        late = site.daemon()
        assert refusal(late.query(op="cut", nodes=["c"])) == "stale"
    for daemon in (first, late):
        wait_until_stale(daemon, "drains may be held")
        assert refusal(reserve(daemon, "two", "c").body) == "stale"
    assert vfco("drains", "--accept-loss", VFCO_URL=first.url).status == 0
    for daemon in (late, site.daemon()):
        wait_until_fresh(daemon)
        assert reserve(daemon, "two", "c").status == 409


def test_a_replica_that_slept_through_a_grant_and_its_loss_says_nothing_is_safe(site):
    one, sleeper = site.daemon(), site.daemon(stale_after=30)
    with frozen(sleeper):
        assert reserve(one, "one", "a").status == 200
        site.delete("drains")
    assert refusal(sleeper.query(op="cut", nodes=["c"])) == "stale"


async def test_the_kafka_client_reserves_lists_and_releases(site):
    site.daemon()
    async with KafkaClient(site.address, topic_prefix=site.prefix) as client:
        assert (await client.reserve("one", ["a"], owner="noc")).granted
        assert (await client.reserve("two", ["c"])).retry is True
        assert [each.owner for each in (await client.drains()).drains] == ["noc"]
        with pytest.raises(RefusedError, match="unknown_node"):
            await client.reserve("three", ["nowhere"])
        assert (await client.release("one")).released
    assert site.read("rejected") == []


def test_the_request_topic_alone_neither_reserves_nor_releases(site):
    def call(request, ticket):
        before = len(site.read_all("replies"))
        site.write("requests", [request], headers=[("vfco_drains", str(ticket).encode())])
        return json.loads(wait_for(lambda: site.read("replies")[before:])[0].value())

    daemon = site.daemon()
    reserve(daemon, "one", "a")
    freeing = encoded({"release": "one", "nonce": "n"})
    ticket = site.send(TICKET, key=ticket_key(freeing))
    for request in ({"release": "one"}, {"reserve": {"id": "two", "nodes": ["b"]}}):
        for offset in ("", ticket, ticket + 1, ticket + 99, -1):
            assert refusal(call(request, offset)) == "unauthorized"
    assert list(held(daemon)) == ["one"]
    assert call(freeing, ticket)["released"]
    # Delivered again, it spares the next drain of that id.
    reserve(daemon, "one", "a")
    assert refusal(call(freeing, ticket)) == "bad_request"
    # Nor does a drain come back.
    taking = encoded({"reserve": {"id": "two", "nodes": ["b"], "force": True}, "nonce": "n"})
    ticket = site.send(TICKET, key=ticket_key(taking))
    assert call(taking, ticket)["granted"]
    release(daemon, "two")
    assert "delivered before" in call(taking, ticket)["error"]["message"]
    assert list(held(daemon)) == ["one"]
