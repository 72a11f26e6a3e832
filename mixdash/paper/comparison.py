"""The four methods side by side, as in the paper's Figures 1 and 3."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.identities import normalise
from mixdash.paper import allocation, fixed_k
from mixdash.paper.fit import ESTIMATORS, PAPER_METHODS, solve
from mixdash.paper.problem import Problem
from mixdash.paper.run import Run
from mixdash.present.result import Result
from mixdash.runtime.work import Work, cores
from mixdash.samplers.partition.sweeps import sweep_seconds
from mixdash.settings import Settings

# Sweeps at each k, times precision², that the galaxy data need. Other data differ severalfold.
EFFORT = {"bayes-factor": 4.0, "star": 4.0, "dagger": 3.0, "allocation": 5.0}


class Trial(NamedTuple):
    method: str
    result: Result
    seconds: float  # CPU time of the sampling, over all cores


def compare(sample: Sample, settings: Settings, work: Work, *, protocol: bool = False) -> list[Trial]:
    """One trial of each method, each with its own `max_seconds`. The partial answer is the trials so far.

    Under the protocol the three estimators read the same run, and each shows that run's cost.
    """
    problem = Problem(sample, settings)
    trials: list[Trial] = []
    stages = [ESTIMATORS, ("allocation",)] if protocol else [(method,) for method in PAPER_METHODS]
    for stage, methods in enumerate(stages):

        def report(fraction: float, _: object = None, stage: int = stage) -> None:
            work.report((stage + fraction) / len(stages), list(trials))

        run = Run.begin(replace(work, listener=report), settings.max_seconds)
        if methods == ESTIMATORS:
            results = fixed_k.by_protocol(problem, run, methods)
        else:
            results = [solve(problem, run, methods[0], protocol)]
        trials.extend(Trial(result.settings.method, result, run.cpu_seconds) for result in results)
        report(1.0)
    return trials


def expected_seconds(sample: Sample, settings: Settings, *, protocol: bool = False) -> float:
    """Roughly how long `compare` takes on this many idle cores, once its kernels are compiled."""
    problem = Problem(sample, settings)
    kmax = len(problem.log_prior)
    tail = np.cumsum(normalise(problem.target.intervals.log_posterior)[::-1])[::-1]
    # Interval partitions favour fewer components than the whole posterior does.
    top = kmax if protocol else min(kmax, 2 + 2 * int((tail > 1e-3).sum()))
    ladder = sum(sweep_seconds(sample.n, k) for k in range(2, top + 1))
    walk = 1.5 * sweep_seconds(sample.n, top // 2)
    if protocol:
        stages = [CHAINS * fixed_k.PROTOCOL.total * ladder, CHAINS * allocation.PROTOCOL.total * walk]
    else:
        sweeps = {method: effort / settings.precision**2 for method, effort in EFFORT.items()}
        stages = [max(sweeps[method], CHAINS * fixed_k.SHORTEST.total) * ladder for method in ESTIMATORS]
        stages.append(max(sweeps["allocation"], CHAINS * allocation.SHORTEST.total) * walk)
    return sum(min(seconds / min(cores(), CHAINS), settings.max_seconds) for seconds in stages)
