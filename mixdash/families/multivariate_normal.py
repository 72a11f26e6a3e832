"""Normal components in d columns, each standardised, and with full covariances.

A covariance Σ is inverse-Wishart with nu = 2 gamma + d - 1 and Ψ = 2 diag(delta), and its centre is normal
about mu with covariance Σ / tau. So each column alone has the prior of `normal.py`. With Λ the posterior's Ψ,

    f(block) = π^(-md/2) (tau / (tau + m))^(d/2) Γ_d((nu + m)/2) / Γ_d(nu/2) |Ψ|^(nu/2) / |Λ|^((nu + m)/2)

A block sums its rows, and then the lower triangle of their outer products.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from mixdash.data.outliers import STRAYS
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE, SUMS, SWAMPING, assign, clear, remove
from mixdash.families.family import Prior
from mixdash.families.gaussian import Gaussian, standardised
from mixdash.families.hyperparameters import REACH
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import dispatch_method, inner, stack
from mixdash.runtime.linear import ROOM, at, cholesky, dot, invert, update
from mixdash.runtime.numerics import LOG_2PI
from mixdash.runtime.words import listed


class NormalInverseWishart(NamedTuple):
    mu: Floats
    tau: float
    gamma: float
    delta: Floats


class MultivariateNormal(Gaussian, NormalInverseWishart):
    PRIOR_WORDS = (
        "Each covariance Σ had an inverse-Wishart prior with 2γ + d − 1 degrees of freedom and scale "
        "2 diag(δ), for d columns, and each mean a normal prior with centre μ and covariance Σ / τ."
    )
    TAKES, CHART = ("log", "columns"), "scatter"

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        """Without the last digits, so that a column's units change no draw."""
        mu, delta = standardised(sample, prior)
        return cls(mu.round(10), prior["tau"], prior["gamma"], np.array([float(f"{d:.11g}") for d in delta]))

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        means, sds = sample.moments
        return {"mu": tuple(means.tolist()), "tau": 1.0, "delta": tuple((sds**2).tolist())}

    @classmethod
    def statistics(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        scores, (r, c) = (values - sample.moments[0]) / sample.moments[1], np.tril_indices(sample.width)
        return np.hstack([scores, scores[:, r] * scores[:, c]])

    def log_size_term(self, m: float) -> float:
        d = len(self.mu)
        total = 0.5 * d * (math.log(self.tau / (self.tau + m)) - m * math.log(math.pi))
        for c in range(d):
            total += (self.gamma + 0.5 * (d - 1)) * math.log(2 * self.delta[c])
            total += math.lgamma(self.gamma + 0.5 * (m + c)) - math.lgamma(self.gamma + 0.5 * c)
        return total

    def log_data_term(self, block: Floats) -> float:
        return -_half_nu(self, block) * _updated(self, block, stack(ROOM))

    def prepare_predictive(self, block: Floats, predictor: Floats) -> None:
        """(x - centre)' Λ⁻¹ (x - centre) as coefficients on a row; then log |Λ|, nu / 2 and tau."""
        factor, d, width = stack(ROOM), len(self.mu), len(block)
        predictor[width] = _updated(self, block, factor)
        predictor[width + 1], predictor[width + 2] = _half_nu(self, block), self.tau + block[SIZE]
        invert(factor, d)
        _as_coefficients(factor, d, predictor[:width])

    def log_predictive(self, predictor: Floats, one: Floats) -> float:
        """One more row multiplies |Λ| by 1 + its distance × tau / (tau + 1)."""
        width = len(one)
        distance, tau = max(dot(predictor, one, width), 0.0), predictor[width + 2]
        return -0.5 * predictor[width] - (predictor[width + 1] + 0.5) * simd.log(
            1 + distance * tau / (tau + 1)
        )

    def log_leaving(self, predictor: Floats, block: Floats, one: Floats, spare: Floats) -> float:
        """One row fewer multiplies |Λ| by 1 - its distance × tau / (tau - 1), unless that has cancelled,
        as it may have among wild rows."""
        width = len(one)
        ratio = 1 - dot(predictor, one, width) * predictor[width + 2] / (predictor[width + 2] - 1)
        if ratio > 1e-3 and block[SIZE] > STRAYS:
            return -0.5 * predictor[width] + (predictor[width + 1] - 0.5) * simd.log(ratio)
        assign(spare, block)
        remove(spare, one)
        return -predictor[width + 1] * predictor[width] - self.log_data_term(spare)

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        factor, d = stack(ROOM), len(self.mu)
        _draw_root(self, rng, block, factor)
        level = -0.5 * d * LOG_2PI
        for r in range(d):
            level += math.log(factor[at(r, r)])
        _as_coefficients(factor, d, parameters)
        for c in range(len(parameters)):
            parameters[c] *= -0.5
        parameters[SIZE] += level

    def draw_root(self, rng: np.random.Generator, block: Floats, factor: Floats) -> None:
        """A component given its block: the triangle R of its precision R' R and, after it, its centre."""
        _draw_root(self, rng, block, factor)

    def rescaled(self, which: int, factor: float) -> "MultivariateNormal":
        if which:
            self.delta[which - 1] *= factor
        return MultivariateNormal(self.mu, self.tau if which else self.tau * factor, self.gamma, self.delta)

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        (means, sds), d = sample.moments, sample.width
        precision = -symmetric(parameters[..., SUMS + d :], d) * (1 + np.eye(d))
        covariance = np.linalg.inv(precision + 1e-12 * np.eye(d))
        centre = (covariance @ parameters[..., SUMS : SUMS + d, None])[..., 0]
        return means + sds * centre, covariance * np.outer(sds, sds)

    def ellipses(self, sample: Sample, blocks: Floats) -> tuple[Floats, Floats]:
        """As `moments`, for the component that typically goes with each block."""
        (means, sds), d, m, sums = sample.moments, sample.width, blocks[:, :1], blocks[:, SUMS:]
        centre = sums[:, :d] / m
        within = symmetric(sums[:, d:], d) - sums[:, :d, None] * centre[:, None]
        covariance = (within + np.diag(2 * self.delta + 1e-12 * sample.n)) / (m[..., None] + 2 * self.gamma)
        return means + sds * centre, covariance * np.outer(sds, sds)

    def cautions(self, sample: Sample, is_rounded: bool) -> list[str]:
        """About columns in which a component on the commonest value would be much narrower than a step."""
        steps, most = sample.ties
        narrow = np.sqrt(self.delta / (self.gamma + most / 2)) < steps / 3
        coarse = [str(c + 1) for c in np.flatnonzero(narrow & (most > sample.width + 2))]
        if not coarse:
            return []
        return [
            f"{'Columns' if coarse[1:] else 'Column'} {listed(coarse)} of those chosen "
            f"{'have' if coarse[1:] else 'has'} few distinct values, and under this prior rows that share "
            "one can form a component of their own. The distinct groups allow for that, but k may be too "
            "large. A larger delta there would show by how much."
        ]

    def distances(self, others: Floats) -> Floats:
        """As for one column, in whichever is farthest."""
        d = len(self.mu)
        mu, tau, gamma, delta = np.split(others, [d, d + 1, d + 2], axis=1)
        ratios = np.hstack(
            [tau / self.tau, delta / gamma * self.gamma / self.delta, (gamma / self.gamma) ** 1.5]
        )
        steps = np.abs(mu - self.mu) * np.sqrt(tau * gamma / delta)
        return np.maximum(np.abs(np.log(ratios)).max(axis=1) / np.log(REACH), steps.max(axis=1))


dispatch_method(MultivariateNormal, "draw_root")


def symmetric(triangles: Floats, d: int) -> Floats:
    """Whole matrices, from lower triangles along the last axis."""
    r, c = np.indices((d, d))
    return triangles[..., np.maximum(r, c) * (np.maximum(r, c) + 1) // 2 + np.minimum(r, c)]


@inner
def _half_nu(prior: MultivariateNormal, block: Floats) -> float:
    return prior.gamma + 0.5 * (len(prior.mu) - 1 + block[SIZE])


@inner
def _updated(prior: MultivariateNormal, block: Floats, factor: Floats) -> float:
    """Write the Cholesky factor of Λ and, after it, the posterior's centre. Returns log |Λ|.

    Λ is Ψ, plus the block's scatter, plus the square of its offset from mu. The offset of a wild row would
    swamp the rest in that sum, and so it is added to the factor instead.
    """
    d, m, mu, sums = len(prior.mu), block[SIZE], prior.mu, block[SUMS:]
    per_row, pull = 1 / max(m, 1.0), math.sqrt(prior.tau * m / (prior.tau + m))
    offset, swamps = stack(ROOM), False
    for r in range(d):
        offset[r] = pull * (sums[r] * per_row - mu[r])
        swamps |= offset[r] ** 2 > SWAMPING * prior.delta[r]
    for r in range(d):
        for c in range(r + 1):
            within = sums[d + at(r, c)] - sums[r] * sums[c] * per_row if m > 1 else 0.0
            factor[at(r, c)] = within if swamps else within + offset[r] * offset[c]
        factor[at(r, r)] = max(factor[at(r, r)], 0.0) + 2 * prior.delta[r]
        factor[at(d) + r] = (prior.tau * mu[r] + sums[r]) / (prior.tau + m)
    log_det = cholesky(factor, d)
    return update(factor, d, offset) if swamps else log_det


@inner
def _draw_root(prior: MultivariateNormal, rng: np.random.Generator, block: Floats, factor: Floats) -> None:
    """With Λ = L L' and the triangle B of Bartlett's decomposition, R = B L⁻¹."""
    row, d = stack(ROOM), len(prior.mu)
    _updated(prior, block, factor)
    invert(factor, d)
    for r in range(d - 1, -1, -1):
        for c in range(r):
            row[c] = rng.standard_normal()
        row[r] = math.sqrt(2 * max(rng.standard_gamma(prior.gamma + 0.5 * (block[SIZE] + r)), 1e-12))
        for c in range(r + 1):
            total = 0.0
            for i in range(c, r + 1):
                total += row[i] * factor[at(i, c)]
            factor[at(r, c)] = total
    for r in range(d):  # the centre gains R⁻¹ z / √tau
        row[r] = rng.standard_normal() / math.sqrt(prior.tau + block[SIZE]) - dot(factor[at(r) :], row, r)
        row[r] /= factor[at(r, r)]
        factor[at(d) + r] += row[r]


@inner
def _as_coefficients(root: Floats, d: int, result: Floats) -> None:
    """|R (x - centre)|² as coefficients on a row, for the triangle R and the centre after it."""
    centre, form = root[at(d) :], result[SUMS + d :]
    clear(result)
    for i in range(d):
        moved = dot(root[at(i) :], centre, i + 1)
        result[SIZE] += moved * moved
        for r in range(i + 1):
            result[SUMS + r] -= 2 * root[at(i, r)] * moved
            for c in range(r + 1):
                form[at(r, c)] += root[at(i, r)] * root[at(i, c)]
    for r in range(d):
        for c in range(r):
            form[at(r, c)] *= 2
