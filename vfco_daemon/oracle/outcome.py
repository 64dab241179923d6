"""The part of a view that knows indices only: failures, their partition, and a lazy census."""

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.census import Census
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.origins import Origins
    from vfco_daemon.oracle.records import Failures
else:
    from cython.cimports.vfco_daemon.native.scalars import i32
    from cython.cimports.vfco_daemon.native.vector import Vector
    from cython.cimports.vfco_daemon.oracle.census import Census
    from cython.cimports.vfco_daemon.oracle.engine import Partition
    from cython.cimports.vfco_daemon.oracle.origins import Origins
    from cython.cimports.vfco_daemon.oracle.records import Failures


class Outcome:
    """`failures` points into `vertices` and `ends`, which never change afterwards."""

    if not cython.compiled:
        origins: Origins
        partition: Partition
        vertices: Vector
        ends: Vector
        failures: Failures
        _census: Census | None

    def census(self) -> Census:
        if self._census is None:
            census: Census = Census()
            failures = cython.address(self.failures)
            census.take(self.origins, self.partition.completed(), failures, False)
            self._census = census
        return self._census

    def count_terminal_components(self) -> i32:
        if self._census is not None:
            return self._census.num_terminal_components
        if not self.origins.has_terminals:
            return self.partition.completed().count()
        # Components with no terminal are never looked for, as Theorem 8.2 needs.
        census: Census = Census()
        census.take(self.origins, self.partition.completed(), cython.address(self.failures), True)
        return census.num_terminal_components
