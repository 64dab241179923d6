"""The public topologies that live beside the repository, in `../shared`."""

import functools
import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
TOPOLOGIES = ROOT.parent / "shared" / "topologies"

GRAPHS = [
    "zoo-cogentco",
    "zoo-kdl",
    "power-western-us",
    "rocketfuel-as2914",
    "water-bwsn2",
    "power-pegase-13659",
    "routeviews-as-2006",
    "p2p-gnutella31",
    "road-usa-ny",
    "road-usa-bay",
    "road-usa-ne",
]


def missing(what):
    """Skips a test that needs `what`, except in CI, where nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def shared_file(relative):
    path = TOPOLOGIES / relative
    if not path.exists():
        missing(f"../shared/topologies/{relative}")
    return path


@functools.cache
def shared_pairs(name):
    """The (m, 2) edges of a shared graph, whose nodes are 0..max."""
    return np.loadtxt(shared_file(f"graphs/{name}.edges.gz"), dtype=np.int32)
