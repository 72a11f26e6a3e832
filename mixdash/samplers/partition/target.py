"""The distribution that the chains sample, with all that can be tabulated before they start.

π(k, g | x) ∝ π(k) Γ(k alpha) / Γ(k alpha + n) Π_j w(component j), where w is `log_block_weight`'s.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from mixdash.data.atoms import COUNT, HALF, X
from mixdash.families.normal import Hyper, log_size_term
from mixdash.mixing.identities import log_a
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import kernel
from mixdash.samplers.partition.intervals import Intervals, intervals_of

EMPTY_PART = 0.2  # the probability that an ejection leaves one of its two parts empty


class Target(NamedTuple):
    hyper: Hyper
    x: Floats  # in increasing order
    half: Floats  # the unrounded value lies within this of x
    log_size: Floats  # `log_size_term` of m = 0..n + 1
    log_k: Floats  # log of π(k) Γ(k alpha) / Γ(k alpha + n) up to a constant, for k = 1..kmax
    ejection_a: Floats  # the a of Beta(a, a) for a component of m = 0..n points
    intervals: Intervals


@kernel
def _log_size_terms(n: int, hyper: Hyper) -> Floats:
    terms = np.empty(n + 2)
    for m in range(n + 2):
        terms[m] = log_size_term(float(m), hyper)
    return terms


def ejection_a(n: int) -> Floats:
    """For m = 0..n, the a that solves 2 B(a, a + m) / B(a, a) = EMPTY_PART.

    There is none for m < 4, where the search ends at its upper limit. Any a gives a valid move, so
    large m are interpolated.
    """
    m = np.unique(np.geomspace(1, n, 200).round())
    low, high = np.zeros(len(m)), np.full(len(m), 100.0)
    for _ in range(30):
        a = (low + high) / 2
        too_often = 2 * np.exp(betaln(a, a + m) - betaln(a, a)) > EMPTY_PART
        low, high = np.where(too_often, a, low), np.where(too_often, high, a)
    return np.interp(np.arange(n + 1), m, high)


def target_of(atoms: Floats, hyper: Hyper, log_prior: Floats) -> Target:
    count = atoms[COUNT].astype(np.int64)
    x, half, n = np.repeat(atoms[X], count), np.repeat(atoms[HALF], count), int(count.sum())
    # Rounded ties are spread evenly over their width, or the interval partitions would take them for groups.
    rank = np.arange(n) - np.repeat(np.cumsum(count) - count, count)
    spread = x + half * ((2 * rank + 1) / np.repeat(count, count) - 1)
    log_k = log_prior + log_a(np.arange(1, len(log_prior) + 1), 1, n, hyper.alpha)
    intervals = intervals_of(spread, hyper, log_prior)
    return Target(hyper, x, half, _log_size_terms(n, hyper), log_k, ejection_a(n), intervals)
