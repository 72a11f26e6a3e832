"""Chains with k fixed and hyperpriors on tau and delta: the draws behind the paper's Figure 5.

A sweep moves tau and delta given the partition, with the components' parameters integrated out. It then
draws those parameters, the allocations given them and, for rounded data, the unrounded values.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.families.normal import MEAN, SIZE, SS, Hyper, log_block_weights, posterior_rate
from mixdash.mixing.identities import log_labellings, mix_over_k
from mixdash.mixing.priors import log_prior_k
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.runtime.variates import truncated_normal
from mixdash.runtime.work import generator

# Components are a table with these rows. ROOT is √precision, and HEIGHT is log(weight × ROOT).
CENTRE, ROOT, HEIGHT = range(3)
# Both stay inside what `Settings` and `standard_hyper` accept, also after rounding to three digits.
SMALLEST, LARGEST_TAU = 1e-19, 1e11
STEPS = 3  # for tau and delta in each sweep: they are cheap beside the allocations
CUTS = 48  # a start may cut at this many of the widest gaps, and at as many evenly spaced ones


class Hyperprior(NamedTuple):
    """1 / (1 + tau) ~ U(0, 1) and delta ~ U(delta_low, delta_high), on the standardised scale."""

    alpha: float
    mu: float
    gamma: float
    delta_low: float
    delta_high: float


class Start(NamedTuple):
    labels: Ints
    tau: float
    delta: float


class Chains(NamedTuple):
    """One task: `number` independent chains with `k` components. Value i lies within `half[i]` of `x[i]`."""

    x: Floats
    half: Floats
    prior: Hyperprior
    k: int
    start: Start
    number: int
    burn_in: int
    sweeps: int
    seed: int


def run_chains(task: Chains) -> Floats:
    """[chain, sweep, (log tau, log delta)], after the burn-in."""
    y = spread_out(task.x, task.half)
    draws = np.empty((task.number, task.burn_in + task.sweeps, 2))
    for chain in range(task.number):
        _run(
            generator(task.seed, 5, task.k, chain),
            task.x,
            task.half,
            task.prior,
            y.copy(),
            task.start.labels.copy(),
            task.start.tau,
            task.start.delta,
            np.empty((task.k, 3)),
            np.empty((3, task.k)),
            np.empty((task.k + 1, len(y))),
            draws[chain],
        )
    return draws[:, task.burn_in :]


def spread_out(x: Floats, half: Floats) -> Floats:
    """Unrounded values to start from: those of one interval are spaced evenly over it."""
    first, after = np.searchsorted(x, x), np.searchsorted(x, x, side="right")
    return x + half * ((2 * (np.arange(len(x)) - first) + 1) / (after - first) - 1)


def best_starts(y: Floats, prior: Hyperprior, kmax: int) -> tuple[list[Start], int]:
    """For k = 1..kmax, the likeliest cutting of the ordered values into at most k runs; and the number
    of plain groups, which is that of the runs in the likeliest cutting of all when k ~ Poisson(1).

    Dynamic programming finds each at each rung of a ladder of (tau, delta), and the best rung wins.
    A Gibbs chain that starts with two far groups in one component would seldom part them.
    """
    gaps = np.diff(y)
    inside = np.union1d(
        np.argsort(-gaps, kind="stable")[:CUTS], np.linspace(0, len(gaps) - 1, CUTS).astype(int)
    )
    cuts = np.concatenate([[0], inside + 1, [len(y)]])
    begin, end = np.triu_indices(len(cuts), 1)
    runs = np.concatenate([_runs_from(y[cut:], cuts[cuts > cut] - cut) for cut in cuts[:-1]])

    # No group is much narrower than the closest distinct values.
    lowest = np.clip(gaps[gaps > 0].min(initial=1.0) ** 2, prior.delta_low, prior.delta_high / 2)
    rungs = 2 + int(math.log10(prior.delta_high / lowest))
    deltas = np.geomspace(0.9 * prior.delta_high, 1.1 * lowest, rungs)
    taus = np.clip(
        deltas / prior.gamma / max(float(np.mean((y - prior.mu) ** 2)), SMALLEST), 2 * SMALLEST, 10
    )

    weight = np.full((rungs, len(cuts), len(cuts)), -np.inf)  # [rung, end, begin]
    for rung, (tau, delta) in enumerate(zip(taus, deltas, strict=True)):
        weight[rung, end, begin] = log_block_weights(
            runs, Hyper(prior.alpha, prior.mu, tau, prior.gamma, delta)
        )
    best, previous, scores = weight[:, :, 0], [], [weight[:, -1, 0]]
    for _ in range(kmax - 1):
        totals = weight + best[:, None, :]
        previous.append(totals.argmax(axis=2))
        best = np.take_along_axis(totals, previous[-1][..., None], 2)[..., 0]
        scores.append(best[:, -1])
    score = np.array(scores) + np.log(deltas * taus / (1 + taus) ** 2)  # [h - 1, rung]

    starts = []
    for labellings in log_labellings(kmax, kmax):
        inner_cuts, rung = divmod(int(np.argmax(score + labellings[:, None])), rungs)
        labels, cut = np.zeros(len(y), np.int64), len(cuts) - 1
        for step in reversed(previous[:inner_cuts]):
            cut = step[rung, cut]
            labels[cuts[cut] :] += 1
        starts.append(Start(labels, float(taus[rung]), float(deltas[rung])))
    log_v, _ = mix_over_k(log_prior_k("poisson:1", kmax), len(y), prior.alpha, kmax)
    return starts, int(np.argmax(score.max(axis=1) + log_v)) + 1


def _runs_from(y: Floats, sizes: Ints) -> Floats:
    """The blocks y[:m] for each m. Sums are taken about y[0], so that they do not cancel."""
    total, squares = np.cumsum(y - y[0])[sizes - 1], np.cumsum((y - y[0]) ** 2)[sizes - 1]
    return np.column_stack([sizes, y[0] + total / sizes, np.maximum(squares - total**2 / sizes, 0)])


@kernel
def _run(
    rng: np.random.Generator,
    x: Floats,
    half: Floats,
    prior: Hyperprior,
    y: Floats,
    labels: Ints,
    tau: float,
    delta: float,
    blocks: Floats,
    components: Floats,
    scratch: Floats,
    draws: Floats,
) -> None:
    for sweep in range(len(draws)):
        _tally(y, labels, blocks)
        tau, delta = _move_tau_and_delta(rng, blocks, prior, tau, delta, len(y))
        draws[sweep, 0], draws[sweep, 1] = math.log(tau), math.log(delta)
        _draw_components(rng, blocks, Hyper(prior.alpha, prior.mu, tau, prior.gamma, delta), components)
        _allocate(rng, y, components, scratch, labels)
        if half[0] > 0:
            _unround(rng, x, half, labels, components, y)


@inner
def _tally(y: Floats, labels: Ints, blocks: Floats) -> None:
    for j in range(len(blocks)):
        blocks[j, SIZE] = blocks[j, MEAN] = blocks[j, SS] = 0.0
    for i in range(len(y)):
        blocks[labels[i], SIZE] += 1
        blocks[labels[i], MEAN] += y[i]
    for j in range(len(blocks)):
        blocks[j, MEAN] /= max(blocks[j, SIZE], 1.0)
    for i in range(len(y)):
        blocks[labels[i], SS] += (y[i] - blocks[labels[i], MEAN]) ** 2


@inner
def _log_target(blocks: Floats, prior: Hyperprior, tau: float, delta: float) -> float:
    """The log density of (log tau, log delta) given the partition, up to a constant:

    tau delta / (1 + tau)²  ×  Π over blocks of  √(tau / (tau + m)) delta^gamma / rate^(gamma + m/2)
    """
    if not (SMALLEST < tau < LARGEST_TAU and prior.delta_low < delta < prior.delta_high):
        return -math.inf
    hyper, log_delta = Hyper(prior.alpha, prior.mu, tau, prior.gamma, delta), math.log(delta)
    total = math.log(tau / (1 + tau) ** 2) + log_delta
    for j in range(len(blocks)):
        m = blocks[j, SIZE]
        if m > 0:
            rate = posterior_rate(m, blocks[j, MEAN], blocks[j, SS], hyper)
            total += 0.5 * math.log(tau / (tau + m)) + prior.gamma * log_delta
            total -= (prior.gamma + 0.5 * m) * math.log(rate)
    return total


@inner
def _move_tau_and_delta(
    rng: np.random.Generator, blocks: Floats, prior: Hyperprior, tau: float, delta: float, n: int
) -> tuple[float, float]:
    """Random-walk Metropolis steps in the logs, scaled to the spread that h blocks leave them."""
    h = 0
    for j in range(len(blocks)):
        h += blocks[j, SIZE] > 0
    tau_step, delta_step = 1.7 * math.sqrt(2 / h), 1.7 * math.sqrt(1 / (1 + h * prior.gamma) + 2 / n)
    current = _log_target(blocks, prior, tau, delta)
    for _ in range(STEPS):
        new_tau = tau * math.exp(tau_step * rng.standard_normal())
        new_delta = delta * math.exp(delta_step * rng.standard_normal())
        proposed = _log_target(blocks, prior, new_tau, new_delta)
        if proposed - current > -rng.standard_exponential():
            tau, delta, current = new_tau, new_delta, proposed
    return tau, delta


@inner
def _draw_components(rng: np.random.Generator, blocks: Floats, hyper: Hyper, components: Floats) -> None:
    """From each block's normal-gamma posterior, with weights in proportion to Gamma(alpha + m) draws."""
    for j in range(len(blocks)):
        m, mean = blocks[j, SIZE], blocks[j, MEAN]
        # A Gamma draw with a tiny shape underflows to 0.
        precision = max(rng.standard_gamma(hyper.gamma + 0.5 * m), 1e-200)
        root = math.sqrt(precision / posterior_rate(m, mean, blocks[j, SS], hyper))
        centre = mean + hyper.tau / (hyper.tau + m) * (hyper.mu - mean)
        components[CENTRE, j] = centre + rng.standard_normal() / (root * math.sqrt(hyper.tau + m))
        components[ROOT, j] = root
        components[HEIGHT, j] = math.log(max(rng.standard_gamma(hyper.alpha + m), 1e-150) * root)


@inner
def _allocate(rng: np.random.Generator, y: Floats, components: Floats, scratch: Floats, labels: Ints) -> None:
    """P[label i = j] ∝ weight_j N(y_i; centre_j, 1 / precision_j). The loops over i use SIMD."""
    n, k = len(y), components.shape[1]
    top = scratch[k]
    for i in range(n):
        top[i], labels[i] = -math.inf, 0
    for j in range(k):
        centre, root, height, row = (
            components[CENTRE, j],
            components[ROOT, j],
            components[HEIGHT, j],
            scratch[j],
        )
        for i in range(n):
            row[i] = height - 0.5 * (root * (y[i] - centre)) ** 2
            top[i] = max(top[i], row[i])
    for j in range(k):
        row = scratch[j]
        for i in range(n):
            row[i] = simd.exp(max(row[i] - top[i], -700.0))
    for j in range(1, k):
        row, before = scratch[j], scratch[j - 1]
        for i in range(n):
            row[i] += before[i]
    for i in range(n):
        top[i] = rng.random() * scratch[k - 1, i]
    for j in range(k - 1):
        row = scratch[j]
        for i in range(n):
            labels[i] += row[i] < top[i]


@inner
def _unround(
    rng: np.random.Generator, x: Floats, half: Floats, labels: Ints, components: Floats, y: Floats
) -> None:
    for i in range(len(y)):
        centre, root = components[CENTRE, labels[i]], components[ROOT, labels[i]]
        low, high = root * (x[i] - half[i] - centre), root * (x[i] + half[i] - centre)
        if high - low > 1e-9:  # a narrower interval is a point as far as this component can tell
            y[i] = centre + truncated_normal(rng, low, high) / root
