"""Moves of one component: birth and death, for which the others' weights make room, and a shift.

Birth and death follow Richardson and Green (1997), but any component may die, the small ones more often. A
birth of (w, m, v) beside k others is accepted with the lesser of 1 and (Green 1995)

    density(k + 1 components) / density(k)  ×  P[pick it to die] / q(w, m, log v)  ×  (1 - w)^(k - 1)

and a death with the reciprocal. `mixture.py` has that density.
"""

import math

import numpy as np

from mixdash.data.atoms import ERROR, HALF, SIDE, X
from mixdash.inference.reversible_jump.location_scale.mixture import (
    MixtureTarget,
    NormalGamma,
    fill,
    prior_rate,
)
from mixdash.inference.reversible_jump.location_scale.split_merge import EXTREME, points_shared
from mixdash.inference.reversible_jump.mixture import NOTHING, TRIAL, M, Mixture, Proposal, V, W, keep, place
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised
from mixdash.runtime.variates import heavy_tailed, heavy_tailed_density, index_below

# The proposal of a new component, in logs: the points that it would hold, and its variance.
USUAL_SIZE, SIZE_SCALE, VARIANCE_SCALE = 3.7, 1.1, 1.4
BLUR = 0.6  # the scale of its mean about a surrogate's bin, over its sd plus half the bin


@inlined
def _newcomer(target: MixtureTarget, k: int) -> tuple[float, float]:
    """The usual odds of a new component's weight against the other k, and the scale of their log."""
    extra = max(target.alpha - 1, 0.0)
    return (USUAL_SIZE + extra) / points_shared(target, k), SIZE_SCALE / math.sqrt(1 + extra / 3)


@inlined
def _reach(hyper: NormalGamma, v: float) -> float:
    """How far past a limit the prior may put a component of variance v."""
    return 0.5 * math.sqrt(v * (1 + 1 / hyper.tau))


@inlined
def _death_odds(w: float, n: float) -> float:
    return (w > 0) / (1 + 0.3 * n * w)


@inlined
def _total_death_odds(parts: Floats, slots: int, field: int, n: float) -> float:
    total = 0.0
    for j in range(slots):
        total += _death_odds(parts[j, field], n)
    return total


@inlined
def _weight_of_others(parts: Floats, k: int, j: int) -> float:
    """1 - w_j, which would cancel if it were computed so."""
    total = 0.0
    for other in range(k):
        total += parts[other, W] * (other != j)
    return total


@vectorised
def _log_birth_odds(
    target: MixtureTarget, atoms: Floats, mixture: Mixture, k: int, field: int, j: int, rest: float
) -> float:
    """The log ratio of a Proposal, for adding component j to k others that then weigh `rest`."""
    hyper, parts, column = target.family, mixture.parts, mixture.columns[j]
    w, v = parts[j, field], parts[j, V]
    usual_odds, scale = _newcomer(target, k)
    log_size = simd.log(w / rest / usual_odds)
    log_v = simd.log(v)
    usual = simd.log(hyper.delta / (hyper.gamma + 0.5))
    if max(abs(log_size), abs(log_v - usual)) > EXTREME:
        return np.nan
    near_atoms, x, half = 0.0, atoms[X], atoms[HALF]  # the density with which m was proposed
    if half[0] < 0:
        for i in range(len(x)):
            near_atoms += heavy_tailed_density(parts[j, M] - x[i], BLUR * (math.sqrt(v) - half[i]))
    else:  # it is the mean of the component's own column
        for i in range(len(x)):
            near_atoms += 0.0 if len(atoms) > ERROR and atoms[SIDE, i] else column[i]
    for i in range(atoms.shape[1] if len(atoms) > ERROR else 0):  # but an open atom's is no density
        reach = _reach(hyper, v)
        beyond = heavy_tailed_density(parts[j, M] - atoms[X, i] - atoms[SIDE, i] * reach, reach)
        near_atoms += beyond if atoms[SIDE, i] else 0.0
    forth = heavy_tailed_density(log_size, scale) * near_atoms / atoms.shape[1]
    forth *= heavy_tailed_density(log_v - usual, VARIANCE_SCALE / math.sqrt(hyper.gamma + 0.5))
    back = _death_odds(w, target.n) / _total_death_odds(parts, k + 1, field, target.n)
    return (
        target.alpha * (simd.log(w) + k * simd.log(rest))
        - (hyper.gamma + 0.5) * log_v
        - prior_rate(parts[j, M], hyper) / v
        + simd.log(back / forth)
    )


@inlined
def birth(
    rng: np.random.Generator, target: MixtureTarget, atoms: Floats, mixture: Mixture, k: int
) -> Proposal:
    """A small component near a random atom, with about the variance that one point would give it."""
    shape = target.family.gamma + 0.5
    usual_odds, scale = _newcomer(target, k)
    log_size = scale * heavy_tailed(rng)
    log_stretch = VARIANCE_SCALE / math.sqrt(shape) * heavy_tailed(rng)
    if max(abs(log_size), abs(log_stretch)) > EXTREME:
        return NOTHING
    odds, v = simd.exp(log_size) * usual_odds, simd.exp(log_stretch) * target.family.delta / shape
    i = index_below(rng, atoms.shape[1])
    error, side = (atoms[ERROR, i], atoms[SIDE, i]) if len(atoms) > ERROR else (0.0, 0.0)
    if side:
        m = atoms[X, i] + _reach(target.family, v) * (side + heavy_tailed(rng))
    elif atoms[HALF, i] < 0:
        m = atoms[X, i] + BLUR * (math.sqrt(v) - atoms[HALF, i]) * heavy_tailed(rng)
    else:
        m = (
            atoms[X, i]
            + atoms[HALF, i] * (2 * rng.random() - 1)
            + math.sqrt(v + error) * rng.standard_normal()
        )
    keep(mixture, k, 1 / (1 + odds))
    place(mixture, k, odds / (1 + odds), m, v)
    fill(atoms, mixture, k)
    return 1, _log_birth_odds(target, atoms, mixture, k, TRIAL, k, 1 / (1 + odds))


@inlined
def death(
    rng: np.random.Generator, target: MixtureTarget, atoms: Floats, mixture: Mixture, k: int
) -> Proposal:
    if k == 1:
        return NOTHING
    parts = mixture.parts
    left, j = rng.random() * _total_death_odds(parts, k, W, target.n), 0
    for other in range(k - 1):
        left -= _death_odds(parts[other, W], target.n)
        j += left >= 0
    rest = _weight_of_others(parts, k, j)
    keep(mixture, k, 1 / rest)
    parts[j, TRIAL] = 0.0
    return 0, -_log_birth_odds(target, atoms, mixture, k - 1, W, j, rest)


@inner
def shift(rng: np.random.Generator, target: MixtureTarget, mixture: Mixture, k: int) -> Proposal:
    """A random walk of one component's mean and log variance, on any scale from its values' to its prior's.

    Gibbs steps crawl where the true values are known far less well than their component is. The proposal is
    symmetric, so the acceptance ratio is that of the densities.
    """
    hyper, parts, j = target.family, mixture.parts, index_below(rng, k)
    finest, widest = 1 / math.sqrt(1 + target.n * parts[j, W]), 1 + 2 / math.sqrt(hyper.tau)
    step = finest * (widest / finest) ** rng.random()
    log_stretch = min(2 * step, 1.5) * rng.standard_normal()
    v = parts[j, V] * simd.exp(log_stretch)
    m = parts[j, M] + step * math.sqrt(math.sqrt(v * parts[j, V])) * rng.standard_normal()
    keep(mixture, k, 1.0)
    parts[j, TRIAL] = 0.0
    place(mixture, k, parts[j, W], m, v)
    before = prior_rate(parts[j, M], hyper) / parts[j, V]
    return 1, before - prior_rate(m, hyper) / v - (hyper.gamma + 0.5) * log_stretch
