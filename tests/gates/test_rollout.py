import pytest

from tests.cli.running import assert_refused
from tests.daemon.process import wait_for
from tests.gates.support import Background, held, held_nodes, reserve, run, script

# It notes its start and end. A file beside the log makes a node fail, or hang while it is there.
WORK = """
import os, sys, time
log, node = sys.argv[1:]
print("+" + node, file=open(log, "a"), flush=True)
time.sleep(0.2)
while os.path.exists(log + ".hang." + node):
    time.sleep(0.02)
print("-" + node, file=open(log, "a"), flush=True)
sys.exit(os.path.exists(log + ".fail." + node))
"""


@pytest.fixture
def line(tmp_path):
    work = script(WORK, tmp_path / "log", "{node}")
    return lambda *words: ["rollout", *words, *work]


def log(directory):
    return (directory / "log").read_text().splitlines() if (directory / "log").exists() else []


def started(directory):
    return [each[1:] for each in log(directory) if each[0] == "+"]


def test_it_keeps_as_many_going_as_is_safe(daemon, tmp_path, line):
    result = run(daemon, tmp_path, *line("x; touch y", "0f3c", "--select", "Role=ring", "--json"))
    assert result.status == 0, result.err
    assert (result.json["left"], held(daemon)) == ([], {})
    assert sorted(started(tmp_path)) == ["0f3c", "b", "c", "x; touch y"]
    down, most = set(), 0
    for each in log(tmp_path):
        down ^= {each[1:]}
        most = max(most, len(down))
        assert not {"0f3c", "c"} <= down
    assert most > 1
    assert not list((tmp_path / "vfco-rollouts").iterdir())


def test_after_a_failure_it_starts_no_more_and_then_finishes(daemon, tmp_path, line):
    (tmp_path / "log.fail.b").touch()
    words = line("a", "b", "c", "--parallel", "1")
    result = run(daemon, tmp_path, *words)
    assert (result.status, log(tmp_path)) == (3, ["+a", "-a", "+b", "-b"])
    assert held_nodes(daemon) == ["b"] and f"vfco release {next(iter(held(daemon)))}" in result.err
    (tmp_path / "log.fail.b").unlink()
    assert run(daemon, tmp_path, *words).status == 0
    assert (started(tmp_path), held(daemon)) == (["a", "b", "b", "c"], {})


def test_a_node_that_was_not_back_is_only_waited_for(daemon, tmp_path, line):
    daemon.send(down=["a"], source="icmp")
    words = line("a", "--back-within", "100ms")
    assert run(daemon, tmp_path, *words).status == 3
    daemon.send(up=["a"], source="icmp")
    assert run(daemon, tmp_path, *words).status == 0
    assert (started(tmp_path), held(daemon)) == (["a"], {})


def test_no_node_is_run_beside_a_live_rollout_or_its_orphan(daemon, tmp_path, line):
    (tmp_path / "log.hang.b").touch()
    words = line("a", "b", "c", "--parallel", "1")
    with Background(daemon, tmp_path, *words) as first:
        wait_for(lambda: "+b" in log(tmp_path))
        assert_refused(run(daemon, tmp_path, *words), "running already")
        assert run(daemon, tmp_path, *line("b", "--wait", "0")).status == 1
        first.process.kill()
        first.wait()
        assert_refused(run(daemon, tmp_path, *words), "running already")
        (tmp_path / "log.hang.b").unlink()
        wait_for(lambda: run(daemon, tmp_path, *words).status == 0, 20)
    assert log(tmp_path) == ["+a", "-a", "+b", "-b", "+b", "-b", "+c", "-c"]
    assert not held(daemon)


def test_a_signal_stops_the_commands_and_keeps_their_drains(daemon, tmp_path, line):
    (tmp_path / "log.hang.a").touch()
    with Background(daemon, tmp_path, *line("a", "c")) as rollout:
        wait_for(lambda: log(tmp_path))
        rollout.process.terminate()
        assert (rollout.wait(), log(tmp_path), held_nodes(daemon)) == (143, ["+a"], ["a"])
        assert "vfco release" in rollout.err and "\x1b" not in rollout.err


def test_it_waits_for_anothers_drain_and_not_for_never(daemon, tmp_path, line):
    reserve(daemon, "other", "c")
    with Background(daemon, tmp_path, *line("hub", "a")) as rollout:
        rollout.says("not now")
        run(daemon, tmp_path, "release", "other")
        assert (rollout.wait(), started(tmp_path)) == (1, ["a"])
        assert "hub: never safe" in rollout.err


def test_a_torn_last_line_is_dropped_and_another_file_is_left_alone(daemon, tmp_path, line):
    file = tmp_path / "progress"
    file.write_text("my notes")
    assert_refused(run(daemon, tmp_path, *line("a", "--progress", file)), "not the progress")
    assert file.read_text() == "my notes"
    file.write_text('{"vfco_rollout":1,"id":"x"}\n{"step":"done","name":"a","node":"a"}\n{"st')
    reserve(daemon, "rollout-x/a", "a")
    assert run(daemon, tmp_path, *line("a", "c", "--progress", file)).status == 0
    assert (started(tmp_path), held(daemon)) == (["c"], {})


def test_slips_start_nothing(daemon, tmp_path, line):
    for words, phrase in [
        (line("a", "bb"), "unknown_node"),
        (line("a", "--select=-v"), "would pass for an option"),
        (["rollout", "a", "--", "true"], "{node}"),
        (["rollout", "a", "x; touch y", "--", "echo", "to {node}"], "an argument of its own"),
        (["rollout", "a", "b", "--", tmp_path / "absent", "{node}"], "cannot run"),
    ]:
        assert_refused(run(daemon, tmp_path, *words), phrase)
    assert (log(tmp_path), held(daemon)) == ([], {})
