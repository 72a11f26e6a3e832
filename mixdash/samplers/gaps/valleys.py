"""Which valleys of a partition's density are real gaps, and how deep they are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel
from mixdash.samplers.gaps.observed import FEWEST, Observed, values_below
from mixdash.samplers.gaps.profile import EDGES_PER_BLOCK, fill_bins, lay_edges, shape_bells

Depths = NDArray[np.float32]  # [..., gap]: a draw's real gaps, deepest first, and then zeros

EXCESS = FEWEST - 0.75  # values above a valley's level: between what two and three can make
EMPTY = 0.9  # so deep a valley needs no test: a tight handful with nothing near it is a group
DEEP = 0.45  # between components that are each a whole group
LENIENT = -1.3  # the margin of a test that asks only that the values lean toward a dip
FLOOR, CREST = 0.35, 0.5  # of the way from a valley up to a peak: where its values are counted


class Profile(NamedTuple):
    edges: Floats
    density: Floats
    bins: int


class Proof(NamedTuple):
    """What is asked of a valley."""

    deep: float  # one this deep needs no test
    margin: float  # of a test, beyond the usual


@inner
def _hill(profile: Profile, valley: int, step: int) -> tuple[int, float, float]:
    """On one side of a valley, all that stands above its level: (last bin, values in it, height).

    The height is weighted by mass, and scaled so that a normal keeps its own. So a few close values
    do not raise the hill that they sit on. Of equally low valleys, the leftmost counts as the lowest.
    """
    edges, density, bins = profile
    level, end, excess, squares, top = density[valley], valley, 0.0, 0.0, 0.0
    while 0 <= end + step < bins and (
        density[end + step] > level or (step > 0 and density[end + 1] == level)
    ):
        end += step
        rise = density[end] - level
        mass = rise * (edges[end + 1] - edges[end])
        excess, squares, top = excess + mass, squares + mass * rise, max(top, rise)
    return end, excess, level + min(top, math.sqrt(2) * squares / max(excess, 1e-300))


@inner
def _values(observed: Observed, profile: Profile, first: int, last: int, blurred: bool) -> float:
    """In some bins: those seen there or, where errors would hide the gap, the partition's true ones."""
    edges, density, _ = profile
    total = 0.0 if blurred else values_below(observed, edges[last + 1]) - values_below(observed, edges[first])
    for i in range(first, last + 1 if blurred else 0):
        total += density[i] * (edges[i + 1] - edges[i])
    return total


@inner
def _crest(
    observed: Observed, profile: Profile, first: int, last: int, level: float, blurred: bool
) -> tuple[float, float]:
    """(values, width) of the bins from `first` to `last` that reach `level`."""
    edges, density, _ = profile
    values, width, start = 0.0, 0.0, first
    for i in range(first, last + 1):
        if density[i] < level:
            start = i + 1
        elif i == last or density[i + 1] < level:
            values += _values(observed, profile, start, i, blurred)
            width += edges[i + 1] - edges[start]
    return values, width


@inner
def denser(n: float, crest: tuple[float, float], floor: tuple[float, float], margin: float) -> bool:
    """Whether the values lie more densely on a crest than on a valley's floor, beyond chance.

    The binomial deviance must pass 2 + 2 log(n / the values in both). The fewer those are, the more
    places there were for chance to make such a dip (Dümbgen and Spokoiny 2001).
    """
    (high, high_width), (low, low_width) = crest, floor
    if high * low_width <= low * high_width:
        return False
    even = (high + low) / (high_width + low_width)
    deviance = high * math.log(high / (even * high_width))
    deviance += low * math.log(max(low, 1e-300) / (even * low_width))
    return deviance > 1 + margin + math.log(n / (high + low))


@inner
def _depth(observed: Observed, profile: Profile, valley: int, proof: Proof) -> float:
    """How far the density dips there, as a share of the lower hill; 0 if the gap is not real."""
    edges, density, _ = profile
    first, left_excess, left_height = _hill(profile, valley, -1)
    last, right_excess, right_height = _hill(profile, valley, 1)
    if min(left_excess, right_excess) <= EXCESS:
        return 0.0
    level, lower = density[valley], min(left_height, right_height)
    depth = 1 - level / lower
    if depth > proof.deep:
        return depth
    start = end = valley
    while start > first and density[start - 1] < level + FLOOR * (lower - level):
        start -= 1
    while end < last and density[end + 1] < level + FLOOR * (lower - level):
        end += 1
    width, n = edges[end + 1] - edges[start], observed.below[-1]
    blurred = observed.blur > width / 2
    floor = _values(observed, profile, start, end, blurred), width
    left = _crest(observed, profile, first, start - 1, level + CREST * (left_height - level), blurred)
    right = _crest(observed, profile, end + 1, last, level + CREST * (right_height - level), blurred)
    # How densely values lie past a limit is unknown, and they have been spread so thinly that no test is
    # fair.
    towering = 1.5 * level
    left_holds = (edges[first] < observed.floor and density[first] > towering) or denser(
        n, left, floor, proof.margin
    )
    right_holds = (edges[last + 1] > observed.ceiling and density[last] > towering) or denser(
        n, right, floor, proof.margin
    )
    return depth if left_holds and right_holds else 0.0


@inner
def rank_gaps(observed: Observed, profile: Profile, proof: Proof, depths: Depths, places: Floats) -> None:
    edges, density, bins = profile
    for i in range(1, bins - 1):
        if density[i - 1] > density[i] <= density[i + 1]:
            depth, place = _depth(observed, profile, i, proof), (edges[i] + edges[i + 1]) / 2
            for rank in range(len(depths)):
                if depth > depths[rank]:
                    depth, depths[rank] = float(depths[rank]), depth
                    place, places[rank] = places[rank], place


@kernel
def _find_gaps(
    observed: Observed,
    blocks: Floats,
    h: Ints,
    bells: Floats,
    scratch: Floats,
    depths: Depths,
    places: Floats,
) -> None:
    edges, density, row = scratch[0], scratch[1], 0
    for draw in range(len(h)):
        if h[draw] > 1:
            for j in range(h[draw]):
                for field in range(3):
                    bells[j, field] = blocks[row + j, field]
            kept = shape_bells(observed, bells, h[draw], density)
            bins = lay_edges(observed, bells, kept, edges, density)
            fill_bins(observed, bells, kept, edges, bins, density)
            rank_gaps(observed, Profile(edges, density, bins), Proof(EMPTY, 0.0), depths[draw], places[draw])
        row += h[draw]


def search_line(observed: Observed, blocks: Floats, h: Ints) -> tuple[Depths, Floats]:
    most = int(h.max())
    depths, places = np.zeros((len(h), most - 1), np.float32), np.zeros((len(h), most - 1))
    scratch = np.zeros((2, most * EDGES_PER_BLOCK))
    _find_gaps(observed, blocks, np.array(h), np.empty((most, 3)), scratch, depths, places)
    return depths, places


def labels_between(at: Floats, h: Ints, depths: Depths, places: Floats, separation: float) -> Ints:
    """For each block, how many of its partition's gaps lie below the place that it is `at`."""
    return (np.repeat(np.where(depths > separation, places, np.inf), h, axis=0) < at[:, None]).sum(axis=1)


def stacked(parts: Sequence[Depths]) -> Depths:
    """One after another along the first axis, with as many gaps as the one that has most."""
    result = np.zeros(
        (sum(map(len, parts)), *parts[0].shape[1:-1], max(part.shape[-1] for part in parts)), np.float32
    )
    for part, end in zip(parts, np.cumsum([len(part) for part in parts]), strict=True):
        result[end - len(part) : end, ..., : part.shape[-1]] = part
    return result


def count_groups(fewest: int, depths: Depths, h: Ints, separation: float) -> Ints:
    """Each gap deeper than `separation` adds a group to the `fewest`, up to one for each block."""
    groups = np.full(h.shape, fewest)
    for rank in range(depths.shape[-1]):
        groups += depths[..., rank] > separation
    return np.minimum(groups, h)
