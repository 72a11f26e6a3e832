"""The posterior of k as the frequencies of the allocation sampler's visits."""

from functools import partial

import numpy as np

from mixdash.mixing.errors import CHAINS
from mixdash.paper.answer import Answer, Findings, answer_from
from mixdash.paper.chains import Chain, Chains
from mixdash.paper.problem import Problem
from mixdash.paper.run import Length, Run, growth, progress
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats

SHORTEST = Length.of(2_000)
PROTOCOL = Length.shared(burn_in=10_000, kept=1_000_000)
PROTOCOL_THIN = 10
STREAM = 0  # the fixed-k chains take their k


def estimate(visits: Floats, log_prior: Floats) -> Floats:
    """π(k | x), π(h | x), and log f_k / f_1 from f_k ∝ π(k | x) / π(k)."""
    if not visits.any():  # the run was cut short at once, and the prior stands in
        visits = np.exp([log_prior, log_prior])
    posterior = visits / visits.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_f = np.log(posterior[0]) - log_prior
        log_f -= log_f[0]
    return np.vstack([posterior, np.where(np.isfinite(log_f), log_f, np.nan)])


def start(problem: Problem, thin: int) -> Chains:
    """Even chains start from an interval partition; odd ones scattered over too many components."""
    allowed = np.flatnonzero(problem.log_prior > -np.inf) + 1
    many = int(np.clip(2 * problem.last_mode + 2, allowed[0], allowed[-1]))
    starts = [Chain(many, scattered=c % 2 == 1) for c in range(CHAINS)]
    weights = np.zeros(len(problem.log_prior))
    weights[allowed - 1] = np.exp(problem.log_prior[allowed - 1] - problem.log_bridged_prior[allowed - 1])
    return Chains(problem.target, starts, True, (problem.settings.seed, STREAM), weights, thin)


def _answer(problem: Problem, chains: Chains, protocol: bool) -> Answer:
    shortest = PROTOCOL if protocol else SHORTEST
    visits = chains.visits(shortest.burn_in)
    unseen = (
        ""
        if visits[:, 0, 0].any()
        else "No sweep had k = 1, so the marginal likelihood f_k is unknown for k > 1."
    )
    findings = Findings(chains.sweeps >= shortest.total, zero_counts=unseen)
    estimator = partial(estimate, log_prior=problem.log_prior)
    return answer_from(problem, "allocation", estimator, visits, findings, protocol)


def by_protocol(problem: Problem, run: Run) -> Result:
    chains = start(problem, PROTOCOL_THIN)
    run.extend(chains, PROTOCOL, worth=1.0)
    return _answer(problem, chains, protocol=True).result


def to_precision(problem: Problem, run: Run) -> Result:
    chains, length = start(problem, thin=1), SHORTEST
    while True:
        run.extend(chains, length)
        answer = _answer(problem, chains, protocol=False)
        if answer.result.reliable or run.out_of_time:
            return answer.result
        run.report(progress(answer.shortfall), answer.result)
        length = Length.of(int(length.total * growth(answer.shortfall)))
