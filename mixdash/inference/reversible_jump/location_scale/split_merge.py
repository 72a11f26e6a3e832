"""Split and merge: moves that keep the weight, mean and variance of what they replace.

They follow Richardson and Green (1997), but with no allocations and with any two components as a pair.
A split of k components is accepted with the lesser of 1 and (Green 1995)

    density(k + 1 components) / density(k)  ×  P[pick the pair] / (P[pick the whole] q(r, s, t))  ×  Jacobian

and a merge with the reciprocal. `mixture.py` has that density.

A pair is its whole (w, m, v) and a shape (r, s, t): the log ratio of its weights, the distance of its
means in pooled standard deviations, and the log ratio of its variances. A large alpha wants equal
weights, so a split then also adds weight to the pair, at the cost of the others. The numbers in the proposals
were tuned on real data sets; they affect only how fast the chains mix.
"""

import math

import numpy as np

from mixdash.inference.reversible_jump.location_scale.mixture import MixtureTarget, prior_rate
from mixdash.inference.reversible_jump.mixture import NOTHING, TRIAL, M, Mixture, Proposal, V, W, keep, place
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined
from mixdash.runtime.variates import heavy_tailed, heavy_tailed_density

Triple = tuple[float, float, float]
EXTREME = 60.0  # shapes with r or t beyond this are neither made nor undone


@inlined
def points_shared(target: MixtureTarget, k: int) -> float:
    """The points that k components share out: the data, and alpha - 1 more for each if alpha is above 1."""
    return target.n + k * max(target.alpha - 1, 0.0)


@inlined
def _pick_odds(points: float) -> float:
    """A component is picked in proportion to the points that it holds, up to a limit."""
    return min(points, 20.0)


@inlined
def _affinity(parts: Floats, a: int, b: int) -> float:
    """How much two components look like the halves of one. It multiplies a partner's `_pick_odds`."""
    spread = parts[a, V] + parts[b, V]
    closeness = spread / (spread + 0.3 * (parts[a, M] - parts[b, M]) ** 2)
    return closeness * closeness + 1e-12


@inlined
def _pick(rng: np.random.Generator, parts: Floats, k: int, total: float) -> int:
    """A component, in proportion to the odds that were left in TRIAL."""
    left, chosen = rng.random() * total, 0
    for j in range(k - 1):
        left -= parts[j, TRIAL]
        chosen += left >= 0
    return chosen


@inlined
def _pick_one(rng: np.random.Generator, target: MixtureTarget, parts: Floats, k: int) -> int:
    total = 0.0
    for j in range(k):
        parts[j, TRIAL] = _pick_odds(parts[j, W] * points_shared(target, k))
        total += parts[j, TRIAL]
    return _pick(rng, parts, k, total)


@inlined
def _pick_pair(rng: np.random.Generator, target: MixtureTarget, parts: Floats, k: int) -> tuple[int, int]:
    a, total = _pick_one(rng, target, parts, k), 0.0
    for j in range(k):
        parts[j, TRIAL] *= _affinity(parts, a, j) * (j != a)
        total += parts[j, TRIAL]
    return a, _pick(rng, parts, k, total)


@inlined
def _join(parts: Floats, a: int, b: int) -> tuple[Triple, Triple]:
    """The whole and the shape of two present components."""
    w = parts[a, W] + parts[b, W]
    p, q, gap = parts[a, W] / w, parts[b, W] / w, parts[b, M] - parts[a, M]
    pooled = p * parts[a, V] + q * parts[b, V]
    whole = w, p * parts[a, M] + q * parts[b, M], pooled + p * q * gap * gap
    return whole, (
        simd.log(parts[a, W] / parts[b, W]),
        gap / math.sqrt(pooled),
        simd.log(parts[a, V] / parts[b, V]),
    )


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


@inlined
def _log_split_odds(
    target: MixtureTarget, parts: Floats, k: int, field: int, a: int, b: int, whole: Triple, density: float
) -> float:
    """The ratio, less the likelihoods and the factors of k, for making a and b out of `whole`.

    Their weights are in `field`, and their shape was proposed with `density`. The components that
    stay are those among the first k with a weight in TRIAL.
    """
    hyper, (w, m, v) = target.family, whole
    wa, wb, va, vb = parts[a, field], parts[b, field], parts[a, V], parts[b, V]
    fewer = k if field == TRIAL else k - 1
    before, after = points_shared(target, fewer), points_shared(target, fewer + 1)
    others = near_a = near_b = 0.0
    for j in range(k):
        odds = _pick_odds(parts[j, TRIAL] * (after if field == TRIAL else before))
        others += odds
        near_a += odds * _affinity(parts, a, j)
        near_b += odds * _affinity(parts, b, j)
    odds_a = _pick_odds(wa * after)
    odds_b = _pick_odds(wb * after)
    odds_whole = _pick_odds(w * before)
    bond = _affinity(parts, a, b)
    either_first = 1 / (near_a + odds_b * bond) + 1 / (near_b + odds_a * bond)
    picks = (
        odds_a
        * odds_b
        * bond
        * either_first
        * (others + odds_whole)
        / ((others + odds_a + odds_b) * odds_whole)
    )
    pooled = (wa * va + wb * vb) / (wa + wb)
    return (
        target.alpha * simd.log(wa * wb / w)
        + (target.alpha * (fewer - 1) * math.log(before / after) if after > before else 0.0)
        + simd.log(max(picks / density * math.sqrt(pooled) * w / (wa + wb), 1e-300))
        - (hyper.gamma + 0.5) * simd.log(va / v * vb)
        - prior_rate(parts[a, M], hyper) / va
        - prior_rate(parts[b, M], hyper) / vb
        + prior_rate(m, hyper) / v
    )


@inlined
def _scale_of_r(target: MixtureTarget, w: float) -> float:
    size = math.sqrt(math.sqrt(1 + target.n * w))
    return (0.8 + 1.5 * size / (size + 10)) / math.sqrt(max(target.alpha, 0.5))


@inlined
def _scales_of_s_and_t(target: MixtureTarget, w: float, r: float) -> tuple[float, float]:
    """M points can tell a pair from its whole by their kurtosis, to within about M^(-1/2)."""
    balance = 1 / (4 + r * r * (1 + r * r * (1 / 12 + r * r * (1 / 360))))  # about p q
    slack = 1 / math.sqrt(math.sqrt(1 + target.n * w * balance * balance))
    return 1.4 * math.sqrt(slack), 1.6 * slack / math.sqrt(1 + 0.5 * target.family.gamma * slack * slack)


@inlined
def _shape_density(shape: Triple, scales: Triple) -> float:
    """That of the split proposal, for both of (r, s, t) and (-r, -s, -t), which make the same pair."""
    (r, s, t), (scale_r, scale_s, scale_t) = shape, scales
    density_s = heavy_tailed_density(s - scale_s, scale_s) + heavy_tailed_density(s + scale_s, scale_s)
    return heavy_tailed_density(r, scale_r) * density_s * heavy_tailed_density(t, scale_t)


@inlined
def split(rng: np.random.Generator, target: MixtureTarget, mixture: Mixture, k: int) -> Proposal:
    parts = mixture.parts
    along_r, along_s, along_t = heavy_tailed(rng), heavy_tailed(rng), heavy_tailed(rng)
    j = _pick_one(rng, target, parts, k)
    whole = parts[j, W], parts[j, M], parts[j, V]
    scale_r = _scale_of_r(target, whole[0])
    scale_s, scale_t = _scales_of_s_and_t(target, whole[0], scale_r * along_r)
    # One sign of s will do: the other makes the same pairs, with r and t reversed.
    shape = scale_r * along_r, scale_s * (along_s + 1), scale_t * along_t
    if not _usable(shape):
        return NOTHING
    squeeze = points_shared(target, k) / points_shared(target, k + 1)
    keep(mixture, k, squeeze)
    parts[j, TRIAL] = 0.0
    _divide(mixture, k, (whole[0] * squeeze + (1 - squeeze), whole[1], whole[2]), shape)
    density = _shape_density(shape, (scale_r, scale_s, scale_t))
    return 2, _log_split_odds(target, parts, k, TRIAL, k, k + 1, whole, density)


@inlined
def merge(rng: np.random.Generator, target: MixtureTarget, mixture: Mixture, k: int) -> Proposal:
    parts = mixture.parts
    a, b = _pick_pair(rng, target, parts, k)
    (w, m, v), shape = _join(parts, a, b)
    squeeze = points_shared(target, k - 1) / points_shared(target, k)
    whole = (w - (1 - squeeze)) / squeeze, m, v
    if a == b or whole[0] <= 0 or not _usable(shape):
        return NOTHING
    keep(mixture, k, 1 / squeeze)
    parts[a, TRIAL] = parts[b, TRIAL] = 0.0
    place(mixture, k, whole[0], whole[1], whole[2])
    scale_s, scale_t = _scales_of_s_and_t(target, whole[0], shape[0])
    density = _shape_density(shape, (_scale_of_r(target, whole[0]), scale_s, scale_t))
    return 1, -_log_split_odds(target, parts, k, W, a, b, whole, density)
