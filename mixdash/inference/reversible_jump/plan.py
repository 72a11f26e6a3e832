"""What the reversible-jump samplers plan alike, from alpha and the weights on k."""

import math

import numpy as np
from scipy.special import gammaln

from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined

WARM_MOVES = 400  # of each chain, in each step of the warm-up


def warm_length(moves: int) -> int:
    """The iterations in a step of the warm-up, if each makes so many moves."""
    return max(4, round(WARM_MOVES / math.sqrt(10 * max(moves, 1))))


def log_order(alpha: float, kmax: int) -> Floats:
    """[k - 1]: log of k! Γ(k alpha) / Γ(alpha)^k, the Dirichlet constant for an unordered set of k."""
    k = np.arange(1, kmax + 1)
    return gammaln(k + 1) + gammaln(k * alpha) - k * gammaln(alpha)


def cumulative(k_given_h: Floats) -> Floats:
    """[h - 1, k - 1]: the probability of k components or fewer."""
    below = np.cumsum(k_given_h.T, axis=1)
    return np.ascontiguousarray(below / below[:, -1:])


@inlined
def draw_k(rng: np.random.Generator, below: Floats, h: int) -> int:
    """Given h non-empty components, from their `cumulative` probabilities."""
    k, chance = h, rng.random()
    while below[h - 1, k - 1] <= chance:
        k += 1
    return k
