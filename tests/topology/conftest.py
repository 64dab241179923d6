import pytest

from vfco_daemon.topology import Topology


@pytest.fixture
def load(tmp_path):
    """Loads text or bytes as a file of the given name."""

    def load(content, name="topology", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Topology.load(path, **options)

    return load
