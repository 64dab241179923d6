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
    # With binding, nothing checks `self`, and `Oracle.fail(["a"])` crashes the interpreter.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "show_performance_hints": False,
}

# Cython's support code goes into this one module instead of each, which halves the build.
SUPPORT = "vfco_daemon.native._support"
JOBS = min(8, os.cpu_count() or 1)


def kernels() -> list[Extension]:
    sources = {
        ".".join(path.with_suffix("").parts): str(path)
        for path in sorted(Path("vfco_daemon").rglob("*.py"))
        if "import cython" in path.read_text(encoding="utf-8").splitlines()
    }
    sources[SUPPORT] = "build/c/_support.c"
    Path("build/c").mkdir(parents=True, exist_ok=True)
    return cythonize(
        [Extension(name, [source], extra_compile_args=FLAGS) for name, source in sources.items()],
        build_dir="build/c",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SUPPORT,
        nthreads=JOBS,
        quiet=True,
    )


if __name__ == "__main__":
    # The Makefile installs without kernels and then compiles in place, which is incremental.
    setup(
        ext_modules=[] if os.environ.get("VFCO_NO_KERNELS") else kernels(),
        options={"build_ext": {"parallel": JOBS}},
    )
