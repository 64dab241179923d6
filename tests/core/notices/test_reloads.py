"""A reload that leaves a failure without a name is no recovery."""

import pytest

from tests.core.driving import build
from tests.core.notices.listener import Listener


def network(a="a", label="Aachen", link="ab", group="duct", extra=()):
    """The ring root, a, b, c, with `d` behind `b`, and `y` behind `x` elsewhere."""
    edges = [("root", a), (a, "b", {"id": link, "groups": [group]}), ("b", "c"), ("c", "root")]
    edges += [("b", "d"), ("root", "x"), ("x", "y"), *extra]
    return build(edges, ["root"], {a: {"label": label}})


ORPHANINGS = pytest.mark.parametrize(
    ("kind", "name", "change"),
    [
        ("", "a", {"a": "a2"}),
        ("", "Aachen", {"label": "Aix"}),
        ("links_", "ab", {"link": "ab2"}),
        ("links_", ["a", "b"], {"a": "a2"}),
        ("groups_", "duct", {"group": "duct2"}),
    ],
)


def orphaned(kind, name, change):
    log = Listener(network())
    log.report(0, down=["c"])
    log.report(10, **{f"{kind}down": [name]})
    log.reload(20, network(**change))
    (notice,) = log.wait(30)
    assert notice.cut_off == ["b", "d"]
    log.notices.clear()
    return log


@ORPHANINGS
def test_what_lay_behind_an_orphan_is_back_once_the_orphan_ends(kind, name, change):
    log = orphaned(kind, name, change)
    log.report(30, down=["x"])
    log.report(40, up=["x"])
    assert log.summaries(50) == ["y is cut off by x", "y is back, as x recovered"]
    assert log.notices[-1].still_cut_off == ["b", "d"]
    log.report(50, **{f"{kind}up": [name]})
    assert log.summaries(60)[2:] == ["b and d are back"]


@ORPHANINGS
def test_a_real_recovery_beside_an_orphan_is_announced(kind, name, change):
    log = orphaned(kind, name, change)
    log.report(30, up=["c"])
    assert log.summaries(40) == ["b and d are back, as c recovered"]


def test_the_new_name_takes_over_from_an_orphan_that_never_ends():
    log = orphaned("", "a", {"a": "a2"})
    log.report(30, down=["a2"])
    log.report(40, up=["a2"])
    assert log.summaries(50) == [
        "b and d are still cut off by a2",
        "b and d are back, as a2 recovered",
    ]


def test_the_doubt_outlasts_a_second_reload():
    log = orphaned("", "a", {"a": "a2"})
    log.reload(30, network(a="a3", extra=[("root", "new")]))
    log.report(40, up=["a"])
    assert [notice.restored for notice in log.wait(50)] == [["b", "d"]]
    assert log.notices[0].as_of.offsets == {0: 2}


def test_removing_a_failed_node_restores_nothing():
    """Without terminals, what hung on it becomes a network of its own, and so is not cut off."""
    main = [("r1", "r2"), ("r2", "r3"), ("b", "d")]
    log = Listener(build([*main, ("r3", "a"), ("a", "b")]))
    log.report(0, down=["a"])
    log.reload(10, build(main))
    assert log.summaries(20) == ["b and d are cut off by a"]


def test_a_new_cable_elsewhere_restores_in_spite_of_an_orphan():
    log = Listener(network())
    log.report(0, down=["a", "c", "x"])
    log.reload(10, network(a="a2", extra=[("root", "y")]))
    assert log.summaries(20)[1:] == ["y is back"]


def test_a_failed_link_with_a_new_id_is_no_new_cause():
    log = Listener(network())
    log.report(0, down=["c"], links_down=[["a", "b"]])
    log.reload(10, network(link="ab2"))
    assert len(log.wait(20)) == 1
