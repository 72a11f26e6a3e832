"""The four methods side by side, as in the paper's Figures 1 and 3."""

from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.collapsed.allocation_sampler import sweep_seconds
from mixdash.inference.ensemble import Acceptance
from mixdash.inference.estimate import Estimate
from mixdash.inference.paper import allocation, fixed_k
from mixdash.inference.paper.fit import ESTIMATORS, solve
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.numerics import normalise
from mixdash.runtime.threads import cores
from mixdash.runtime.work import Work
from mixdash.settings import PAPER_METHODS, Settings

# Sweeps at each k, times precision², that the galaxy data need. Other data differ severalfold.
EFFORT = {"bayes-factor": 4.0, "star": 4.0, "dagger": 3.0, "allocation": 5.0}
LARGEST_GAP = 4.0  # standard errors, between two methods at any k


class Trial(NamedTuple):
    method: str
    result: Estimate
    seconds: float  # CPU time of the sampling, over all cores
    moves: Acceptance


def compare(sample: Sample, settings: Settings, work: Work, *, protocol: bool = False) -> list[Trial]:
    """One trial of each method, each with its own `max_seconds`. The partial answer is the trials so far.

    Under the protocol the three estimators read the same run, and each shows that run's cost.
    """
    trials: list[Trial] = []
    stages = [ESTIMATORS, ("allocation",)] if protocol else [(method,) for method in PAPER_METHODS]
    for stage, methods in enumerate(stages):
        problem = Problem(sample, settings)
        results = solve(
            problem,
            problem.timed(work.part(stage / len(stages), (stage + 1) / len(stages))),
            methods,
            protocol,
        )
        ensembles = [chains.ensemble for chains in problem.started]
        cost = (
            sum(ensemble.seconds for ensemble in ensembles),
            sum((ensemble.moves for ensemble in ensembles), Acceptance()),
        )
        trials += [Trial(result.settings.method, result, *cost) for result in results]
        work.report((stage + 1) / len(stages), list(trials))
    return trials


def expected_seconds(sample: Sample, settings: Settings, *, protocol: bool = False) -> float:
    """Roughly how long `compare` takes on this many idle cores, once its kernels are compiled."""
    problem = Problem(sample, settings)
    kmax = len(problem.log_prior)
    tail = np.cumsum(normalise(problem.target.intervals.log_posterior)[::-1])[::-1]
    # Interval partitions favour fewer components than the whole posterior does.
    top = kmax if protocol else min(kmax, 2 + 2 * int((tail > 1e-3).sum()))
    fixed = sum(sweep_seconds(problem.target.ones.shape, k) for k in range(2, top + 1))
    walk = 1.5 * sweep_seconds(problem.target.ones.shape, top // 2)
    if protocol:
        stages = [CHAINS * fixed_k.PROTOCOL.total * fixed, CHAINS * allocation.PROTOCOL.total * walk]
    else:
        sweeps = {method: effort / settings.precision**2 for method, effort in EFFORT.items()}
        stages = [max(sweeps[method], CHAINS * fixed_k.SHORTEST.total) * fixed for method in ESTIMATORS]
        stages.append(max(sweeps["allocation"], CHAINS * allocation.SHORTEST.total) * walk)
    return sum(min(seconds / min(cores(), CHAINS), settings.max_seconds) for seconds in stages)


class Comparison(NamedTuple):
    default: Estimate  # by the default method
    trials: list[Trial]

    def gap(self, other: Estimate) -> float:
        """The largest difference in π(k | x), in standard errors. Those under 0.001 count for little."""
        error = np.sqrt(self.default.posterior_k_se**2 + other.posterior_k_se**2 + 0.001**2)
        return float((np.abs(self.default.posterior_k - other.posterior_k) / error).max())

    def agreement(self) -> tuple[bool, str]:
        """Whether the paper's methods bear out the default one, and a sentence that says so."""
        usable = [trial for trial in self.trials if trial.result.reliable]
        if apart := [trial.method for trial in usable if self.gap(trial.result) > LARGEST_GAP]:
            return (
                False,
                f"The default sampler and {', '.join(apart)} differ by more than their errors allow.",
            )
        if not usable:
            return (
                False,
                "None of the paper's methods reached a reliable answer, so none confirms or refutes it.",
            )
        return (
            True,
            f"{len(usable)} of the paper's methods are reliable here, and agree with the default one.",
        )
