"""The posterior of k as the frequencies of the allocation sampler's visits."""

from functools import partial

import numpy as np

from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.estimate import Estimate
from mixdash.inference.paper.answer import Findings, Judged, answer_from, improved
from mixdash.inference.paper.chains import Chains, Length
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work

SHORTEST = Length.of(2_000)
PROTOCOL = Length.shared(burn_in=10_000, kept=1_000_000)
PROTOCOL_THIN = 10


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
    starts = [Allocation(many, scattered=c % 2 == 1) for c in range(CHAINS)]
    weights = np.zeros(len(problem.log_prior))
    weights[allowed - 1] = np.exp(problem.log_prior[allowed - 1] - problem.log_bridged_prior[allowed - 1])
    return problem.chains(starts, None, weights, thin)


def _answer(problem: Problem, chains: Chains, protocol: bool) -> Judged:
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


def by_protocol(problem: Problem, work: Work) -> Estimate:
    chains = start(problem, PROTOCOL_THIN)
    chains.extend(PROTOCOL, work)
    return _answer(problem, chains, protocol=True).result


def by_precision(problem: Problem, work: Work) -> Estimate:
    chains = start(problem, thin=1)

    def run_for(length: Length) -> Judged:
        chains.extend(length, work.part(0, 0))
        return _answer(problem, chains, protocol=False)

    return improved(
        run_for(SHORTEST), lambda _, factor: run_for(Length.of(int(chains.sweeps * factor))), work
    )
