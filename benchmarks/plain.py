"""The baseline: a plain numba sampler over partitions, with two sequential split-merge moves a sweep.

It shares no code with the product's sampler, so the tests also use it as a second opinion.
"""

import math

import numba
import numpy as np
from scipy.special import gammaln

from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.settings import Settings

Model = tuple[Floats, float, float, float]  # the terms that depend on a block's size alone; tau, gamma, delta


@numba.njit
def _weight(model: Model, m: float, s: float, q: float) -> float:
    by_size, tau, gamma, delta = model
    return by_size[int(m)] - (gamma + m / 2) * math.log(delta + (q - s * s / (tau + m)) / 2)


@numba.njit
def _add(model: Model, blocks: Floats, b: int, y: float, sign: float) -> None:
    blocks[b, 0] += sign
    blocks[b, 1] += sign * y
    blocks[b, 2] += sign * y * y
    blocks[b, 3] = _weight(model, blocks[b, 0], blocks[b, 1], blocks[b, 2])


@numba.njit
def _gain(model: Model, blocks: Floats, b: int, y: float) -> float:
    return _weight(model, blocks[b, 0] + 1, blocks[b, 1] + y, blocks[b, 2] + y * y) - blocks[b, 3]


@numba.njit
def _close(blocks: Floats, g: Ints, b: int, h: int) -> int:
    """Move the last block into the place of block b, which is gone."""
    blocks[b] = blocks[h - 1]
    for i in range(len(g)):
        if g[i] == h - 1:
            g[i] = b
    return h - 1


@numba.njit
def _sweep(model: Model, log_v: Floats, y: Floats, g: Ints, blocks: Floats, h: int) -> int:
    odds = np.empty(len(blocks))
    for i in range(len(y)):
        _add(model, blocks, g[i], y[i], -1.0)
        if blocks[g[i], 0] == 0:
            h = _close(blocks, g, g[i], h)
        blocks[h] = 0.0
        total = 0.0
        for b in range(h + 1):
            total += math.exp(_gain(model, blocks, b, y[i]) + (log_v[h + 1] - log_v[h] if b == h else 0.0))
            odds[b] = total
        chance, chosen = np.random.random() * total, 0  # noqa: NPY002
        while odds[chosen] < chance:
            chosen += 1
        g[i], h = chosen, max(h, chosen + 1)
        _add(model, blocks, chosen, y[i], 1.0)
    return h


@numba.njit
def _split_merge(model: Model, log_v: Floats, y: Floats, g: Ints, blocks: Floats, h: int) -> int:
    order = np.random.permutation(len(y))  # noqa: NPY002
    a, b = g[order[0]], g[order[1]]
    halves, side, log_q = np.zeros((2, 4)), np.full(len(y), -1), 0.0
    for place, i in enumerate(order):
        if g[i] != a and g[i] != b:
            continue
        side[i] = place
        if place > 1:
            second = 1 / (1 + math.exp(_gain(model, halves, 0, y[i]) - _gain(model, halves, 1, y[i])))
            side[i] = np.random.random() < second if a == b else g[i] == b  # noqa: NPY002
            log_q += math.log(second if side[i] else 1 - second)
        _add(model, halves, side[i], y[i], 1.0)
    whole = halves[0] + halves[1]
    whole[3] = _weight(model, whole[0], whole[1], whole[2])
    gain, threshold = halves[0, 3] + halves[1, 3] - whole[3] - log_q, math.log(np.random.random())  # noqa: NPY002
    if a == b and threshold < gain + log_v[h + 1] - log_v[h]:
        blocks[a], blocks[h] = halves[0], halves[1]
        g[side == 1] = h
        return h + 1
    if a != b and threshold < log_v[h - 1] - log_v[h] - gain:
        blocks[a] = whole
        g[side == 1] = a
        return _close(blocks, g, b, h)
    return h


@numba.njit
def _run(model: Model, log_v: Floats, y: Floats, sweeps: int, seed: int) -> Ints:
    np.random.seed(seed)  # noqa: NPY002
    g, blocks, h = np.zeros(len(y), np.int64), np.zeros((len(log_v), 4)), 1
    for value in y:
        _add(model, blocks, 0, value, 1.0)
    trace = np.empty(sweeps, np.int64)
    for sweep in range(sweeps):
        h = _sweep(model, log_v, y, g, blocks, h)
        for _ in range(2):
            h = _split_merge(model, log_v, y, g, blocks, h)
        trace[sweep] = h
    return trace


def posterior_k(x: Floats, settings: Settings, sweeps: int) -> Floats:
    """π(k | x) from one chain, less a burn-in of a twentieth."""
    alpha, tau, gamma, delta = settings.alpha, settings.tau, settings.gamma, settings.delta
    m = np.arange(len(x) + 2)
    by_size = gammaln(alpha + m) - gammaln(alpha) + gammaln(gamma + m / 2) - gammaln(gamma)
    by_size += np.log(tau / (tau + m)) / 2 + gamma * math.log(delta) - m / 2 * math.log(2 * math.pi)
    log_v, k_given_h = mix_over_k(settings.log_prior, len(x), alpha, settings.kmax)
    padded = np.pad(log_v, 1, constant_values=-np.inf)
    trace = _run((by_size, tau, gamma, delta), padded, x - settings.mu, sweeps, settings.seed)[sweeps // 20 :]
    return k_given_h @ np.bincount(trace - 1, minlength=settings.kmax) / len(trace)
