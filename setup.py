"""Compiles the kernels: every module of the package that imports `cython`."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Options
from setuptools import Extension, setup

Options.warning_errors = True

FLAGS = ["-O2", "-g0", "-ftree-vectorize"]
if platform.machine() in ("x86_64", "AMD64"):
    FLAGS.append("-mpopcnt")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": True,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "show_performance_hints": False,
}


def kernels() -> list[Extension]:
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in sorted(Path("vfco_daemon").rglob("*.py"))
        if "import cython" in path.read_text(encoding="utf-8").splitlines()
    ]


if __name__ == "__main__":
    jobs = os.cpu_count() or 1
    setup(
        ext_modules=cythonize(
            kernels(), build_dir="build/c", compiler_directives=DIRECTIVES, nthreads=jobs
        ),
        options={"build_ext": {"parallel": jobs}},
    )
