from dataclasses import replace

import pytest

from tests.daemon.process import RING
from vfco_daemon.config import Settings
from vfco_daemon.daemon import check
from vfco_daemon.daemon.preprocessing import prepare_oracle
from vfco_daemon.errors import ConfigError, IndexFileError, UnknownNameError
from vfco_daemon.oracle import Oracle


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "ring.txt").write_text(RING)
    (tmp_path / "state").mkdir()
    return Settings(topology=tmp_path / "ring.txt", state_dir=tmp_path / "state")


@pytest.fixture
def builds(monkeypatch):
    calls, build = [], Oracle.build
    monkeypatch.setattr(Oracle, "build", lambda *a, **k: calls.append(k) or build(*a, **k))
    return calls


def test_the_kept_index_serves_only_the_same_input(settings, builds):
    changes = [{}, {"k": 2}, {"engine": "recompute"}, {"terminals": ("a",)}, {"header": True}]
    for count, change in enumerate(changes, 1):
        settings = replace(settings, **change)
        first, second = prepare_oracle(settings), prepare_oracle(settings)
        assert len(builds) == count
        assert (second.k, second.engine, second.terminals) == (
            settings.k,
            first.engine,
            first.terminals,
        )
    # The same size and the same second, which is all that `stat` would see.
    settings.topology.write_text(RING.replace("b", "x"))
    assert "x" in prepare_oracle(settings).topology.names
    assert len(list(settings.state_dir.iterdir())) == 1


@pytest.mark.parametrize(
    "damage", [lambda d: d[:-9], lambda d: b"", lambda d: d[:200] + d[:199:-1]]
)
def test_a_damaged_index_is_rebuilt(settings, builds, damage):
    prepare_oracle(settings)
    (index,) = settings.state_dir.iterdir()
    index.write_bytes(damage(index.read_bytes()))
    assert not prepare_oracle(settings).fail(["a", "c"]).connected("root", "b")
    prepare_oracle(settings)
    assert len(builds) == 2


def test_an_index_that_cannot_be_kept_stops_nothing(settings):
    assert prepare_oracle(replace(settings, state_dir=settings.topology / "x")).k == 4


def test_an_index_as_the_topology_brings_its_choices_unless_they_are_overridden(settings, builds):
    index = settings.topology.with_suffix(".vfco")
    prepare_oracle(replace(settings, k=2, engine="dfs", terminals=("root", "b"))).save(index)
    settings = replace(settings, topology=index)
    assert prepare_oracle(settings).k == 2
    assert set(prepare_oracle(replace(settings, terminals=("b", "root"))).terminals) == {
        "b",
        "root",
    }
    assert len(builds) == 1
    changed = prepare_oracle(replace(settings, terminals=("a",)))
    assert (changed.k, changed.engine, changed.terminals) == (2, "dfs", ("a",))

    index.write_bytes(index.read_bytes()[:-9])
    with pytest.raises(IndexFileError, match=r"ring\.vfco"):
        prepare_oracle(settings)


def test_an_auto_index_stays_auto_with_other_terminals(settings):
    index = settings.topology.with_suffix(".vfco")
    prepare_oracle(settings).save(index)
    changed = prepare_oracle(replace(settings, topology=index, terminals=("a",)))
    assert (changed.requested_engine, changed.terminals) == ("auto", ("a",))


@pytest.mark.parametrize("can_keep", [True, False])
@pytest.mark.parametrize("terminals", [None, ("root",)])
def test_writing_over_the_operators_index_changes_no_answer(settings, can_keep, terminals):
    index = settings.topology.with_suffix(".vfco")
    prepare_oracle(settings).save(index)
    state_dir = settings.state_dir if can_keep else settings.topology / "x"
    serving = prepare_oracle(
        replace(settings, topology=index, state_dir=state_dir, terminals=terminals)
    )
    with index.open("r+b") as stream:
        stream.write(bytes(index.stat().st_size))
    assert list(serving.topology.names) == ["root", "a", "b", "c"]
    assert serving.fail(["a"]).connected("root", "b")
    assert not serving.fail(["a", "c"]).connected("root", "b")


def test_a_kept_index_that_is_named_as_the_topology_is_not_tidied_away(settings):
    prepare_oracle(settings)
    (index,) = settings.state_dir.iterdir()
    prepare_oracle(replace(settings, topology=index))
    assert index.exists()


def test_check_opens_what_the_daemon_would(settings):
    assert check(settings).num_nodes == 4
    with pytest.raises(UnknownNameError):
        check(replace(settings, terminals=("rot",)))
    with pytest.raises(ConfigError, match="certificate"):
        check(replace(settings, tls_cert_file=settings.topology, tls_key_file=settings.topology))


def test_oddities_are_logged_at_every_start(settings, caplog, tmp_path):
    settings.topology.write_text(RING + "a a\n")
    prepare_oracle(settings).save(tmp_path / "index")
    prepare_oracle(settings)
    prepare_oracle(replace(settings, topology=tmp_path / "index", where=("status=connected",)))
    *loops, last = [record.warning for record in caplog.records if hasattr(record, "warning")]
    assert len(loops) == 3
    assert "cannot filter an index" in last
