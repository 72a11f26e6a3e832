"""Running the fixed-k chains: which k, from what starts, and for how long."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from mixdash.mixing.errors import CHAINS
from mixdash.paper import ladder, zero_counts
from mixdash.paper.answer import LOST_SHARE, Answer, Findings, answer_from
from mixdash.paper.chains import Chain, Chains
from mixdash.paper.problem import Problem
from mixdash.paper.run import Length, Run, growth, progress
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats

SHORTEST = Length.of(400)
PROTOCOL = Length.shared(burn_in=1_000, kept=20_000)
LEAST_SHARE = 0.2
TAIL_SHARE = 0.01  # of the precision: the posterior mass that may lie at and above the last k sampled


@dataclass(eq=False)
class Rungs:
    """The chains at k = 2..K. With k = 1 there is only one allocation, and nothing to sample."""

    problem: Problem
    run: Run
    protocol: bool
    chains: list[Chains] = field(default_factory=list)

    @cached_property
    def witness(self) -> zero_counts.Witness:
        return zero_counts.Witness(self.problem, self.run)

    @property
    def top(self) -> int:
        return len(self.chains) + 1

    @property
    def shortest(self) -> Length:
        return PROTOCOL if self.protocol else SHORTEST

    def add(self, length: Length, worth: float = 0.0) -> None:
        k, kmax = self.top + 1, len(self.problem.log_prior)
        if not self.protocol:
            starts = [Chain(k, scattered=c % 2 == 1) for c in range(CHAINS)]
        elif self.chains:
            starts = [replace(chain, k=k) for chain in self.chains[-1].chains]
        else:
            starts = [Chain(k, g=np.zeros(self.problem.sample.n, np.int16))] * CHAINS
        stream = (self.problem.settings.seed, k)
        chains = Chains(self.problem.target, starts, False, stream, np.ones(kmax))
        self.run.extend(chains, length, worth)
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
        posterior = ladder.estimate("bayes-factor", visits, problem.sample.n, settings.alpha, log_prior)[0]
        return bool(posterior[self.top - 1 :].sum() < TAIL_SHARE * min(settings.precision, 0.01))

    def climb(self, length: Length, worth: float = 0.0) -> None:
        while not self.run.out_of_time and not self.high_enough():
            self.add(length, worth)

    def answer(self, method: str) -> Answer:
        problem = self.problem
        estimator = partial(
            ladder.estimate,
            method,
            n=problem.sample.n,
            alpha=problem.settings.alpha,
            log_prior=problem.log_prior,
        )
        visits = self.visits()
        findings = Findings(finished=False)
        if self.finished():
            findings = zero_counts.findings(self.witness, method, visits)
        return answer_from(problem, method, estimator, visits, findings, self.protocol)

    def finished(self) -> bool:
        return self.high_enough() and all(chains.sweeps >= self.shortest.total for chains in self.chains)


def by_protocol(problem: Problem, run: Run, methods: tuple[str, ...]) -> list[Result]:
    """The paper's run at every k, each started where the one below ended. It serves all the estimators."""
    rungs = Rungs(problem, run, protocol=True)
    rungs.climb(PROTOCOL, worth=1 / len(problem.log_prior))
    return [rungs.answer(method).result for method in methods]


def _shares(posterior_k: Floats) -> Floats:
    """The share of a full run for each k ≥ 2, whose ratio matters as far as there is mass on both sides."""
    below = np.cumsum(posterior_k)
    return np.clip(4 * np.sqrt(np.abs(below * (1 - below))), LEAST_SHARE, 1.0)


def to_precision(problem: Problem, run: Run, method: str) -> Result:
    rungs, total = Rungs(problem, run, protocol=False), SHORTEST.total
    tolerance = LOST_SHARE * problem.settings.precision
    rungs.climb(SHORTEST)
    answer = rungs.answer(method)
    while not (answer.result.reliable or run.out_of_time):
        run.report(progress(answer.shortfall), answer.result)
        first = zero_counts.first_firm(problem, method, rungs.visits())
        hidden, at_most = rungs.witness.mass_below(first) if first > 1 else (0.0, 0.0)
        if at_most > tolerance and hidden < tolerance / 2:
            rungs.witness.lengthen()
        elif at_most > tolerance:  # the count matters, and only the run at its k can raise it
            chains = rungs.chains[first - 2]
            run.extend(chains, Length.of(2 * chains.sweeps))
        else:
            total = int(total * growth(answer.shortfall))
            for chains, share in zip(rungs.chains, _shares(answer.result.posterior_k), strict=False):
                run.extend(chains, Length.of(int(share * total)))
        rungs.climb(Length.of(max(SHORTEST.total, int(LEAST_SHARE * total))))
        if rungs.finished():  # if time ran out on a new k, the answer before it is the better one
            answer = rungs.answer(method)
    return answer.result
