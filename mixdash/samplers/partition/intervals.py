"""Exact sums over interval partitions: those whose blocks are runs of the sorted values.

They are a small share of all partitions, but they hold the modes of well separated groups, which
local moves can miss. So they give good starts, a move between such modes, and a sign of where they lie.
"""

from typing import NamedTuple

import numpy as np

from mixdash.families.normal import Hyper, log_block_weights
from mixdash.mixing.identities import log_coefficients, log_sum
from mixdash.runtime.arrays import Floats, Ints

MOST_CUTS = 128


class Intervals(NamedTuple):
    cuts: Ints  # the positions at which a block may begin or end, from 0 to n
    log_w: Floats  # [b, a]: the weight of the block from cuts[a] to cuts[b]
    log_s: Floats  # [h, b]: S_h of the values before cuts[b], over interval partitions only
    log_f: Floats  # [k - 1, h - 1]: the part of f_k from interval partitions with h blocks
    log_posterior: Floats  # [k - 1]: π(k) times the sum of those parts


def _cuts(y: Floats) -> Ints:
    """Every position if there are few; otherwise the widest gaps and an even grid."""
    n = len(y)
    if n <= MOST_CUTS:
        return np.arange(n + 1)
    widest = np.argsort(np.diff(y), kind="stable")[-MOST_CUTS // 2 :] + 1
    return np.union1d(widest, np.linspace(0, n, MOST_CUTS // 2).astype(np.int64))


def _log_weights(y: Floats, cuts: Ints, hyper: Hyper) -> Floats:
    log_w = np.full((len(cuts), len(cuts)), -np.inf)
    m, mean, ss = np.zeros((3, len(cuts)))
    for b in range(1, len(cuts)):
        piece = y[cuts[b - 1] : cuts[b]]
        step, share = piece.mean() - mean[:b], len(piece) / (m[:b] + len(piece))
        ss[:b] += len(piece) * piece.var() + m[:b] * share * step**2
        mean[:b] += share * step
        m[:b] += len(piece)
        log_w[b, :b] = log_block_weights(np.column_stack([m[:b], mean[:b], ss[:b]]), hyper)
    return log_w


def intervals_of(y: Floats, hyper: Hyper, log_prior: Floats) -> Intervals:
    """By the recursion S_h(before b) = Σ_a S_(h-1)(before a) w(from a to b)."""
    cuts, kmax = _cuts(y), len(log_prior)
    hmax = min(kmax, len(cuts) - 1)
    log_w = _log_weights(y, cuts, hyper)
    log_s = np.full((hmax + 1, len(cuts)), -np.inf)
    log_s[0, 0] = 0.0
    for h in range(1, hmax + 1):
        log_s[h] = log_sum(log_s[h - 1] + log_w)
    log_f = log_coefficients(len(y), hyper.alpha, kmax, hmax) + log_s[1:, -1]
    return Intervals(cuts, log_w, log_s, log_f, log_prior + log_sum(log_f))
