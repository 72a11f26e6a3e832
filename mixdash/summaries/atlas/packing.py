"""Partitions packed so that all their weights under a new prior take a fraction of a millisecond."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from mixdash.families.blocks import MEAN, SIZE, SS, SUMS
from mixdash.inference.partitions import Partitions
from mixdash.partition_prior.jackknife import CHAINS, PARTS
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel, vectorised


class Packed(NamedTuple):
    """Draws are in order of h, then part of the run. Each distinct block is stored once, in order of size."""

    size_starts: Ints  # where the blocks of each size start
    columns: Floats  # [statistic, block]
    members: NDArray[np.uint32]  # for each h: its draws' first blocks, then their second blocks, and so on
    starts: Ints  # [(h - 1) PARTS + part]: where those draws start


def pack(task: tuple[Partitions, Ints]) -> tuple[Packed, Ints]:
    """The packed draws, and the position of each among the partitions, which come with their parts."""
    partitions, part = task
    cell = (partitions.h - 1) * PARTS + part
    order = np.argsort(cell, kind="stable")
    starts = np.searchsorted(cell[order], np.arange(partitions.h.max() * PARTS + 1))

    # Equal blocks differ in their last digits, as each was summed about another component's mean.
    size, mean, ss = partitions.blocks[:, SIZE], partitions.blocks[:, MEAN], partitions.blocks[:, SS]
    key = np.array([size, np.round(mean, 12), np.round(np.log(ss + 1e-300), 9), *partitions.blocks.T[SUMS:]])
    # One number sorts them by size, and brings equal ones together.
    ranked = np.argsort(size + 0.5 + np.arctan(np.sin(np.arange(1, len(key))) @ key[1:] / size) / 4)
    new = np.append(True, (np.diff(key[:, ranked]) != 0).any(axis=0))
    distinct, index = ranked[new], np.empty(len(size), np.uint32)
    index[ranked] = np.cumsum(new) - 1

    first = partitions.first[order]
    rows = [(first[a:b] + np.arange(h + 1)[:, None]).ravel() for h, (a, b) in enumerate(_spans(starts))]
    size_starts = np.flatnonzero(np.diff(size[distinct], prepend=0, append=np.inf))
    return Packed(
        size_starts, partitions.blocks[distinct].T.copy(), index[np.concatenate(rows)], starts
    ), order


def unpack(packed: Packed, draws: Ints) -> Partitions:
    """Some of the draws."""
    firsts = packed.starts[::PARTS]
    counts, h = np.diff(firsts), np.searchsorted(firsts, draws, side="right")
    offsets = np.append(0, np.cumsum(counts * np.arange(1, len(firsts))))
    place = np.arange(h.sum()) - np.repeat(np.cumsum(h) - h, h)
    at = np.repeat(offsets[h - 1] + draws - firsts[h - 1], h) + place * np.repeat(counts[h - 1], h)
    chain = (np.searchsorted(packed.starts, draws, side="right") - 1) % CHAINS
    return Partitions(packed.columns.T[packed.members[at]], h, chain)


def _spans(starts: Ints) -> list[tuple[int, int]]:
    return list(zip(starts[:-1:PARTS], starts[PARTS::PARTS], strict=True))


@vectorised
def _gather(values: Floats, index: NDArray[np.uint32], total: Floats) -> None:
    for i in range(len(total)):
        total[i] += values[index[i]]


@kernel
def _log_likelihoods(packed: Packed, family: Any) -> Floats:
    """log f of each block."""
    result = np.empty(packed.columns.shape[1])
    for s in range(len(packed.size_starts) - 1):
        first = packed.size_starts[s]
        some = result[first : packed.size_starts[s + 1]]
        family.log_data_terms(packed.columns, first, some)
        level = family.log_size_term(packed.columns[SIZE, first])
        for b in range(len(some)):
            some[b] += level
    return result


def log_likelihoods(packed: Packed, family: Any) -> Floats:
    """Each draw's term of S_h is the product of this, and of its `log_allocations`."""
    return _by_draw(packed, _log_likelihoods(packed, family))


def log_allocations(packed: Packed, alpha: float) -> Floats:
    """For each draw, the product of Γ(alpha + m) / Γ(alpha) over its blocks."""
    by_size = gammaln(alpha + packed.columns[SIZE, packed.size_starts[:-1]]) - gammaln(alpha)
    return _by_draw(packed, np.repeat(by_size, np.diff(packed.size_starts)))


@kernel
def _by_draw(packed: Packed, by_block: Floats) -> Floats:
    total = np.zeros(packed.starts[-1])
    at = 0
    for h in range(1, len(packed.starts) // PARTS + 1):
        a, b = packed.starts[(h - 1) * PARTS], packed.starts[h * PARTS]
        for _ in range(h):
            _gather(by_block, packed.members[at : at + b - a], total[a:b])
            at += b - a
    return total


@vectorised
def _exponentiate(weights: Floats, top: float) -> float:
    squares = 0.0
    for i in range(len(weights)):
        weights[i] = simd.exp(max(weights[i] - top, -300.0))
        squares += weights[i] * weights[i]
    return squares


@kernel
def tally(weights: Floats, feedback: Floats, starts: Ints, tops: Floats, sums: Floats) -> Floats:
    """Turn log weights into weights over the largest of their h, `tops`, in place.

    Adds them, and their products with `feedback`, to `sums` [part, h - 1, which of the two].
    Returns their sums of squares [h - 1].
    """
    squares = np.empty(len(tops))
    for h in range(len(tops)):
        squares[h] = _exponentiate(weights[starts[h * PARTS] : starts[(h + 1) * PARTS]], tops[h])
        for part in range(PARTS):
            for i in range(starts[h * PARTS + part], starts[h * PARTS + part + 1]):
                sums[part, h, 0] += weights[i]
                sums[part, h, 1] += weights[i] * feedback[i]
    return squares
