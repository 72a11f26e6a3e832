"""The distinct groups at any prior, from one mixture that was drawn for each partition at its own anchor.

A mixture's count of groups does not depend on the prior, so reweighting the mixtures gives P[groups | h].
Given h, the log of a mixture's weight is linear in a few sums over its components: the family's
`prior_terms`, and the log weights, by alpha.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks, count_groups
from mixdash.partition_prior.jackknife import CHAINS, PARTS
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints, Seeds
from mixdash.runtime.jit import kernel, vectorised
from mixdash.runtime.numerics import log_sum


class Drawn(NamedTuple):
    terms: Floats  # [term, draw]
    dips: NDArray[Any]  # [draw, dip], in single precision


def drawn_for(task: tuple[Peaks, Partitions, Seeds]) -> Drawn:
    peaks, partitions, seeds = task
    h, blocks = partitions.h, partitions.padded(int(partitions.h.max()))
    log_weight, parameters = peaks.mixtures(blocks, h, h, seeds)
    real = np.isfinite(log_weight)
    log_shares = (log_weight - log_sum(log_weight, keepdims=True))[real]
    each = np.vstack([log_shares, *peaks.model.family.prior_terms(parameters[real])])
    dips = peaks.saddles(partitions.blocks, h, seeds).dips
    return Drawn(np.add.reduceat(each, partitions.first, axis=1), dips.astype(np.float32))


def _coefficients(model: Model) -> Floats:
    return np.append(model.alpha, model.family.prior_coefficients()[1:])


@vectorised
def _weigh(terms: Floats, coefficients: Floats, start: int, weights: Floats) -> float:
    """Those of the draws from `start` on, over the largest. Returns their sum of squares."""
    for i in range(len(weights)):
        weights[i] = 0.0
    for t in range(len(terms)):
        row, coefficient = terms[t, start:], coefficients[t]
        for i in range(len(weights)):
            weights[i] += coefficient * row[i]
    top, squares = -np.inf, 0.0
    for weight in weights:
        top = weight if weight > top else top
    for i in range(len(weights)):
        weights[i] = simd.exp(max(weights[i] - top, -300.0))
        squares += weights[i] * weights[i]
    return squares


@kernel
def _tally(terms: Floats, coefficients: Floats, starts: Ints, g: NDArray[np.uint16], sums: Floats) -> Floats:
    """Add the weights to `sums` [part, h - 1, g - 1], and return their sums of squares [h - 1]."""
    weights, squares = np.empty(len(g)), np.zeros(sums.shape[1])
    for h in range(len(starts) // PARTS):
        first, last = starts[h * PARTS], starts[(h + 1) * PARTS]
        squares[h] = _weigh(terms, coefficients, first, weights[first:last])
        for part in range(PARTS):
            some, cells = slice(starts[h * PARTS + part], starts[h * PARTS + part + 1]), sums[part, h]
            for count, weight in zip(g[some], weights[some]):  # noqa: B905 (numba has no strict)
                cells[count] += weight
    return squares


class Mixtures(NamedTuple):
    """In the order of the packed draws."""

    terms: Floats  # and lastly minus the log of the density from which they came
    dips: NDArray[Any]

    @staticmethod
    def pooled(
        drawn: Drawn, n: int, h: Ints, models: Sequence[Model], log_v: Floats, log_shares: Floats
    ) -> "Mixtures":
        """By anchor: its `log_v` [anchor, h - 1], and the log of its draws over its normalising constant."""
        alpha, blocks = np.array([[model.alpha] for model in models]), np.arange(1, log_v.shape[1] + 1)
        constant = np.array([model.family.prior_coefficients()[:1] for model in models])
        by_h = (
            log_shares[:, None] + log_v + gammaln(blocks * alpha + n) + blocks * (constant - gammaln(alpha))
        )
        log_density = np.array([*map(_coefficients, models)]) @ drawn.terms + by_h[:, h - 1]
        return Mixtures(np.vstack([drawn.terms, -log_sum(log_density, axis=0)]), drawn.dips)

    def counts(self, separation: float) -> NDArray[np.uint16]:
        """From 0."""
        return (count_groups(self.dips, separation) - 1).astype(np.uint16)

    def tallies(self, model: Model, starts: Ints, g: NDArray[np.uint16]) -> tuple[Floats, Floats]:
        """The weights [quarter, chain, h - 1, g - 1], and how many equal draws they are worth [h - 1]."""
        sums = np.zeros((PARTS, math.ceil(len(starts) / PARTS), int(g.max()) + 1))
        squares = _tally(self.terms, np.append(_coefficients(model), 1), starts, g, sums)
        worth = sums.sum(axis=(0, 2)) ** 2 / np.maximum(squares, 1e-300)
        return sums.reshape(4, CHAINS, *sums.shape[1:]), worth
