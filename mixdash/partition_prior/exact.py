"""S_h summed over every partition of a tiny sample, given each block's weight. Sets are bit masks.

It is the answer there, and the samplers' oracle.
"""

import math

import numpy as np

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel

LARGEST_N = 18  # the work triples with each further value


@kernel
def sum_over_subsets(weight: Floats, size: Ints) -> Floats:
    """log S_h as [set >> 1, h], for the sets without point 0; but the last row is for the whole sample.

    S_h(set) is the sum, over the blocks B that hold the set's first point, of weight(B) S_(h-1)(set - B).
    """
    everything, n = len(size) - 1, size[-1]
    log_s = np.full((1 + (1 << (n - 1)), n + 1), -np.inf)
    log_s[0, 0] = 0.0
    top, total = np.empty(n + 1), np.empty(n + 1)
    for row in range(1, len(log_s)):
        points = min(2 * row, everything)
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
        log_s[row] = top + np.log(total)
    return log_s


@kernel
def _first_blocks(weight: Floats, log_s: Floats, points: Ints, h: Ints, chance: Floats) -> Ints:
    """For each set to be cut into h blocks, the one with its first point. Equal tasks come together."""
    chosen, rests, below, count = points.copy(), np.empty(len(log_s), np.int64), np.empty(len(log_s)), 0
    for task in range(len(points)):
        left, blocks = points[task], h[task]
        if task == 0 or left != points[task - 1] or blocks != h[task - 1]:
            rest = others = left & (left - 1)
            level, total, count = log_s[(left + 1) >> 1, blocks], 0.0, 0
            while True:
                term = weight[left ^ rest] + log_s[rest >> 1, blocks - 1] - level
                if term > -40:
                    total += math.exp(term)
                    rests[count], below[count], count = rest, total, count + 1
                if rest == 0:
                    break
                rest = (rest - 1) & others
        at = 0
        while at < count - 1 and below[at] < chance[task] * below[count - 1]:
            at += 1
        chosen[task] ^= rests[at]
    return chosen


def draw_subsets(weight: Floats, log_s: Floats, h: Ints, rng: np.random.Generator) -> Ints:
    """An independent partition into each h blocks, by its weight: the blocks of one after another."""
    points, first, masks = np.full(len(h), len(weight) - 1), np.cumsum(h) - h, np.empty(h.sum(), np.int64)
    for done in range(h.max()):
        at = np.flatnonzero(h > done)
        at = at[np.lexsort((h[at], points[at]))]
        chosen = _first_blocks(weight, log_s, points[at], h[at] - done, rng.random(len(at)))
        masks[first[at] + done] = chosen
        points[at] ^= chosen
    return masks
