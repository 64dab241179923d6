from tests.daemon.process import wait_for
from tests.daemon.test_history import announce, history
from tests.kafka.site import wait_until_fresh


def told(daemon):
    notices = history(daemon)["notices"]
    return [(each["summary"], each["origin"], each["remaining_count"]) for each in notices]


def test_a_replica_keeps_its_own_and_reads_what_it_missed(site):
    first, second = site.daemon(), site.daemon()
    announce(first, down=["a", "c"])
    wait_for(lambda: told(second) and len(site.read("notices")) == 2)
    assert first.stop() == 0
    announce(second, up=["a"])
    announce(second, down=["root"])
    wait_for(lambda: len(site.read("notices")) == 4)
    site.write("notices", [b"no notice", None])
    cut, back, all_lost = (summary for summary, *_ in told(second))

    assert told(first.start()) == [
        (cut, "announced", 0),
        (back, "topic", 0),
        (all_lost, "topic", 3),
    ]

    sharing = site.daemon(state_dir=second.state_dir)
    assert told(sharing) == [(cut, "topic", 0), (back, "topic", 0), (all_lost, "topic", 3)]
    assert "not being saved" in history(sharing)["warnings"][0]
    wait_until_fresh(sharing)
    assert announce(sharing, up=["root", "c"])["ongoing_count"] == 0
