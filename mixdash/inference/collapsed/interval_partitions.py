"""Exact sums over interval partitions: those whose blocks are runs of the sorted values.

They are a small share of all partitions, but they hold the modes of well separated groups, which
local moves can miss. So they give good starts, a move between such modes, and a sign of where they lie.
"""

from typing import NamedTuple

import numpy as np

from mixdash.families.blocks import MEAN, SIZE, add, assign
from mixdash.inference.model import Model, log_block_weights
from mixdash.partition_prior.identities import log_coefficients
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel
from mixdash.runtime.numerics import log_sum

MOST_CUTS, MOST_NUMBERS = 128, 250_000  # the latter in all the runs between them


class Intervals(NamedTuple):
    cuts: Ints  # the positions at which a block may begin or end, from 0 to n
    log_w: Floats  # [b, a]: the weight of the block from cuts[a] to cuts[b]
    log_s: Floats  # [h, b]: S_h of the values before cuts[b], over interval partitions only
    log_f: Floats  # [k - 1, h - 1]: the part of f_k from interval partitions with h blocks
    log_posterior: Floats  # [k - 1]: π(k) times the sum of those parts


def cuts_of(y: Floats, most: int = MOST_CUTS) -> Ints:
    """Every position if there are few; otherwise the widest gaps and an even grid."""
    n = len(y)
    if n <= most:
        return np.arange(n + 1)
    widest = np.argsort(np.diff(y), kind="stable")[-most // 2 :] + 1
    return np.union1d(widest, np.linspace(0, n, most // 2).astype(np.int64))


@kernel
def runs_between(ones: Floats, cuts: Ints) -> Floats:
    """[b, a]: the block of the values from cuts[a] to cuts[b]."""
    runs = np.zeros((len(cuts), len(cuts), ones.shape[1]))
    for b in range(1, len(cuts)):
        for i in range(cuts[b - 1], cuts[b]):
            add(runs[b, b - 1], ones[i])
        for a in range(b - 1):
            assign(runs[b, a], runs[b - 1, a])
            add(runs[b, a], runs[b, b - 1])
    return runs


def log_run_weights(runs: Floats, model: Model) -> Floats:
    real, log_w = runs[..., SIZE] > 0, np.full(runs.shape[:2], -np.inf)
    log_w[real] = log_block_weights(runs[real], model)
    return log_w


def intervals_of(ones: Floats, model: Model, log_prior: Floats) -> Intervals:
    """By the recursion S_h(before b) = Σ_a S_(h-1)(before a) w(from a to b)."""
    most = int(np.clip(np.sqrt(MOST_NUMBERS / ones.shape[1]), 8, MOST_CUTS))
    cuts, kmax = cuts_of(ones[:, MEAN], most), len(log_prior)
    hmax = min(kmax, len(cuts) - 1)
    log_w = log_run_weights(runs_between(ones, cuts), model)
    log_s = np.full((hmax + 1, len(cuts)), -np.inf)
    log_s[0, 0] = 0.0
    for h in range(1, hmax + 1):
        log_s[h] = log_sum(log_s[h - 1] + log_w)
    log_f = log_coefficients(len(ones), model.alpha, kmax, hmax) + log_s[1:, -1]
    return Intervals(cuts, log_w, log_s, log_f, log_prior + log_sum(log_f))
