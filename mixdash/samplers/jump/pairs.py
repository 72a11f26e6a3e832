"""Split, merge and reshape: moves that keep the weight, mean and variance of what they replace.

A pair is its whole (w, m, v) and a shape (r, s, t): the log ratio of its weights, the distance of its
means in pooled standard deviations, and the log ratio of its variances.
"""

import math

import numpy as np

from mixdash.model.arrays import Floats
from mixdash.model.jit import inlined, inner
from mixdash.samplers import simd
from mixdash.samplers.draws import heavy_tailed, heavy_tailed_density
from mixdash.samplers.jump.mixture import TRIAL, M, Mixture, Target, V, W, decide, keep, place, prior_rate

Triple = tuple[float, float, float]
EXTREME = 60.0  # shapes with r or t beyond this are neither made nor undone


@inlined
def _substance(w: float, n: float) -> float:
    """How much a component deserves to be picked: 0 when it is empty, 1 when it holds many points."""
    return n * w / (n * w + 2)


@inlined
def _affinity(parts: Floats, a: int, b: int, target: Target) -> float:
    """How much two components look like the halves of one."""
    spread = parts[a, V] + parts[b, V]
    closeness = spread / (spread + target.tune[0] * (parts[a, M] - parts[b, M]) ** 2)
    return closeness * closeness + 1e-12


@inner
def _appeal(target: Target, parts: Floats, j: int, field: int, partner: int) -> float:
    appeal = _substance(parts[j, field], target.n)
    return appeal if partner < 0 else appeal * _affinity(parts, j, partner, target) * (j != partner)


@inner
def _total_appeal(target: Target, parts: Floats, slots: int, field: int, partner: int) -> float:
    total = 0.0
    for j in range(slots):
        total += _appeal(target, parts, j, field, partner)
    return total


@inner
def _pick(rng: np.random.Generator, target: Target, parts: Floats, k: int, partner: int) -> int:
    """A component, by its appeal alone (partner -1) or as the other half of `partner`."""
    left, chosen = rng.random() * _total_appeal(target, parts, k, W, partner), 0
    for j in range(k - 1):
        left -= _appeal(target, parts, j, W, partner)
        chosen += left >= 0
    return chosen


@inner
def _chance_of_one(target: Target, parts: Floats, slots: int, field: int, j: int) -> float:
    return _appeal(target, parts, j, field, -1) / _total_appeal(target, parts, slots, field, -1)


@inner
def _chance_of_pair(target: Target, parts: Floats, slots: int, field: int, a: int, b: int) -> float:
    either_first = 1 / _total_appeal(target, parts, slots, field, a)
    either_first += 1 / _total_appeal(target, parts, slots, field, b)
    return _chance_of_one(target, parts, slots, field, a) * _appeal(target, parts, b, field, a) * either_first


@inlined
def _join(parts: Floats, a: int, b: int) -> tuple[Triple, Triple]:
    """The whole and the shape of two present components."""
    w = parts[a, W] + parts[b, W]
    p, q, gap = parts[a, W] / w, parts[b, W] / w, parts[b, M] - parts[a, M]
    pooled = p * parts[a, V] + q * parts[b, V]
    whole = w, p * parts[a, M] + q * parts[b, M], pooled + p * q * gap * gap
    return whole, (simd.log(p / q), gap / math.sqrt(pooled), simd.log(parts[a, V] / parts[b, V]))


@inlined
def _divide(mixture: Mixture, slot: int, whole: Triple, shape: Triple) -> None:
    """Propose the pair with this whole and shape, in `slot` and the next."""
    (w, m, v), (r, s, t) = whole, shape
    odds, ratio = simd.exp(r), simd.exp(t)
    q = 1 / (1 + odds)
    p = odds * q
    pooled = v / (1 + p * q * s * s)
    gap, second = s * math.sqrt(pooled), pooled / (p * ratio + q)
    place(mixture, slot, w * p, m - q * gap, second * ratio)
    place(mixture, slot + 1, w * q, m + p * gap, second)


@inlined
def _usable(shape: Triple) -> bool:
    return abs(shape[0]) < EXTREME and abs(shape[2]) < EXTREME


@inner
def _log_pair_prior(
    target: Target, parts: Floats, field: int, a: int, b: int, whole: Triple, chance: float
) -> float:
    """log of `chance` times the prior of a pair over that of its whole, per unit of shape."""
    hyper, (w, m, v) = target.hyper, whole
    p, q, va, vb = parts[a, field] / w, parts[b, field] / w, parts[a, V], parts[b, V]
    return (
        hyper.alpha * simd.log(w * p * q)
        + simd.log(max(chance * math.sqrt(p * va + q * vb), 1e-300))
        - (hyper.gamma + 0.5) * simd.log(va / v * vb)
        - prior_rate(parts[a, M], hyper) / va
        - prior_rate(parts[b, M], hyper) / vb
        + prior_rate(m, hyper) / v
    )


@inlined
def _scale_of_r(target: Target, w: float) -> float:
    size = math.sqrt(math.sqrt(1 + target.n * w))
    return (target.tune[1] + target.tune[2] * size / (size + 10)) / math.sqrt(max(target.hyper.alpha, 0.5))


@inlined
def _scales_of_s_and_t(target: Target, w: float, r: float) -> tuple[float, float]:
    """M points can tell a pair from its whole by their kurtosis, to within about M^(-1/2)."""
    balance = 1 / (4 + r * r * (1 + r * r * (1 / 12 + r * r / 360)))  # about p q
    slack = 1 / math.sqrt(math.sqrt(1 + target.n * w * balance * balance))
    return target.tune[3] * math.sqrt(slack), target.tune[4] * slack / math.sqrt(
        1 + target.hyper.gamma * slack * slack / 2
    )


@inlined
def _shape_density(target: Target, w: float, shape: Triple) -> float:
    """That of the split proposal, doubled since (r, s, t) and (-r, -s, -t) make the same pair."""
    r, s, t = shape
    scale_s, scale_t = _scales_of_s_and_t(target, w, r)
    lean = target.tune[5] * scale_s
    density_s = heavy_tailed_density(s - lean, scale_s) + heavy_tailed_density(s + lean, scale_s)
    return heavy_tailed_density(r, _scale_of_r(target, w)) * density_s * heavy_tailed_density(t, scale_t)


@inlined
def _draw_shape(rng: np.random.Generator, target: Target, w: float) -> Triple:
    r = _scale_of_r(target, w) * heavy_tailed(rng)
    scale_s, scale_t = _scales_of_s_and_t(target, w, r)
    # One sign of s will do: the other makes the same pairs, with r and t reversed.
    return r, scale_s * (heavy_tailed(rng) + target.tune[5]), scale_t * heavy_tailed(rng)


@inner
def split(
    rng: np.random.Generator, target: Target, atoms: Floats, mixture: Mixture, k: int, fit: float
) -> tuple[int, float]:
    parts = mixture.parts
    j = _pick(rng, target, parts, k, -1)
    whole = parts[j, W], parts[j, M], parts[j, V]
    shape = _draw_shape(rng, target, whole[0])
    if not _usable(shape):
        return k, fit
    keep(mixture, k, 1.0)
    parts[j, TRIAL] = 0.0
    _divide(mixture, k, whole, shape)
    forth = _chance_of_one(target, parts, k, W, j) * _shape_density(target, whole[0], shape)
    back = _chance_of_pair(target, parts, k + 2, TRIAL, k, k + 1)
    log_odds = _log_pair_prior(target, parts, TRIAL, k, k + 1, whole, back / forth)
    return decide(rng, atoms, mixture, k, 2, fit, log_odds + target.log_order[k + 1] - target.log_order[k])


@inner
def merge_or_reshape(
    rng: np.random.Generator, target: Target, atoms: Floats, mixture: Mixture, k: int, fit: float, merge: bool
) -> tuple[int, float]:
    """Replace a pair by its whole, or by a pair with the same whole and a nearby shape."""
    if k == 1:
        return k, fit
    parts = mixture.parts
    a = _pick(rng, target, parts, k, -1)
    b = _pick(rng, target, parts, k, a)
    whole, shape = _join(parts, a, b)
    if a == b or not _usable(shape):
        return k, fit
    keep(mixture, k, 1.0)
    parts[a, TRIAL] = parts[b, TRIAL] = 0.0
    forth = _chance_of_pair(target, parts, k, W, a, b)
    if merge:
        place(mixture, k, whole[0], whole[1], whole[2])
        back = _chance_of_one(target, parts, k + 1, TRIAL, k) * _shape_density(target, whole[0], shape)
        log_odds = target.log_order[k - 1] - target.log_order[k]
        log_odds -= _log_pair_prior(target, parts, W, a, b, whole, forth / back)
        return decide(rng, atoms, mixture, k, 1, fit, log_odds)

    step = target.tune[6] / math.sqrt(math.sqrt(1 + target.n * whole[0]))
    shape = (
        shape[0] + target.tune[7] * step * heavy_tailed(rng),
        shape[1] + step * heavy_tailed(rng),
        shape[2] + step * heavy_tailed(rng),
    )
    if not _usable(shape):
        return k, fit
    _divide(mixture, k, whole, shape)
    back = _chance_of_pair(target, parts, k + 2, TRIAL, k, k + 1)
    log_odds = _log_pair_prior(target, parts, TRIAL, k, k + 1, whole, back)
    return decide(
        rng, atoms, mixture, k, 2, fit, log_odds - _log_pair_prior(target, parts, W, a, b, whole, forth)
    )
