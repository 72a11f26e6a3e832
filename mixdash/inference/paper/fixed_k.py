"""Running the fixed-k chains: which k, from what starts, and for how long."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.estimate import Estimate
from mixdash.inference.paper import estimators, zero_counts
from mixdash.inference.paper.answer import LOST_SHARE, Findings, Judged, answer_from, improved
from mixdash.inference.paper.chains import Chains, Length
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work

SHORTEST = Length.of(400)
PROTOCOL = Length.shared(burn_in=1_000, kept=20_000)
LEAST_SHARE = 0.2
TAIL_SHARE = 0.01  # of the precision: the posterior mass that may lie at and above the last k sampled


@dataclass(eq=False)
class FixedKChains:
    """The chains at k = 2..K. With k = 1 there is only one allocation, and nothing to sample."""

    problem: Problem
    work: Work
    protocol: bool
    chains: list[Chains] = field(default_factory=list)

    @cached_property
    def check(self) -> zero_counts.AllocationCheck:
        return zero_counts.AllocationCheck(self.problem, self.work.part(0, 0))

    @property
    def top(self) -> int:
        return len(self.chains) + 1

    @property
    def shortest(self) -> Length:
        return PROTOCOL if self.protocol else SHORTEST

    def add(self, length: Length) -> None:
        k, kmax = self.top + 1, len(self.problem.log_prior)
        if not self.protocol:
            starts = [Allocation(k, scattered=c % 2 == 1) for c in range(CHAINS)]
        elif self.chains:
            starts = [replace(chain, k=k) for chain in self.chains[-1].ensemble.states]
        else:
            starts = [Allocation(k, g=np.zeros(self.problem.sample.n, np.int16))] * CHAINS
        chains = self.problem.chains(starts, k, np.ones(kmax))
        chains.extend(
            length, self.work.part((k - 1) / kmax, k / kmax) if self.protocol else self.work.part(0, 0)
        )
        if chains.sweeps:
            self.chains.append(chains)

    def visits(self) -> Floats:
        """[chain, k - 1, h - 1]."""
        visits = np.zeros((CHAINS, self.top, self.top))
        visits[:, 0, 0] = 1
        for row, chains in enumerate(self.chains, 1):
            visits[:, row] = chains.visits(self.shortest.burn_in)[:, 1, : self.top]
        return visits

    def high_enough(self) -> bool:
        """Whether larger k cannot matter: past every mode, and with next to no mass from K on."""
        problem, settings = self.problem, self.problem.settings
        if self.top == len(problem.log_prior):
            return True
        if self.protocol or self.top <= problem.last_mode:
            return False
        visits, log_prior = self.visits().sum(axis=0), problem.log_bridged_prior
        posterior = estimators.estimate("bayes-factor", visits, problem.sample.n, settings.alpha, log_prior)[
            0
        ]
        return bool(posterior[self.top - 1 :].sum() < TAIL_SHARE * min(settings.precision, 0.01))

    def raise_k(self, length: Length) -> None:
        while not self.high_enough() and not self.work.out_of_time():
            self.add(length)

    def answer(self, method: str) -> Judged:
        problem = self.problem
        estimator = partial(
            estimators.estimate,
            method,
            n=problem.sample.n,
            alpha=problem.settings.alpha,
            log_prior=problem.log_prior,
        )
        visits = self.visits()
        findings = Findings(finished=False)
        if self.finished():
            findings = zero_counts.findings(self.check, method, visits)
        return answer_from(problem, method, estimator, visits, findings, self.protocol)

    def finished(self) -> bool:
        return self.high_enough() and all(chains.sweeps >= self.shortest.total for chains in self.chains)


def by_protocol(problem: Problem, work: Work, methods: tuple[str, ...]) -> list[Estimate]:
    """The paper's run at every k, each started where the one below ended. It serves all the estimators."""
    fixed = FixedKChains(problem, work, protocol=True)
    fixed.raise_k(PROTOCOL)
    return [fixed.answer(method).result for method in methods]


def _shares(posterior_k: Floats) -> Floats:
    """The share of a full run for each k ≥ 2, whose ratio matters as far as there is mass on both sides."""
    below = np.cumsum(posterior_k)
    return np.clip(4 * np.sqrt(np.abs(below * (1 - below))), LEAST_SHARE, 1.0)


def by_precision(problem: Problem, work: Work, method: str) -> Estimate:
    fixed, total = FixedKChains(problem, work, protocol=False), SHORTEST.total
    tolerance, quietly = LOST_SHARE * problem.settings.precision, work.part(0, 0)

    def extend(answer: Judged, factor: float) -> Judged:
        nonlocal total
        first = zero_counts.first_firm(problem, method, fixed.visits())
        hidden, at_most = fixed.check.mass_below(first) if first > 1 else (0.0, 0.0)
        if at_most > tolerance and hidden < tolerance / 2:
            fixed.check.lengthen()
        elif at_most > tolerance:  # the count matters, and only the run at its k can raise it
            fixed.chains[first - 2].extend(Length.of(2 * fixed.chains[first - 2].sweeps), quietly)
        else:
            total = int(total * factor)
            for chains, share in zip(fixed.chains, _shares(answer.result.posterior_k), strict=False):
                chains.extend(Length.of(int(share * total)), quietly)
        fixed.raise_k(Length.of(max(SHORTEST.total, int(LEAST_SHARE * total))))
        # If time ran out on a new k, the answer before it is the better one.
        return fixed.answer(method) if fixed.finished() else answer

    fixed.raise_k(SHORTEST)
    return improved(fixed.answer(method), extend, work)
