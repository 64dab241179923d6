"""Times single calls that take about a microsecond, on a machine that interrupts them."""

import gc
import time

import numpy as np

PASSES = 3


def evict_caches():
    np.ones(128 << 20, np.uint8).sum(dtype=np.uint8)


def in_turn(jobs):
    """For each job, a call and its trials: the microseconds of each trial, and its result.

    A trial's time is its least over the passes, which drops interruptions. The jobs take turns, so
    that a slow spell of the machine hits all alike. The processor's caches are overwritten before
    each pass, so none profits from an earlier one, and its first tenth is an untimed warm-up.
    """
    passes = [{name: _pass(*job) for name, job in jobs.items()} for _ in range(PASSES)]
    return {
        name: (np.min([each[name][0] for each in passes], axis=0), passes[0][name][1])
        for name in jobs
    }


def medians(jobs):
    return {name: float(np.median(times)) for name, (times, _) in in_turn(jobs).items()}


def _pass(call, trials):
    clock = time.perf_counter_ns
    times, results = np.empty(len(trials)), []
    gc.disable()
    evict_caches()
    for i, trial in enumerate(trials):
        started = clock()
        result = call(trial)
        times[i] = clock() - started
        results.append(result)
    gc.enable()
    return times[len(trials) // 10 :] / 1000, results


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


def least_seconds(calls, repeats):
    """The least time of each call. They take turns."""
    seconds = {name: [] for name in calls}
    for _ in range(repeats):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            seconds[name].append(time.perf_counter() - started)
    return {name: min(times) for name, times in seconds.items()}
