"""Times single calls that take about a microsecond, on a machine that interrupts them."""

import gc
import time

import numpy as np

PASSES = 3


def evict_caches():
    np.ones(128 << 20, np.uint8).sum(dtype=np.uint8)


def each(call, trials):
    """Microseconds for each trial but the first tenth, which warms up; and their results.

    A trial's time is its least over three passes, which drops interruptions. The processor's
    caches are overwritten before each pass, so no pass profits from an earlier one.
    """
    clock = time.perf_counter_ns
    times = np.empty((PASSES, len(trials)))
    gc.disable()
    for row in times:
        evict_caches()
        results = []
        for i, trial in enumerate(trials):
            started = clock()
            result = call(trial)
            row[i] = clock() - started
            results.append(result)
    gc.enable()
    return times.min(axis=0)[len(trials) // 10 :] / 1000, results


def whole_job(oracle):
    """`fail`, one query and `num_components`."""
    fail = oracle.fail

    def call(trial):
        failed, u, v = trial
        view = fail(failed)
        return view.connected(u, v), view.num_components

    return call


def summary(microseconds):
    return {
        "median": float(np.median(microseconds)),
        "p99": float(np.percentile(microseconds, 99)),
        "max": float(microseconds.max()),
        "mean": float(microseconds.mean()),
    }


def least_seconds(call, repeats=3):
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    return min(seconds)
