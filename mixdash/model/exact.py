"""S_h summed over every partition of a tiny sample: the answer there, and the samplers' oracle."""

import math

import numpy as np

from mixdash.model.arrays import Floats
from mixdash.model.blocks import Hyper, log_block_weight
from mixdash.model.jit import kernel

LARGEST_N = 18  # the work triples with each further value


@kernel
def exact_log_s(y: Floats, hyper: Hyper) -> Floats:
    """log S_h for h = 1..n, by dynamic programming over subsets, written as bit masks.

    S_h(set) is the sum, over the blocks B that hold the set's first point, of weight(B) S_(h-1)(set - B).
    """
    n = len(y)
    everything = (1 << n) - 1
    size = np.zeros(everything + 1, np.int64)
    mean, ss, weight = np.zeros(everything + 1), np.zeros(everything + 1), np.zeros(everything + 1)
    for i in range(n):
        for rest in range(1 << i):
            block, step = rest | 1 << i, y[i] - mean[rest]
            size[block] = size[rest] + 1
            mean[block] = mean[rest] + step / size[block]
            ss[block] = ss[rest] + step * (y[i] - mean[block])
            weight[block] = log_block_weight(float(size[block]), mean[block], ss[block], hyper)

    # Only the whole sample holds point 0, so it shares a row with the set that lacks just that point.
    log_s = np.full((1 << (n - 1), n + 1), -np.inf)
    log_s[0, 0] = 0.0
    top, total = np.empty(n + 1), np.empty(n + 1)
    for row in range(1, len(log_s) + 1):
        points = 2 * row if row < len(log_s) else everything
        others = points & (points - 1)
        top[:], total[:] = -1e300, 0.0
        rest = others
        while True:
            for h in range(min(size[rest], 1), size[rest] + 1):
                term = weight[points ^ rest] + log_s[rest >> 1, h]
                if term > top[h + 1]:
                    total[h + 1] = total[h + 1] * math.exp(max(top[h + 1] - term, -50.0)) + 1
                    top[h + 1] = term
                elif term > top[h + 1] - 50:
                    total[h + 1] += math.exp(term - top[h + 1])
            if rest == 0:
                break
            rest = (rest - 1) & others
        log_s[points >> 1] = top + np.log(total)
    return log_s[-1, 1:].copy()
