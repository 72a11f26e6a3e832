"""Columns of numbers, each standardised, that have a full covariance within a component.

A covariance Σ is inverse-Wishart with nu = 2 gamma + d - 1 and Ψ = 2 diag(delta), and its centre is normal
about mu with covariance Σ / tau. So each column alone has the prior of `normal.py`. With Λ the posterior's Ψ,

    f(block) = π^(-md/2) (tau / (tau + m))^(d/2) Γ_d((nu + m)/2) / Γ_d(nu/2) |Ψ|^(nu/2) / |Λ|^((nu + m)/2)

A block sums its rows, and then the lower triangle of their outer products. A row with empty cells has NaN for
their scores, and must be completed before it joins a block. `prior` has mu, tau, gamma and delta.
"""

import math
from typing import Any

import numpy as np

from mixdash.data.outliers import STRAYS
from mixdash.families.blocks import SIZE, SUMS, SWAMPING, clear
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, stack, vectorised
from mixdash.runtime.linear import ROOM, at, cholesky, dot, entry, invert, solve, times, update
from mixdash.runtime.numerics import LOG_2PI

SIDE_BY_SIDE, NARROW = 32, 12  # blocks that are factorised together, in up to so many columns
MATRICES = SIDE_BY_SIDE * NARROW * (NARROW + 1) // 2


def statistics(scores: Floats) -> Floats:
    r, c = np.tril_indices(scores.shape[1])
    return np.hstack([scores, np.nan_to_num(scores[:, r] * scores[:, c])])


def moments(parameters: Floats, d: int) -> tuple[Floats, Floats]:
    """[..., column] and [..., column, column]: the means and the covariances of the scores."""
    precision = -symmetric(parameters[..., d:], d) * (1 + np.eye(d))
    covariance: Floats = np.asarray(np.linalg.inv(precision + 1e-12 * np.eye(d)), float)
    return (covariance @ parameters[..., :d, None])[..., 0], covariance


def prior_coefficients(prior: Any) -> Floats:
    """The centre's prior is the component's own density at mu, to the power tau, less a power of |Σ|."""
    d, mu, tau = len(prior.mu), prior.mu, prior.tau
    constant = (
        0.5 * d * (math.log(tau) + tau * LOG_2PI) + (prior.gamma + 0.5 * (d - 1)) * np.log(prior.delta).sum()
    )
    constant -= sum(math.lgamma(prior.gamma + 0.5 * c) for c in range(d))
    squares = (tau * np.outer(mu, mu) + 2 * np.diag(prior.delta))[np.tril_indices(d)]
    return np.hstack([constant, prior.gamma - 0.5 * tau, tau, tau * mu, squares])


def prior_terms(parameters: Floats, d: int) -> list[Floats]:
    precision = -symmetric(parameters[:, SUMS + d :], d) * (1 + np.eye(d))
    return [np.linalg.slogdet(precision)[1], parameters[:, SIZE], *parameters[:, SUMS:].T]


def symmetric(triangles: Floats, d: int) -> Floats:
    """Whole matrices, from lower triangles along the last axis."""
    r, c = np.indices((d, d))
    return triangles[..., np.maximum(r, c) * (np.maximum(r, c) + 1) // 2 + np.minimum(r, c)]


@inner
def _half_nu(prior: Any, block: Floats) -> float:
    return prior.gamma + 0.5 * (len(prior.mu) - 1 + block[SIZE])


@inner
def log_size_term(prior: Any, m: float) -> float:
    d = len(prior.mu)
    total = 0.5 * d * (math.log(prior.tau / (prior.tau + m)) - m * math.log(math.pi))
    for c in range(d):
        total += (prior.gamma + 0.5 * (d - 1)) * math.log(2 * prior.delta[c])
        total += math.lgamma(prior.gamma + 0.5 * (m + c)) - math.lgamma(prior.gamma + 0.5 * c)
    return total


@inner
def log_data_term(prior: Any, block: Floats) -> float:
    return -_half_nu(prior, block) * _updated(prior, block, stack(ROOM))


@vectorised
def log_data_terms(prior: Any, columns: Floats, first: int, result: Floats) -> None:
    """Of SIDE_BY_SIDE blocks of one size, by Λ = L D L'. NaN for one whose pivots may have cancelled."""
    d, m, matrix = len(prior.mu), columns[SIZE, first], stack(MATRICES)
    scale, product, least = 1 / (prior.tau + m), stack(SIDE_BY_SIDE), stack(SIDE_BY_SIDE)
    product[:], least[:] = 1.0, 1.0
    for r in range(d):
        for c in range(r + 1):
            entries, squares = matrix[SIDE_BY_SIDE * at(r, c) :], columns[SUMS + d + at(r, c), first:]
            across, down = columns[SUMS + r, first:], columns[SUMS + c, first:]
            row, column = prior.tau * prior.mu[r], prior.tau * prior.mu[c]
            level = row * prior.mu[c] + (2 * prior.delta[r] if c == r else 0.0)
            for b in range(SIDE_BY_SIDE):
                entries[b] = level + squares[b] - scale * (row + across[b]) * (column + down[b])
            for i in range(c):  # the diagonal holds 1 / D, and the rest L D
                left, above = matrix[SIDE_BY_SIDE * at(r, i) :], matrix[SIDE_BY_SIDE * at(c, i) :]
                inverse = matrix[SIDE_BY_SIDE * at(i, i) :]
                for b in range(SIDE_BY_SIDE):
                    entries[b] -= left[b] * above[b] * inverse[b]
            for b in range(SIDE_BY_SIDE if c == r else 0):
                least[b] = min(least[b], entries[b] / (level + squares[b]))
                product[b], entries[b] = product[b] * entries[b], 1 / entries[b]
    for b in range(SIDE_BY_SIDE):
        is_sound = (least[b] > 1 / SWAMPING) & (product[b] > 1e-290) & (product[b] < 1e290)
        result[b] = -(prior.gamma + 0.5 * (d - 1 + m)) * simd.log(product[b]) if is_sound else np.nan


@inner
def prepare(prior: Any, block: Floats, form: Floats, scalars: Floats) -> None:
    """(x - centre)' Λ⁻¹ (x - centre) as coefficients on a row; and log |Λ|, nu / 2 and tau."""
    factor = stack(ROOM)
    scalars[0] = _updated(prior, block, factor)
    scalars[1], scalars[2] = _half_nu(prior, block), prior.tau + block[SIZE]
    invert(factor, len(prior.mu))
    _as_coefficients(factor, len(prior.mu), form)


@inlined
def log_predictive(form: Floats, scalars: Floats, one: Floats) -> float:
    """One more row multiplies |Λ| by 1 + its distance × tau / (tau + 1)."""
    distance, tau = max(dot(form, one, len(form)), 0.0), scalars[2]
    return -0.5 * scalars[0] - (scalars[1] + 0.5) * simd.log(1 + distance * tau / (tau + 1))


@inlined
def log_leaving(form: Floats, scalars: Floats, block: Floats, one: Floats) -> float:
    """One row fewer multiplies |Λ| by 1 - its distance × tau / (tau - 1).

    NaN if that may have cancelled, as among wild rows.
    """
    ratio = 1 - dot(form, one, len(form)) * scalars[2] / (scalars[2] - 1)
    if ratio > 1e-3 and block[SIZE] > STRAYS:
        return -0.5 * scalars[0] + (scalars[1] - 0.5) * simd.log(ratio)
    return np.nan


@inner
def draw_parameters(prior: Any, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
    factor, d = stack(ROOM), len(prior.mu)
    draw_root(prior, rng, block, factor)
    level = -0.5 * d * LOG_2PI
    for r in range(d):
        level += math.log(factor[at(r, r)])
    _as_coefficients(factor, d, parameters)
    for c in range(len(parameters)):
        parameters[c] *= -0.5
    parameters[SIZE] += level


@inner
def _given_the_rest(
    d: int, parameters: Floats, scores: Floats, factor: Floats, pull: Floats
) -> tuple[int, float]:
    """The empty cells of a row are normal given its others, with a precision P and the mean P⁻¹ `pull`.

    Writes P's Cholesky `factor`, and returns their number and log |P|.
    """
    form, size = parameters[SUMS + d :], 0
    for r in range(d):
        if math.isnan(scores[r]):
            pull[size], place = parameters[SUMS + r], 0
            for c in range(d):
                if not math.isnan(scores[c]):
                    pull[size] += entry(form, r, c) * scores[c]
                elif c <= r:
                    factor[at(size, place)], place = -(1 + (c == r)) * form[at(r, c)], place + 1
            size += 1
    return size, cholesky(factor, size)


@inner
def log_integral(d: int, parameters: Floats, scores: Floats) -> float:
    """The log of a row's density with its empty cells integrated out, over that with them at 0."""
    factor, pull = stack(ROOM), stack(ROOM)
    size, log_det = _given_the_rest(d, parameters, scores, factor, pull)
    invert(factor, size)
    times(factor, size, pull)
    return 0.5 * (dot(pull, pull, size) + size * LOG_2PI - log_det)


@inner
def complete(d: int, rng: np.random.Generator, parameters: Floats, scores: Floats, sums: Floats) -> None:
    """Write the `sums` of a row whose empty cells are drawn given its others."""
    factor, pull, noise = stack(ROOM), stack(ROOM), stack(ROOM)
    size, _ = _given_the_rest(d, parameters, scores, factor, pull)
    for e in range(size):
        noise[e] = rng.standard_normal()
    times(factor, size, noise)
    for e in range(size):
        pull[e] += noise[e]
    solve(factor, size, pull)
    place = 0
    for r in range(d):
        sums[r] = pull[place] if math.isnan(scores[r]) else scores[r]
        place += math.isnan(scores[r])
        for c in range(r + 1):
            sums[d + at(r, c)] = sums[r] * sums[c]


@inner
def _updated(prior: Any, block: Floats, factor: Floats) -> float:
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
def draw_root(prior: Any, rng: np.random.Generator, block: Floats, factor: Floats) -> None:
    """A component given its block: the triangle R of its precision R' R and, after it, its centre.

    With Λ = L L' and the triangle B of Bartlett's decomposition, R = B L⁻¹.
    """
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
