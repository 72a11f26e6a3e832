"""Gaps in several columns. As the level falls, hills of bells join at their saddles, highest first.

Where two join, the dip is from the lower peak to that saddle. It is real if each hill has a few rows, and if
the rows bear it out along the axis between the peaks.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel, stack, vectorised
from mixdash.runtime.linear import ROOM, at, dot, quadratic
from mixdash.samplers.gaps.bells import (
    CENTRE,
    COUNT,
    HEIGHT,
    axis_between,
    covariance,
    log_density,
    log_saddle,
    root,
    shape_bells,
)
from mixdash.samplers.gaps.observed import FEWEST
from mixdash.samplers.gaps.valleys import DEEP, EMPTY, LENIENT, Depths, denser

MOST_ROWS = 3000
CLEAR = 2.45  # two equal bells this many times their two standard deviations apart dip by EMPTY
NEARLY_ALL = 0.85  # of a hill's rows in one bell make it plain
STEPS = 24  # from one peak to the other
BEST, OWNER, PLACE, SUM = range(4)


class Room(NamedTuple):
    bells: Floats
    saddles: Floats  # [bell, bell]: log densities; on the diagonal, at the centres
    hills: Ints  # [bell]: the highest bell of its hill
    by_row: Floats  # [BEST OWNER PLACE SUM, row]; OWNER is negative until it is needed


class Cloud(NamedTuple):
    rows: Floats  # [column, row]: all of them, or evenly spaced ones
    least: Floats  # [column]: a variance that leaves no dip between one step of its values and the next

    @property
    def fewest_groups(self) -> int:
        return 1

    def search_seconds(self, h: float) -> float:
        d, n = self.rows.shape
        return 2e-9 * h * d * (d + 4) * (25 * h + 0.2 * n)

    def _searched(self, blocks: Floats, h: Ints, separation: float) -> tuple[Depths, Ints]:
        (d, n), most = self.rows.shape, int(h.max())
        bells = np.zeros((most, CENTRE + d + d * (d + 1)))
        room = Room(bells, np.zeros((most, most)), np.zeros(most, np.int64), np.zeros((SUM + 1, n)))
        depths, labels = np.zeros((len(h), most - 1), np.float32), np.zeros(len(blocks), np.int64)
        _search(self, np.ascontiguousarray(blocks), np.array(h), separation, room, depths, labels)
        return -np.sort(-depths), labels

    def search(self, blocks: Floats, h: Ints) -> tuple[Depths, Floats]:
        depths = self._searched(blocks, h, 0.0)[0]
        return depths, np.zeros(depths.shape)

    def labels(self, blocks: Floats, h: Ints, separation: float) -> Ints:
        return self._searched(blocks, h, separation)[1]


def cloud_of(sample: Sample) -> Cloud:
    chosen = sample.order[np.linspace(0, sample.n - 1, min(sample.n, MOST_ROWS)).round().astype(int)]
    return Cloud(sample.scores(chosen).T.copy(), sample.ties[0] ** 2 / 3)


@vectorised
def _project(rows: Floats, axis: Floats, columns: int, origin: Floats, places: Floats) -> None:
    level = dot(axis, origin, columns)
    for i in range(len(places)):
        places[i] = -level
    for c in range(columns):
        weight, column = axis[c], rows[c]
        for i in range(len(places)):
            places[i] += weight * column[i]


@vectorised
def _find_owners(cloud: Cloud, bells: Floats, by_row: Floats) -> None:
    """The likeliest bell of each row."""
    d, best, owner, place, total = len(cloud.least), by_row[BEST], by_row[OWNER], by_row[PLACE], by_row[SUM]
    for j in range(len(bells)):
        for i in range(len(best)):
            total[i] = bells[j, HEIGHT]
        for r in range(d):
            _project(cloud.rows, bells[j][root(d)][at(r) :], r + 1, bells[j, CENTRE:], place)
            for i in range(len(best)):
                total[i] -= 0.5 * place[i] * place[i]
        for i in range(len(best)):
            better = (j == 0) | (total[i] > best[i])
            best[i], owner[i] = total[i] if better else best[i], j if better else owner[i]


@inner
def _lowest_place(room: Room, h: int, d: int, one: int, other: int, axis: Floats) -> float:
    """Where the two hills' bells have their deepest dip along the axis, or NaN if they have none."""
    heights = stack(ROOM)
    for step in range(STEPS + 1):
        heights[step] = 0.0
    for j in range(h):
        if room.hills[j] in (one, other):
            place = dot(axis, room.bells[j, CENTRE:], d) - dot(axis, room.bells[one, CENTRE:], d)
            sd = math.sqrt(quadratic(room.bells[j][covariance(d)], d, axis))
            for step in range(STEPS + 1):
                bell = simd.exp(-min(0.5 * ((step / STEPS - place) / sd) ** 2, 600.0))
                heights[step] += room.bells[j, COUNT] / sd * bell
    lowest, level = np.nan, np.inf
    for step in range(1, STEPS):
        if min(level, heights[step - 1]) > heights[step] <= heights[step + 1]:
            lowest, level = step / STEPS, heights[step]
    return lowest


@inner
def _borne_out(cloud: Cloud, room: Room, h: int, one: int, other: int, margin: float) -> bool:
    """Whether the two hills' rows lie more densely at both peaks than at the dip, beyond chance."""
    d, axis, places = len(cloud.least), stack(ROOM), room.by_row[PLACE]
    sd, other_sd = axis_between(room.bells[one], room.bells[other], d, axis)
    dip = _lowest_place(room, h, d, one, other, axis)
    if math.isnan(dip):
        return False
    if room.by_row[OWNER, 0] < 0:
        _find_owners(cloud, room.bells[:h], room.by_row)
    _project(cloud.rows, axis, d, room.bells[one, CENTRE:], places)
    reach, other_reach = min(0.9 * sd, 0.6 * dip), min(0.9 * other_sd, 0.6 * (1 - dip))
    low, high = 0.7 * dip, 1 - 0.7 * (1 - dip)
    n = left = floor = right = 0.0
    for i in range(len(places)):
        if room.hills[int(room.by_row[OWNER, i])] in (one, other):
            n, floor = n + 1, floor + (low < places[i] < high)
            left, right = left + (abs(places[i]) < reach), right + (abs(places[i] - 1) < other_reach)
    valley = floor, high - low
    return denser(n, (left, 2 * reach), valley, margin) and denser(
        n, (right, 2 * other_reach), valley, margin
    )


@inner
def _depth(cloud: Cloud, room: Room, h: int, j: int, other: int) -> float:
    """Of the gap between the hills of two bells, as a share of the lower peak; 0 if it is not real."""
    one, another, d = room.hills[j], room.hills[other], len(cloud.least)
    size = other_size = 0.0
    for own in range(h):
        size += room.bells[own, COUNT] * (room.hills[own] == one)
        other_size += room.bells[own, COUNT] * (room.hills[own] == another)
    depth = 1 - math.exp(room.saddles[j, other] - min(room.saddles[one, one], room.saddles[another, another]))
    if min(size, other_size) < FEWEST or depth < 1e-3:
        return 0.0
    sd, other_sd = axis_between(room.bells[j], room.bells[other], d, stack(ROOM))
    clear = depth > EMPTY and CLEAR * (sd + other_sd) < 1
    plain = min(room.bells[one, COUNT] / size, room.bells[another, COUNT] / other_size) > NEARLY_ALL
    margin = LENIENT if plain and depth > DEEP else 2 * math.log(h - 1)  # more bells offer chance more axes
    return depth if clear or _borne_out(cloud, room, h, one, another, margin) else 0.0


@inner
def _relabel(labels: Ints, h: int, old: int, new: int) -> None:
    for j in range(h):
        labels[j] = new if labels[j] == old else labels[j]


@inner
def _flood(cloud: Cloud, room: Room, h: int, separation: float, depths: Depths, labels: Ints) -> None:
    bells, saddles, hills, d = room.bells[:h], room.saddles, room.hills, len(cloud.least)
    for j in range(h):
        saddles[j, j], hills[j], labels[j] = log_density(bells, d, bells[j, CENTRE:]), j, j
        for other in range(j):
            saddles[j, other] = min(log_saddle(bells, d, j, other), saddles[j, j], saddles[other, other])
    room.by_row[OWNER, 0] = -1
    for join in range(h - 1):
        a = b = 0
        for j in range(h):
            for other in range(j):
                if hills[j] != hills[other] and (a == b or saddles[j, other] > saddles[a, b]):
                    a, b = j, other
        depths[join] = _depth(cloud, room, h, a, b)
        if depths[join] <= separation:
            _relabel(labels, h, labels[a], labels[b])
        low, high = hills[a], hills[b]
        if saddles[low, low] > saddles[high, high]:
            low, high = high, low
        _relabel(hills, h, low, high)


@kernel
def _search(
    cloud: Cloud, blocks: Floats, h: Ints, separation: float, room: Room, depths: Depths, labels: Ints
) -> None:
    row = 0
    for draw in range(len(h)):
        if h[draw] > 1:
            shape_bells(blocks[row : row + h[draw]], cloud.least, room.bells)
            _flood(cloud, room, h[draw], separation, depths[draw], labels[row:])
        row += h[draw]
