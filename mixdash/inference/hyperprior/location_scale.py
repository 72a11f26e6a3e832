"""Chains with k fixed and hyperpriors on tau and delta: the draws behind the paper's Figure 5.

A sweep moves tau and delta given the partition, with the components' parameters integrated out. It then
draws those parameters, the allocations given them and, for rounded data, the unrounded values.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mixdash.data.atoms import pages_of
from mixdash.families.blocks import SIZE
from mixdash.inference.collapsed.interval_partitions import cuts_of, log_run_weights, runs_between
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.location_scale.gibbs import draw_mixture, draw_partition
from mixdash.inference.reversible_jump.mixture import Mixture, copy_rows, new_mixture
from mixdash.partition_prior.identities import log_labellings, mix_over_k
from mixdash.partition_prior.priors import log_prior_k
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, kernel
from mixdash.runtime.work import generator

# Both stay inside what `Settings` and the family accept, also after rounding to three digits.
SMALLEST, LARGEST_TAU = 1e-19, 1e11
STEPS = 3  # for tau and delta in each sweep: they are cheap beside the allocations


class Hyperprior(NamedTuple):
    """1 / (1 + tau) ~ U(0, 1) and delta ~ U(delta_low, delta_high), on the standardised scale."""

    model: Model  # with tau and delta at 1
    delta_low: float
    delta_high: float


class Start(NamedTuple):
    blocks: Floats
    tau: float
    delta: float


@inlined
def family_at(prior: Hyperprior, tau: float, delta: float) -> Any:
    return prior.model.family.rescaled(0, tau).rescaled(1, delta)


def run_chains(
    atoms: Floats, prior: Hyperprior, chains: int, sweeps: int, seed: int, task: tuple[int, Start]
) -> Floats:
    """[chain, sweep, (log tau, log delta)] with k components, without the first fifth of the sweeps."""
    (k, start), pages, draws = task, pages_of(atoms, atoms.shape[1]), np.empty((chains, sweeps, 2))
    for chain, of_chain in enumerate(draws):
        _run(
            generator(seed, 5, k, chain),
            pages,
            prior,
            start,
            new_mixture(k, pages.shape[2]),
            np.empty((k, 3)),
            of_chain,
        )
    return draws[:, sweeps // 5 :]


def best_starts(y: Floats, prior: Hyperprior, kmax: int) -> tuple[list[Start], int]:
    """For k = 1..kmax, the likeliest cutting of the ordered values into at most k runs; and the number
    of plain groups, which is that of the runs in the likeliest cutting of all when k ~ Poisson(1).

    Dynamic programming finds each at each of several pairs of tau and delta, and the best pair wins.
    A Gibbs chain that starts with two far groups in one component would seldom part them.
    """
    gaps, cuts, (alpha, family) = np.diff(y), cuts_of(y), prior.model
    runs = runs_between(np.column_stack([np.ones(len(y)), y, np.zeros(len(y))]), cuts)

    # No group is much narrower than the closest distinct values.
    lowest = np.clip(gaps[gaps > 0].min(initial=1.0) ** 2, prior.delta_low, prior.delta_high / 2)
    pairs = 2 + int(math.log10(prior.delta_high / lowest))
    deltas = np.geomspace(0.9 * prior.delta_high, 1.1 * lowest, pairs)
    taus = np.clip(
        deltas / family.gamma / max(float(np.mean((y - family.mu) ** 2)), SMALLEST), 2 * SMALLEST, 10
    )

    models = (Model(alpha, family_at(prior, tau, delta)) for tau, delta in zip(taus, deltas, strict=True))
    weight = np.array([log_run_weights(runs, model) for model in models])  # [pair, end, begin]
    best, previous, scores = weight[:, :, 0], [], [weight[:, -1, 0]]
    for _ in range(kmax - 1):
        totals = weight + best[:, None, :]
        previous.append(totals.argmax(axis=2))
        best = np.take_along_axis(totals, previous[-1][..., None], 2)[..., 0]
        scores.append(best[:, -1])
    score = np.array(scores) + np.log(deltas * taus / (1 + taus) ** 2)  # [h - 1, pair]

    starts = []
    for labellings in log_labellings(kmax, kmax):
        inner_cuts, pair = divmod(int(np.argmax(score + labellings[:, None])), pairs)
        ends = [len(cuts) - 1]
        for step in reversed(previous[:inner_cuts]):
            ends.append(step[pair, ends[-1]])
        starts.append(Start(runs[ends, [*ends[1:], 0]], float(taus[pair]), float(deltas[pair])))
    log_v, _ = mix_over_k(log_prior_k("poisson:1", kmax), len(y), alpha, kmax)
    return starts, int(np.argmax(score.max(axis=1) + log_v)) + 1


@kernel
def _run(
    rng: np.random.Generator,
    pages: Floats,
    prior: Hyperprior,
    start: Start,
    mixture: Mixture,
    blocks: Floats,
    draws: Floats,
) -> None:
    h, k, tau, delta = len(start.blocks), len(blocks), start.tau, start.delta
    copy_rows(start.blocks, blocks, h, 0)
    for sweep in range(len(draws)):
        tau, delta = _move_tau_and_delta(rng, blocks[:h], prior, tau, delta)
        draws[sweep, 0], draws[sweep, 1] = math.log(tau), math.log(delta)
        draw_mixture(rng, prior.model.alpha, family_at(prior, tau, delta), blocks, h, k, mixture.parts)
        h = draw_partition(rng, pages, pages[:0], mixture, k, False, blocks)[0]


@inner
def _log_target(blocks: Floats, prior: Hyperprior, tau: float, delta: float) -> float:
    """The log density of (log tau, log delta) given the partition, up to a constant:

    tau delta / (1 + tau)²  ×  Π over blocks of  √(tau / (tau + m)) delta^gamma / rate^(gamma + m/2)
    """
    if not (SMALLEST < tau < LARGEST_TAU and prior.delta_low < delta < prior.delta_high):
        return -math.inf
    family, log_delta = family_at(prior, tau, delta), math.log(delta)
    total = math.log(tau / (1 + tau) ** 2) + log_delta
    for block in blocks:
        total += (
            0.5 * math.log(tau / (tau + block[SIZE])) + family.gamma * log_delta + family.log_data_term(block)
        )
    return total


@inner
def _move_tau_and_delta(
    rng: np.random.Generator, blocks: Floats, prior: Hyperprior, tau: float, delta: float
) -> tuple[float, float]:
    """Random-walk Metropolis steps in the logs, scaled to the spread that h blocks leave them.

    The acceptance ratio is that of `_log_target`.
    """
    h, n = len(blocks), 0.0
    for block in blocks:
        n += block[SIZE]
    tau_step = 1.7 * math.sqrt(2 / h)
    delta_step = 1.7 * math.sqrt(1 / (1 + h * prior.model.family.gamma) + 2 / n)
    current = _log_target(blocks, prior, tau, delta)
    for _ in range(STEPS):
        new_tau = tau * math.exp(tau_step * rng.standard_normal())
        new_delta = delta * math.exp(delta_step * rng.standard_normal())
        proposed = _log_target(blocks, prior, new_tau, new_delta)
        if proposed - current > -rng.standard_exponential():
            tau, delta, current = new_tau, new_delta, proposed
    return tau, delta
