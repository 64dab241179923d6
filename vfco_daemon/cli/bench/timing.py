"""Times one engine on one workload."""

from collections.abc import Callable, Sequence
from time import perf_counter_ns
from typing import NamedTuple

import numpy as np

from vfco_daemon.cli.bench.workloads import Trial
from vfco_daemon.oracle import Oracle


class Timing(NamedTuple):
    """`update` and `query` hold nanoseconds, and `answers` has one entry for each trial."""

    update: list[int]
    query: list[int]
    answers: list[tuple[int, ...]]
    served_by: set[str]


def time_trials(
    oracle: Oracle, trials: Sequence[Trial], on_done: Callable[[int, int], None]
) -> Timing:
    timing = Timing([], [], [], set())
    # The first call pays for work that is put off until it is needed.
    oracle.fail()
    for done, trial in enumerate(trials, start=1):
        _time_trial(oracle, trial, timing)
        on_done(done, len(trials))
    return timing


def _time_trial(oracle: Oracle, trial: Trial, timing: Timing) -> None:
    start = perf_counter_ns()
    view = oracle.fail(trial.failed)
    answers = [view.num_components]
    timing.update.append(perf_counter_ns() - start)
    for u, v in trial.pairs:
        start = perf_counter_ns()
        connected = view.connected(u, v)
        timing.query.append(perf_counter_ns() - start)
        answers.append(connected)
    timing.served_by.add(view.engine)
    timing.answers.append((*answers, view.num_cut_off, view.num_terminal_components))


def summary(nanoseconds: Sequence[int], reference: Sequence[int]) -> dict[str, float]:
    median, p99, most = (np.percentile(nanoseconds, [50, 99, 100]) / 1e9).tolist()
    return {
        "median_seconds": median,
        "p99_seconds": p99,
        "max_seconds": most,
        # A coarse clock can read zero.
        "speedup": max(float(np.median(reference)), 1) / max(float(np.median(nanoseconds)), 1),
    }
