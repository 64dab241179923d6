"""Gets an oracle for the settings, by the least work. Everything here blocks."""

import contextlib
import hashlib
import logging
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xxhash

from vfco_daemon.config import Settings
from vfco_daemon.config.version import release
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.errors import ConfigError, IndexFileError, TopologyError
from vfco_daemon.oracle import Oracle
from vfco_daemon.topology import Topology

_log = logging.getLogger(__name__)

_DEFAULTS = Settings()
_DRAFT_SECONDS = 600


class Size(NamedTuple):
    num_nodes: int
    num_links: int

    @classmethod
    def largest(cls, topology: Topology, before: "Size | None") -> "Size":
        nodes, links = before or (0, 0)
        return cls(max(nodes, topology.num_nodes), max(links, topology.num_links))


def read_topology(
    settings: Settings, open_index: Callable[[Path], Oracle] = Oracle.open
) -> Topology | Oracle:
    """What `settings.topology` holds: a topology, or an index."""
    if settings.topology is None:
        raise ConfigError("no topology is set")
    if settings.topology.is_file() and Oracle.is_index(settings.topology):
        oracle = open_index(settings.topology)
        try:
            oracle.topology.check_loaded_with(**settings.reader_options)
        except TopologyError as error:
            raise TopologyError(f"{settings.topology}: {error}") from None
        return oracle
    return Topology.load(settings.topology, **settings.reader_options)


def oracle_for(
    found: Topology | Oracle,
    settings: Settings,
    progress: Callable[[str, int, int], None] | None = None,
) -> Oracle:
    """Builds the oracle that the settings ask for, unless `found` is that already."""
    topology = topology_of(found)
    k, engine, terminals = settings.k, settings.engine, settings.terminals
    if isinstance(found, Oracle):
        # An index brings its own choices, and a setting that is left alone follows them.
        k = found.k if k == _DEFAULTS.k else k
        engine = found.requested_engine if engine == _DEFAULTS.engine else engine
        terminals = found.terminals if terminals is None else terminals
        same_terminals = topology.select(terminals, links=False) == topology.select(found.terminals)
        if k == found.k and engine in (found.requested_engine, found.engine) and same_terminals:
            return found
    return Oracle.build(topology, k=k, engine=engine, terminals=terminals, progress=progress)


def policy_for(oracle: Oracle, settings: Settings) -> Policy:
    return Policy(oracle, settings.services, settings.rules)


def topology_of(found: Topology | Oracle) -> Topology:
    return found.topology if isinstance(found, Oracle) else found


def prepare_oracle(settings: Settings, serving: Topology | Size | None = None) -> Oracle:
    """Opens the kept index if it was made of the same input, and else builds and keeps one.

    `serving` is the topology to be replaced; one that is much smaller is refused.
    """
    oracle = _kept_or_built(settings, serving)
    oracle.topology.prepare_spellings()
    return oracle


def _kept_or_built(settings: Settings, serving: Topology | Size | None) -> Oracle:
    kept = _index_path(settings)
    if oracle := _open_kept(kept):
        _check_size(settings, oracle.topology, serving)
        _log_oddities(settings, oracle.topology)
        return oracle
    found = read_topology(settings, partial(_open_copy, settings.state_dir))
    topology = topology_of(found)
    _check_size(settings, topology, serving)
    _log_oddities(settings, topology)
    if found is topology:
        _log.info("preprocessing", extra={"nodes": topology.num_nodes, "links": topology.num_links})
    oracle = oracle_for(found, settings)
    # If the file changed meanwhile, we cannot tell which version was read.
    if kept and kept == _index_path(settings):
        _keep(oracle, kept, settings.topology)
        if oracle is found:
            # This frees the private copy, and shares the pages with other replicas.
            return _open_kept(kept) or oracle
    return oracle


def _log_oddities(settings: Settings, topology: Topology) -> None:
    warnings = list(topology.warnings)
    file = settings.topology
    if settings.where and file and file.is_file() and Oracle.is_index(file):
        warnings.append("`where` cannot filter an index, which keeps the links it was built with")
    for warning in warnings:
        _log.warning("the topology has an oddity", extra={"warning": warning})


def _open_copy(state_dir: Path | None, index: Path) -> Oracle:
    """Opens a nameless copy of the operator's index.

    An index is mapped, so writing over the original would change live answers, or end the process.
    """
    for directory in (state_dir, None):
        try:
            with index.open("rb") as source, tempfile.TemporaryFile(dir=directory) as copy:
                shutil.copyfileobj(source, copy)
                copy.seek(0)
                name = f"/dev/fd/{copy.fileno()}"
                return Oracle.open(name)
        except IndexFileError as error:
            raise IndexFileError(str(error).replace(name, str(index))) from None
        except OSError as error:
            problem = error.strerror
    raise IndexFileError(f"{index}: cannot make a copy to serve from: {problem}")


def _index_path(settings: Settings) -> Path | None:
    """A name made of everything that the oracle depends on, so a match needs no parsing."""
    file = settings.topology
    if settings.state_dir is None or file is None:
        return None
    choices = release(), file.name, settings.reader_options, settings.k, settings.engine
    digest = xxhash.xxh3_128(ascii((choices, settings.terminals)).encode())
    try:
        for each in filter(None, (file, settings.devices)):
            if not each.is_file():
                return None
            with each.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, xxhash.xxh3_128).digest())
    except OSError:
        return None  # Reading the topology reports it.
    return settings.state_dir / f"index-{digest.hexdigest()}.vfco"


def _open_kept(kept: Path | None) -> Oracle | None:
    try:
        if kept is None or not kept.exists():
            return None
        oracle = Oracle.open(kept)
    except (IndexFileError, OSError) as error:
        _log.warning("the kept index is unusable, and will be rebuilt", extra={"error": error})
        return None
    _log.info("using the kept index", extra={"path": kept})
    return oracle


def _keep(oracle: Oracle, kept: Path, source: Path | None) -> None:
    # The old ones go first, to make room. Whoever has one mapped keeps its pages.
    for old in kept.parent.glob(f"*index-{'[0-9a-f]' * 32}.vfco*"):
        with contextlib.suppress(OSError):
            if source and old.samefile(source):
                continue
            # A recent draft of this same index is another replica's work in progress.
            if kept.name not in old.name or time.time() - old.stat().st_mtime > _DRAFT_SECONDS:
                old.unlink()
    try:
        oracle.save(kept)
    except IndexFileError as error:
        _log.warning("the index is not kept, so a restart will preprocess", extra={"error": error})


def _check_size(settings: Settings, new: Topology, serving: Topology | Size | None) -> None:
    if serving is None:
        return
    for what, before, after in (
        ("nodes", serving.num_nodes, new.num_nodes),
        ("links", serving.num_links, new.num_links),
    ):
        if after < before * (1 - settings.reload_max_shrink):
            raise TopologyError(
                f"{settings.topology}: it has {after:,} {what}, down from {before:,}, which is more"
                f" than reload_max_shrink ({settings.reload_max_shrink:g}) allows. If that is"
                " meant, restart the daemon"
            )
