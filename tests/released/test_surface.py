"""A program that was written against a release keeps working. The surface may only grow."""

import json
from pathlib import Path

import pytest

from tests.released import surface
from tests.shared_data import ROOT

RELEASES = sorted(Path(__file__).parent.glob("surface-*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def takes_every_call(new, old):
    """The old parameters keep their places and defaults, or gain one, and a new one is optional."""
    new = [name if (name := each.partition("=")[0]) in old else each for each in new]
    by_place = [each for each in old if not each.startswith("*")]
    added = [each for each in new if each not in old]
    return (
        new[: len(by_place)] == by_place
        and set(old) <= set(new)
        and all("=" in each or each.startswith(("**", "...")) for each in added)
    )


@pytest.mark.parametrize("new", [["b", "a"], ["a"], ["a", "b=2"], ["a", "b=1", "c"], ["a", "*b=1"]])
def test_a_changed_signature_is_noticed(new):
    assert not takes_every_call(new, ["a", "b=1"])


def test_every_python_name_takes_its_arguments(released):
    for path, old in released["python"].items():
        new = surface.parameters(surface.resolve(path))
        assert old is None or takes_every_call(new, old), f"{path}: {old} became {new}"


def test_every_flag_setting_route_field_and_metric_is_there(released):
    assert set(released["words"]) - set(surface.words()) == set()


def test_the_demos_topology_stays_where_the_docs_put_it():
    assert (ROOT / "vfco_daemon/cli/demo/bics.json").is_file()
