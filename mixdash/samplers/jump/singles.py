"""Birth, death and nudge: moves on one component, while the others' weights make room in proportion."""

import math

import numpy as np

from mixdash.model.arrays import Floats
from mixdash.model.jit import inlined, inner, vectorised
from mixdash.samplers import simd
from mixdash.samplers.atoms import HALF, X
from mixdash.samplers.draws import heavy_tailed, heavy_tailed_density, index_below
from mixdash.samplers.jump.mixture import (
    TRIAL,
    M,
    Mixture,
    Target,
    V,
    W,
    decide,
    fill,
    keep,
    place,
    prior_rate,
)
from mixdash.samplers.jump.pairs import EXTREME


@inlined
def _frailty(w: float, n: float) -> float:
    return (w > 0) / (1 + 0.2 * n * w)


@inner
def _total_frailty(parts: Floats, slots: int, field: int, n: float) -> float:
    total = 0.0
    for j in range(slots):
        total += _frailty(parts[j, field], n)
    return total


@inner
def _weight_of_others(parts: Floats, k: int, j: int) -> float:
    """1 - w_j, which would cancel if it were computed so."""
    total = 0.0
    for other in range(k):
        total += parts[other, W] * (other != j)
    return total


@vectorised
def _log_birth_odds(
    target: Target, atoms: Floats, mixture: Mixture, k: int, field: int, j: int, rest: float
) -> float:
    """The ratio, less the likelihoods, for adding component j to k others that then weigh `rest`."""
    hyper, parts, column = target.hyper, mixture.parts, mixture.columns[j]
    w = parts[j, field]
    log_size = simd.log(w / rest * target.n)
    if abs(log_size) > EXTREME:
        return np.nan
    near_atoms = 0.0  # the density with which m was proposed is the mean of the component's own column
    for i in range(atoms.shape[1]):
        near_atoms += column[i]
    forth = heavy_tailed_density(log_size - target.tune[8], target.tune[9]) * near_atoms / atoms.shape[1]
    back = _frailty(w, target.n) / _total_frailty(parts, k + 1, field, target.n)
    return (
        target.log_order[k + 1]
        - target.log_order[k]
        + hyper.alpha * (simd.log(w) + k * simd.log(rest))
        + target.tune[-1]
        - (prior_rate(parts[j, M], hyper) - hyper.delta) / parts[j, V]
        + simd.log(back / forth)
    )


@inner
def birth(
    rng: np.random.Generator, target: Target, atoms: Floats, mixture: Mixture, k: int, fit: float
) -> tuple[int, float]:
    """A small component near a random atom, with the variance that one point would give it."""
    log_size = target.tune[8] + target.tune[9] * heavy_tailed(rng)
    if abs(log_size) > EXTREME:
        return k, fit
    odds = simd.exp(log_size) / target.n
    v = target.hyper.delta / max(rng.standard_gamma(target.hyper.gamma + 0.5), 1e-40)
    i = index_below(rng, atoms.shape[1])
    m = atoms[X, i] + atoms[HALF, i] * (2 * rng.random() - 1) + math.sqrt(v) * rng.standard_normal()
    keep(mixture, k, 1 / (1 + odds))
    place(mixture, k, odds / (1 + odds), m, v)
    fill(atoms, mixture, k)
    return decide(
        rng, atoms, mixture, k, 1, fit, _log_birth_odds(target, atoms, mixture, k, TRIAL, k, 1 / (1 + odds))
    )


@inner
def death(
    rng: np.random.Generator, target: Target, atoms: Floats, mixture: Mixture, k: int, fit: float
) -> tuple[int, float]:
    if k == 1:
        return k, fit
    parts = mixture.parts
    left, j = rng.random() * _total_frailty(parts, k, W, target.n), 0
    for other in range(k - 1):
        left -= _frailty(parts[other, W], target.n)
        j += left >= 0
    rest = _weight_of_others(parts, k, j)
    keep(mixture, k, 1 / rest)
    parts[j, TRIAL] = 0.0
    return decide(rng, atoms, mixture, k, 0, fit, -_log_birth_odds(target, atoms, mixture, k - 1, W, j, rest))


@inner
def nudge(
    rng: np.random.Generator, target: Target, atoms: Floats, mixture: Mixture, k: int, fit: float
) -> tuple[int, float]:
    """A random-walk step in one component's log odds, mean and log variance, sized to its share of the data."""
    hyper, parts = target.hyper, mixture.parts
    j = index_below(rng, k)
    w, m, v = parts[j, W], parts[j, M], parts[j, V]
    step = target.tune[10] / math.sqrt(2 + target.n * w)
    a, b, c = rng.standard_normal(), rng.standard_normal(), rng.standard_normal()
    gain, stretch = simd.exp(step * a), simd.exp(step * c / 3)
    total = w * gain + _weight_of_others(parts, k, j)
    new_w, new_m, new_v = w * gain / total, m + step * b * math.sqrt(v) * stretch, v * stretch**4
    keep(mixture, k, 1 / total)
    parts[j, TRIAL] = 0.0
    place(mixture, k, new_w, new_m, new_v)
    shrink = (2 + target.n * new_w) / (2 + target.n * w)  # the squared ratio of the two step sizes
    log_odds = (
        hyper.alpha * (step * a - k * simd.log(total))
        - (hyper.gamma + 0.5) * step * c * 4 / 3
        - prior_rate(new_m, hyper) / new_v
        + prior_rate(m, hyper) / v
        + 1.5 * simd.log(shrink)
        - 0.5 * (a * a + b * b + c * c) * (shrink - 1)
    )
    return decide(rng, atoms, mixture, k, 1, fit, log_odds)
