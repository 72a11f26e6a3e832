"""What a count of zero leaves undetermined, and how much posterior mass that can be."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.inference.paper import allocation, estimators
from mixdash.inference.paper.answer import SWEEPS_PER_DRAW, Findings, quarters
from mixdash.inference.paper.chains import Chains, Length
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import jackknife, leave_one_out
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.words import counted
from mixdash.runtime.work import Work

# What N independent draws never show has probability under 3 / N, with 95% confidence.
UNSEEN = 3 * SWEEPS_PER_DRAW


@dataclass(eq=False)
class AllocationCheck:
    """A run of the allocation sampler, to tell how much a zero count hides. It enters no estimate.

    The count itself cannot tell: Pr[a component is empty | k, x] is a_(k,k-1) f_(k-1) / f_k, and with a
    large n or alpha that is tiny even where f_(k-1) is the larger.
    """

    problem: Problem
    work: Work

    @cached_property
    def chains(self) -> Chains:
        chains = allocation.start(self.problem, thin=1)
        chains.extend(allocation.SHORTEST, self.work)
        return chains

    def lengthen(self) -> None:
        self.chains.extend(Length.of(2 * self.chains.sweeps), self.work)

    def mass_below(self, h: int) -> tuple[float, float]:
        """Pr[fewer than h non-empty components | x]: an estimate, and an upper confidence limit."""
        if self.chains.sweeps < allocation.SHORTEST.total:
            return 0.0, 1.0
        totals = leave_one_out(self.chains.visits(allocation.SHORTEST.burn_in)[:, 1])
        mass, se = jackknife(totals[:, : h - 1].sum(axis=1) / totals.sum(axis=1))
        return float(mass), float(mass + 2 * se + UNSEEN / totals[0].sum())


def _log_parts(problem: Problem, method: str, visits: Floats) -> Floats:
    p = estimators.frequencies(visits)
    return estimators.log_parts(method, p, problem.sample.n, problem.settings.alpha, problem.log_prior)


def _first_estimated(problem: Problem, method: str, visits: Floats) -> int:
    """The k at which the estimator's chain of ratios starts."""
    return int(np.isfinite(log_sum(_log_parts(problem, method, visits))).argmax()) + 1


def first_firm(problem: Problem, method: str, visits: Floats) -> int:
    """The k from which each quarter of the chains has all the ratios on its own.

    A count of one or two is hardly better than none: when it falls short by chance, so does its error.
    """
    return max(_first_estimated(problem, method, quarter) for quarter in quarters(visits))


def _rounded_up(probability: float) -> str:
    probability = max(probability, 1e-6)
    unit = 10.0 ** math.floor(math.log10(probability))
    return f"{math.ceil(probability / unit) * unit:.6f}".rstrip("0").rstrip(".")


def findings(check: AllocationCheck, method: str, visits: Floats) -> Findings:
    """Of a finished run, whose `visits` has one row for each chain."""
    problem = check.problem
    firm, visits = first_firm(problem, method, visits), visits.sum(axis=0)
    first = _first_estimated(problem, method, visits)
    if firm > first:
        at_most = min(check.mass_below(firm)[1], 1.0)
        thin = Findings(
            True,
            at_most,
            f"Very few sweeps with k = {firm} left a component empty, so the probability of k < {firm}, "
            f"which may be up to {_rounded_up(at_most)}, is poorly estimated.",
        )
        if thin.matter(problem.settings.precision):
            return thin
    # The ratios of f† also break at a larger h that no chain visited. Equation 13 says what lies past it.
    by_bayes_factor = estimators.joint(_log_parts(problem, "bayes-factor", visits), problem.log_prior)
    left_out = float(by_bayes_factor[np.isneginf(_log_parts(problem, method, visits))].sum())
    if first == 1 and left_out == 0:
        return Findings(True)
    if first == 1:
        cause = "Some numbers of non-empty components were never seen, so f† has no estimate past them."
        return Findings(True, left_out, f"{cause} About {_rounded_up(left_out)} of the posterior lies there.")
    lost = min(check.mass_below(first)[1] + left_out, 1.0)
    seen = {
        "bayes-factor": f"No sweep with k = {first} left a component empty",
        "star": f"No sweep with k ≥ {first} had fewer than {first} non-empty components",
        "dagger": f"No sweep with k ≥ {first} had just {counted(first - 1, 'non-empty component')}",
    }[method]
    return Findings(
        True,
        lost,
        f"{seen}, so the ratio of marginal likelihoods f_{first} / f_{first - 1} cannot be estimated, and "
        f"f_k is unknown for k > 1. The posterior leaves out k < {first}, whose probability may be up to "
        f"{_rounded_up(lost)}.",
    )
