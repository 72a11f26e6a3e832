"""Moves on a mixture of rates, after Richardson and Green (1997). `mixture.py` has its density.

Two neighbouring components are their whole, with its weight w and mean rate, and a shape: the log odds r of
the lower one's share u, and the log s of the distance between their rates. A split of k components is
accepted with the lesser of 1 and

    density(k + 1 components) / density(k)  ×  w u (1 - u) exp(s) / q(r, s)

and a merge with the reciprocal. A split has k components to pick from and its merge k pairs, so those cancel.
The numbers in the proposals affect only how fast the chains mix.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.families.blocks import clear
from mixdash.inference.model import Model
from mixdash.inference.reversible_jump.mixture import NOTHING, TRIAL, Mixture, Proposal, W, keep, place
from mixdash.inference.reversible_jump.rates.mixture import A, B, draw_rate
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import heavy_tailed, heavy_tailed_density, index_below

EXTREME = 40.0  # log odds beyond this are neither made nor undone
NEAR_A_LIMIT = 1e-12  # nor is a rate with a smaller variance: it has too few digits
S_SCALE = 0.45


class RateTarget(NamedTuple):
    model: Model
    n: float
    size: float  # of a typical row, in the sampler's units
    log_order: Floats  # [k]: every factor that depends on k alone; -inf at 0 and kmax + 1
    log_norm: float  # the prior's `log_integral`


@inner
def _log_prior(target: RateTarget, parts: Floats, slot: int, w: float) -> float:
    """w^(alpha - 1) p(rate). It is NaN for a rate that is impossible or near a limit."""
    family = target.model.family
    (y, z), variance = family.prior_sums(), family.variance(math.exp(parts[slot, A]))
    if not variance > NEAR_A_LIMIT:
        return np.nan
    log_rate = y * parts[slot, A] + z * parts[slot, B] - target.log_norm - simd.log(variance)
    return (target.model.alpha - 1) * simd.log(w) + log_rate


@inner
def _propose(target: RateTarget, mixture: Mixture, slot: int, w: float, rate: float) -> float:
    """Place a component, and return its `_log_prior`."""
    if not target.model.family.variance(rate) > NEAR_A_LIMIT:
        return np.nan
    a, b = target.model.family.coefficients(rate)
    place(mixture, slot, w, a, b)
    return _log_prior(target, mixture.parts, slot, w)


@inner
def _divide(target: RateTarget, mixture: Mixture, k: int, w: float, rate: float, r: float, s: float) -> float:
    """Propose the pair with this whole and shape. Returns its prior in those terms; NaN unless neighbours."""
    parts = mixture.parts
    u = 1 / (1 + simd.exp(-min(max(r, -EXTREME), EXTREME)))
    gap = simd.exp(min(max(s, -700.0), 700.0))
    rest = u * simd.exp(-min(max(r, -EXTREME), EXTREME))
    total = _propose(target, mixture, k, w * u, rate - rest * gap)
    total += _propose(target, mixture, k + 1, w * rest, rate + u * gap)
    for j in range(k):
        if parts[j, TRIAL] > 0 and parts[k, A] <= parts[j, A] <= parts[k + 1, A]:
            return np.nan
    return total + simd.log(w * u * rest) + s if abs(r) < EXTREME else np.nan


@inner
def _take_pair(
    rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int
) -> tuple[float, float, float, float, float]:
    """Withdraw one of the k - 1 neighbouring pairs. Returns (w, rate, r, s), and its prior in those."""
    parts, top = mixture.parts, 0
    for j in range(k):
        top = j if parts[j, A] > parts[top, A] else top
    low = (top + 1 + index_below(rng, k - 1)) % k
    high = top
    for j in range(k):
        high = j if parts[low, A] < parts[j, A] < parts[high, A] else high
    keep(mixture, k, 1.0)
    parts[low, TRIAL] = parts[high, TRIAL] = 0.0
    w1, w2, lower, higher = parts[low, W], parts[high, W], math.exp(parts[low, A]), math.exp(parts[high, A])
    w, r, s = w1 + w2, simd.log(w1 / w2), math.log(higher - lower)
    total = (
        _log_prior(target, parts, low, w1) + _log_prior(target, parts, high, w2) + simd.log(w1 * w2 / w) + s
    )
    return w, (w1 * lower + w2 * higher) / w, r, s, total if abs(r) < EXTREME and s > -700 else np.nan


@inner
def _scale_of_r(target: RateTarget) -> float:
    return 1.5 / math.sqrt(max(target.model.alpha, 0.5))


@inner
def _usual_s(target: RateTarget, w: float, rate: float, r: float) -> float:
    """M rows can tell a pair from its whole by their variance, to about M^(-1/2); so can the prior."""
    family, balance = target.model.family, 1 / (2 + 2 * math.cosh(min(abs(r), EXTREME)))
    information = target.size * math.sqrt(0.02 + 0.3 * target.n * w * balance * balance) + 0.7 * family.tau
    return 0.5 * math.log(family.variance(rate) / information)


@inner
def _log_proposal(target: RateTarget, w: float, rate: float, r: float, s: float) -> float:
    along_s = heavy_tailed_density(s - _usual_s(target, w, rate, r), S_SCALE)
    return math.log(heavy_tailed_density(r, _scale_of_r(target)) * along_s)


@inner
def split(rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int) -> Proposal:
    parts, j, r = mixture.parts, index_below(rng, k), _scale_of_r(target) * heavy_tailed(rng)
    w, rate = parts[j, W], math.exp(parts[j, A])
    before = _log_prior(target, parts, j, w)
    if math.isnan(before):
        return NOTHING
    s = _usual_s(target, w, rate, r) + S_SCALE * heavy_tailed(rng)
    keep(mixture, k, 1.0)
    parts[j, TRIAL] = 0.0
    return 2, _divide(target, mixture, k, w, rate, r, s) - before - _log_proposal(target, w, rate, r, s)


@inner
def merge(rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int) -> Proposal:
    if k == 1:
        return NOTHING
    w, rate, r, s, before = _take_pair(rng, target, mixture, k)
    if math.isnan(before):
        return NOTHING
    return 1, _propose(target, mixture, k, w, rate) - before + _log_proposal(target, w, rate, r, s)


@inner
def reshape(rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int) -> Proposal:
    """A random walk of a pair's shape, along the ridge that keeps its variance and a little across it.

    The step is symmetric and keeps areas in (r, s), so the acceptance ratio is that of the densities there.
    """
    if k == 1:
        return NOTHING
    w, rate, r, s, before = _take_pair(rng, target, mixture, k)
    if math.isnan(before):
        return NOTHING
    finest = 1 / math.sqrt(1 + target.n * w)
    new_r = r + 3 * finest ** rng.random() * rng.standard_normal()
    s += 0.5 * math.log((1 + math.cosh(min(abs(new_r), EXTREME))) / (1 + math.cosh(r)))
    s += finest ** rng.random() * rng.standard_normal()
    return 2, _divide(target, mixture, k, w, rate, new_r, s) - before


@inner
def _usual_odds(target: RateTarget, k: int) -> tuple[float, float]:
    """The log odds of a new component's weight against the other k, and their scale."""
    extra = max(target.model.alpha - 1, 0.0)
    return math.log((3 + extra) / (target.n + k * extra)), 1.1 / math.sqrt(1 + extra / 3)


@inner
def _log_birth_odds(target: RateTarget, k: int, w: float, rest: float) -> float:
    """density(k + 1) / density(k) × P[it dies] (1 - w)^(k - 1) / q(w, rate), less the factors of k."""
    usual, scale = _usual_odds(target, k)
    log_odds = simd.log(w / rest)
    if abs(log_odds) > EXTREME:
        return np.nan
    forth = heavy_tailed_density(log_odds - usual, scale) * (k + 1)
    return target.model.alpha * (simd.log(w) + k * simd.log(rest)) - simd.log(forth)


@inner
def birth(rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int, spare: Floats) -> Proposal:
    """A small component with a rate from the prior, while the others' weights make room in proportion."""
    usual, scale = _usual_odds(target, k)
    odds = simd.exp(min(max(usual + scale * heavy_tailed(rng), -2 * EXTREME), 2 * EXTREME))
    keep(mixture, k, 1 / (1 + odds))
    place(mixture, k, odds / (1 + odds), 0.0, 0.0)
    clear(spare)
    draw_rate(rng, target.model, spare, mixture.parts, k)
    return 1, _log_birth_odds(target, k, odds / (1 + odds), 1 / (1 + odds))


@inner
def death(rng: np.random.Generator, target: RateTarget, mixture: Mixture, k: int) -> Proposal:
    if k == 1:
        return NOTHING
    parts, j, rest = mixture.parts, index_below(rng, k), 0.0
    for other in range(k):
        rest += parts[other, W] * (other != j)
    keep(mixture, k, 1 / rest)
    parts[j, TRIAL] = 0.0
    return 0, -_log_birth_odds(target, k - 1, parts[j, W], rest)
