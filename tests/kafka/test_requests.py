"""The request topic: where replies go, and when offsets are committed."""

import re
import resource
import time
from pathlib import Path

import pytest

from tests.daemon.process import wait_for
from tests.kafka.site import content, frozen, refusal

CONNECTED = {"op": "connected", "u": "root", "v": "b"}


def replies_by_id(site, count):
    wait_for(lambda: len(site.read("replies")) >= count)
    return {content(record)["id"]: content(record) for record in site.read("replies")}


def test_a_reply_keeps_the_key_the_partition_and_the_correlation_header(site):
    site.daemon()
    spring = [("kafka_correlationId", bytes(range(240, 256)))]
    faststream = [("correlation_id", b"abc-1")]
    for number, headers in enumerate([spring, faststream, []]):
        sent = [*headers, ("authorization", b"private"), ("empty", None)]
        request = {"id": number, **CONNECTED}
        site.write("requests", [request], key=b"\x00key", headers=sent, partition=number)
        record = site.reply(number)
        assert content(record)["connected"] is True
        assert (record.key(), record.partition()) == (b"\x00key", number)
        assert (record.headers() or []) == headers


def test_a_reply_goes_only_to_an_allowed_topic(site):
    site.create("app-mine", partitions=2)
    site.create("other")
    patterns = [site.topic("app-*"), "*.failures", "*.requests"]
    site.daemon(reply_topics=patterns)
    mine = site.topic("app-mine")

    for name in ("reply_to", "kafka_replyTopic"):
        headers = {name: mine, "kafka_replyPartition": (1).to_bytes(4)}
        site.write("requests", [{"id": name, **CONNECTED}], headers=headers)
        record = site.reply(name, "app-mine")
        assert (record.partition(), content(record)["ok"]) == (1, True)

    refused = [
        ({"reply_to": site.topic("other")}, "not allowed"),
        ({"reply_to": site.topic("failures")}, "not allowed"),
        ({"reply_to": site.topic("requests")}, "not allowed"),
        ({"reply_to": site.topic("app-").encode() + b"\xff\n"}, "not allowed"),
        ({"reply_to": site.topic("app-absent")}, "does not exist"),
        ({"reply_to": mine, "kafka_replyPartition": (2).to_bytes(4)}, "no partition 2"),
        ({"kafka_replyPartition": b"\xff" * 4}, "no partition -1"),
        ({"kafka_replyPartition": b"1"}, "four bytes"),
    ]
    for number, (headers, reason) in enumerate(refused):
        site.write("requests", [{"id": number, **CONNECTED}], headers=headers)
        error = content(site.reply(number))["error"]
        assert error["code"] == "bad_request"
        assert reason in error["message"]
    assert site.end("other") == site.end("failures") == 0
    assert not site.partitions("app-absent")


def test_bad_requests_get_errors_and_stop_nothing(site):
    site.daemon(max_message_bytes=2000)
    requests = [
        b"junk",
        None,
        {"id": "misspelt", "op": "cut", "node": ["a"]},
        {"id": "unknown", "op": "cut", "nodes": ["nowhere"]},
        {"id": "large", "op": "cut", "nodes": ["a"] * 1000},
        {"id": "good", **CONNECTED},
    ]
    site.write("requests", requests)
    codes = {name: refusal(reply) for name, reply in replies_by_id(site, 6).items()}
    assert codes == {
        None: "bad_request",
        "misspelt": "bad_request",
        "unknown": "unknown_node",
        "large": "too_large",
        "good": None,
    }


def test_every_codec_is_read_and_only_known_headers_come_back(site):
    site.daemon()
    headers = [("other", None), ("correlation_id", b"kept")]
    padding = " " * 1000
    for number, codec in enumerate(["none", "gzip", "snappy", "lz4", "zstd"]):
        odd = {"producer": site.new_producer(compression_type=codec), "headers": headers}
        offset = site.send({"set": ["a"], "source": padding}, {"down": ["c"]}, **odd)
        request = f'{{"id": {number}, "op": "cut_off", "after": {{"0": {offset}}}{padding}}}'
        site.write("requests", [request.encode()], key=b"key", **odd)
        record = site.reply(number)
        assert content(record)["cut_off"] == ["b"]
        assert (record.key(), record.headers()) == (b"key", headers[1:])
    assert site.ask(op="cut", nodes=[])["ok"]


def test_a_reply_too_large_for_its_topic_becomes_an_error_and_spoils_no_other(site):
    site.create("replies", config={"max.message.bytes": "2000"})
    site.daemon()
    requests = [{"id": number, **CONNECTED} for number in range(50)]
    requests[20] = {"id": 20, "op": "connected", "pairs": [["a", "b"]] * 1000}
    requests[30] = {"id": "long" * 1000, **CONNECTED}
    site.write("requests", requests)
    codes = {name: refusal(reply) for name, reply in replies_by_id(site, 50).items()}
    assert len(codes) == len(site.read("replies")) == 50
    assert {name: code for name, code in codes.items() if code} == {
        20: "too_large",
        None: "too_large",
    }


def test_an_old_request_gets_timeout(site):
    site.create("requests")
    an_hour_ago = int((time.time() - 3600) * 1000)
    site.write("requests", [{"id": "old", "op": "cut", "nodes": []}], timestamp=an_hour_ago)
    site.write("requests", [{"id": "new", "op": "cut", "nodes": []}])
    site.daemon()
    replies = replies_by_id(site, 2)
    assert (refusal(replies["old"]), refusal(replies["new"])) == ("timeout", None)


def test_requests_that_retention_took_are_passed_over(site):
    site.create("requests")
    site.expire("requests", before=site.write("requests", [CONNECTED] * 3) + 1)
    site.daemon()
    assert site.ask(**CONNECTED)["ok"]


def test_a_request_that_waits_delays_no_other_and_is_not_committed(site):
    daemon = site.daemon(wait_timeout=60, max_request_age=60)
    assert site.ask(**CONNECTED)["ok"]
    site.write("requests", [{"id": "waits", "op": "cut_off", "after": {"0": 0}}])
    assert site.ask(**CONNECTED)["ok"]
    wait_for(lambda: site.committed() == 1)
    assert len(site.read_all("replies")) == 2

    # A clean stop commits all that it may.
    assert daemon.stop() == 0
    assert site.committed() == 1
    daemon.start()
    site.send({"down": ["a", "c"]})
    assert content(site.reply("waits"))["cut_off"] == ["b"]
    wait_for(lambda: site.committed() == 3)


def test_requests_are_not_committed_while_their_replies_cannot_be_written(site):
    daemon = site.daemon()
    assert site.ask(**CONNECTED)["ok"]
    wait_for(lambda: site.committed() == 1)
    # A compacted topic refuses a record without a key.
    site.configure("replies", {"cleanup.policy": "compact"})
    site.write("requests", [{"id": "held", **CONNECTED}])
    wait_for(lambda: daemon.metric("vfco_kafka_errors_total", stage="requests") >= 4)
    assert "compacted topic" in daemon.logs("cannot answer requests")[0]["error"]
    assert site.committed() == 1
    site.configure("replies", {"cleanup.policy": "delete"})
    assert content(site.reply("held"))["ok"]


def test_a_clean_restart_answers_nothing_twice(site):
    daemon = site.daemon()
    assert site.ask(**CONNECTED)["ok"]
    assert daemon.stop() == 0
    daemon.start()
    assert site.ask(**CONNECTED)["ok"]
    assert len(site.read_all("replies")) == 2


@pytest.mark.parametrize(
    ("request_body", "codes"),
    [({"op": "cut", "nodes": ["a"]}, {None}), ({**CONNECTED, "after": {"0": 9}}, {"overloaded"})],
)
def test_more_requests_than_may_wait(site, request_body, codes):
    """A burst of `cut` is taken as fast as it clears. Stuck requests overflow, and block none."""
    site.daemon(max_waiting_requests=200, wait_timeout=60)
    site.write("requests", [{"id": number, **request_body} for number in range(1000)])
    assert site.ask(**CONNECTED)["ok"]
    replies = replies_by_id(site, 801)
    assert {refusal(reply) for name, reply in replies.items() if type(name) is int} == codes


def test_slow_requests_wait_in_the_topic_and_none_is_refused(site, tmp_path):
    ring = tmp_path / "ring.txt"
    ring.write_text("root 0\n" + "".join(f"{n} {(n + 1) % 100_000}\n" for n in range(100_000)))
    daemon = site.daemon(topology=ring, max_waiting_requests=32, max_request_age=300)
    site.write("requests", [{"id": number, "op": "critical", "limit": 1} for number in range(70)])
    wait_for(lambda: daemon.metric("vfco_waiting_requests"))
    assert daemon.query(op="cut", nodes=[7])["safe"]
    assert {refusal(reply) for reply in replies_by_id(site, 70).values()} == {None}


def test_a_flood_of_long_replies_fits_under_a_cap_on_memory(site, tmp_path):
    star = tmp_path / "star.txt"
    leaves = [f"{number:0200}" for number in range(4000)]
    star.write_text("".join(f"hub {name}\n" for name in ["root", *leaves]))
    daemon = site.daemon(topology=star, max_request_age=300)
    site.send({"down": ["hub"]})
    assert site.ask(op="cut", nodes=[])["ok"]
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    cap = int(re.search(r"VmData:\s*(\d+) kB", status)[1]) * 1024 + (150 << 20)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA, (cap, cap))
    # 240 MB of replies, asked for in one batch.
    site.write("requests", [{"op": "cut_off", "limit": len(leaves)}] * 300)
    wait_for(lambda: site.end("replies") == 301)
    assert daemon.metric("vfco_requests_total", transport="kafka", outcome="ok") == 301
    site.delete("replies")


def test_events_go_before_a_backlog_of_requests(site):
    daemon = site.daemon(max_request_age=60)
    assert site.ask(**CONNECTED)["ok"]
    count = 50_000
    with frozen(daemon):
        site.write("requests", [{"id": 0, **CONNECTED}] * count)
        site.send(*[{"down": []}] * 30_000, {"down": ["b"]})
    wait_for(lambda: len(site.read("replies")) > count)
    before = sum(content(record)["connected"] for record in site.read("replies"))
    assert before < count / 10


def test_a_request_names_its_service(site):
    site.daemon(services="{east: {without: [c], nodes: [b]}}")
    cut = {"op": "cut", "nodes": ["a"]}
    assert [reason["service"] for reason in site.ask(**cut)["reasons"]] == ["east"]
    assert site.ask(**cut, service="default")["safe"]
    site.send({"down": ["a"]})
    wait_for(lambda: site.ask(op="cut_off", service="east")["cut_off"] == ["b"])
    assert site.ask(op="cut_off")["cut_off"] == []
    assert "unknown service" in site.ask(op="cut_off", service="west")["error"]["message"]
