import errno
from pathlib import Path

import pytest

from tests.core.driving import ring
from tests.core.timeline.historian import ROOMY, Historian
from vfco_daemon.core.timeline.records import Bounds
from vfco_daemon.daemon.history_file import HistoryFile, NewerHistoryError


def saved_steps(file, count, bounds=ROOMY):
    """Yields the timeline after each of so many notices is saved."""
    log = Historian(ring(), bounds)
    for step in range(count):
        log.report(step * 1_000, set=[] if step % 2 else ["a", "c"])
        log.wait(step * 1_000 + 5)
        file.save(timeline := log.timeline.copy())
        yield timeline


def test_a_write_torn_at_any_byte_costs_only_itself(tmp_path):
    file = HistoryFile(tmp_path / "history")
    steps = [(each, file.path.read_bytes()) for each in saved_steps(file, 3)]
    (before, start), (after, whole) = steps[-2:]
    assert whole.startswith(b"vfco-history 1\n")
    assert whole.startswith(start)
    for length in range(len(start), len(whole) + 1):
        file.path.write_bytes(whole[:length])
        assert file.read(ROOMY) == (after if length >= len(whole) - 1 else before, None)
    file.path.write_bytes(whole[:-20])
    HistoryFile(file.path).save(after)
    assert file.read(ROOMY) == (after, None)


def test_damage_is_reported_and_spares_the_other_lines(tmp_path):
    file = HistoryFile(tmp_path / "history")
    *_, timeline = saved_steps(file, 5)
    file.path.write_bytes(file.path.read_bytes().replace(b"is back", b"is bock", 1))
    read, damage = file.read(ROOMY)
    assert damage == "history had 1 damaged line"
    assert list(read.records) == [0, 2, 3, 4]
    assert read.records[4] == timeline.records[4]


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "history").write_bytes(b"vfco-history 2\n")
    with pytest.raises(NewerHistoryError, match="version 2"):
        HistoryFile(tmp_path / "history").read(ROOMY)


def test_the_file_is_bounded(tmp_path):
    file, bounds = HistoryFile(tmp_path / "history"), Bounds(10, 64 << 10)
    for timeline in saved_steps(file, 200, bounds):
        assert file.path.stat().st_size < 2 * timeline.size + 70_000
    assert file.read(bounds) == (timeline, None)


def test_a_failed_write_keeps_the_old_file_and_is_made_good(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file = HistoryFile(tmp_path / "history")
    *_, first = saved_steps(file, 2)
    *_, second = saved_steps(HistoryFile(tmp_path / "other"), 4)
    file = HistoryFile(file.path)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("os.fsync", full)
        file.save(second)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["history", "other"]
    assert file.read(ROOMY) == (first, None)
    file.save(second)
    assert file.read(ROOMY) == (second, None)


def test_a_file_of_version_1_opens():
    """Never write that file again."""
    timeline, damage = HistoryFile(Path(__file__).parents[1] / "released/history-1").read(ROOMY)
    notices = [record.notice for record in timeline.records.values()]
    assert damage is None
    assert [(each.summary, each.duration_seconds) for each in notices] == [
        ("b is cut off by a and c", 1_000),
        ("b is back, as a and c recovered", None),
        ("b is cut off by a and c", None),
    ]
    log = Historian(ring())
    log.send(2_500, down=["a", "c"])
    log.restart(3_000, timeline)
    assert [each.remaining_count for each in log.past(3_000)] == [0, 0, 1]
