"""The density of a mixture of normals in several columns.

All the peaks and saddles of two normals with precisions P and Q lie on the ridgeline (Ray and Lindsay 2005)

    x(odds) = first centre + (P + odds Q)⁻¹ odds Q (second centre - first centre).

The whole mixture is read along it.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.families.blocks import assign
from mixdash.inference.model import Model
from mixdash.inference.peaks.cells import half_cell
from mixdash.inference.peaks.hills import (
    DENSITY,
    HEIGHT,
    LOG_WEIGHT,
    STEPS,
    Density,
    interpolate_saddle,
    odds_between,
)
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner, stack
from mixdash.runtime.linear import ROOM, at, cholesky, dot, entry, invert, solve, times


class Resolution(NamedTuple):
    cells: Floats  # [column, (centre, half its width), cell]


class Space(Density, Resolution):
    """A component's own columns are its centre, and the triangles of R and of its precision R' R."""

    def draw_mixture(self, model: Model, rng: np.random.Generator, blocks: Floats, mixture: Floats) -> None:
        for j in range(len(blocks)):
            _draw_component(self.cells, model, rng, blocks[j], mixture[j])
        for component in mixture:
            component[HEIGHT] = _log_density(mixture, len(self.cells), component[DENSITY:])

    def saddle_bound(self, model: Model, mixture: Floats, i: int, j: int) -> float:
        """The lowest of the two ends and one point between them."""
        d, pull, x = len(self.cells), stack(ROOM), stack(ROOM)
        odds, factor = _prepare(mixture[i], mixture[j], d, pull)
        _point(mixture[i], mixture[j], d, pull, odds * factor ** (STEPS // 2 - 1), x)
        return min(_log_density(mixture, d, x), mixture[i, HEIGHT], mixture[j, HEIGHT])

    def ridgeline(
        self, model: Model, mixture: Floats, i: int, j: int, heights: Floats, places: Floats
    ) -> None:
        d, pull, x = len(self.cells), stack(ROOM), stack(ROOM)
        odds, factor = _prepare(mixture[i], mixture[j], d, pull)
        for step in range(1, STEPS - 1):
            _point(mixture[i], mixture[j], d, pull, odds * factor ** (step - 1), x)
            heights[step] = _log_density(mixture, d, x)
        heights[0], heights[STEPS - 1], places[:] = mixture[i, HEIGHT], mixture[j, HEIGHT], 0.0
        interpolate_saddle(heights)


@inner
def _draw_component(
    cells: Floats, model: Model, rng: np.random.Generator, block: Floats, component: Floats
) -> None:
    """Each column's variance gains the square of half a cell, as on a line. LOG_WEIGHT gains log |R|."""
    d, drawn = len(cells), stack(ROOM)
    model.family.draw_root(rng, block, drawn)
    assign(component[DENSITY:], drawn[at(d) : at(d) + d])
    root, precision = component[DENSITY + d :], component[DENSITY + d + at(d) :]
    invert(drawn, d)
    for r in range(d):
        for c in range(r + 1):
            root[at(r, c)] = dot(drawn[at(r) :], drawn[at(c) :], c + 1)
        root[at(r, r)] += half_cell(cells[r], component[DENSITY + r]) ** 2
    component[LOG_WEIGHT] -= 0.5 * cholesky(root, d)
    invert(root, d)
    for r in range(d):
        for c in range(r + 1):
            precision[at(r, c)] = 0.0
            for i in range(r, d):
                precision[at(r, c)] += root[at(i, r)] * root[at(i, c)]


@inner
def _log_density(mixture: Floats, d: int, x: Floats) -> float:
    """Up to a constant."""
    z, top, total = stack(ROOM), -1e300, 0.0
    for component in mixture:
        for c in range(d):
            z[c] = x[c] - component[DENSITY + c]
        times(component[DENSITY + d :], d, z)
        term = component[LOG_WEIGHT] - 0.5 * dot(z, z, d)
        if term > top:
            top, total = term, 1 + total * math.exp(top - term)
        elif term > top - 40:
            total += math.exp(term - top)
    return top + math.log(total)


@inner
def _pull(toward: Floats, away: Floats, d: int, pull: Floats) -> float:
    """Write Q (second centre - first centre). Returns the first's sds that a point moves per unit of odds."""
    precision, z = toward[DENSITY + d + at(d) :], stack(ROOM)
    for r in range(d):
        pull[r] = 0.0
        for c in range(d):
            pull[r] += entry(precision, r, c) * (toward[DENSITY + c] - away[DENSITY + c])
    root = away[DENSITY + d :]
    for r in range(d - 1, -1, -1):  # R' z = pull
        z[r] = pull[r]
        for i in range(r + 1, d):
            z[r] -= root[at(i, r)] * z[i]
        z[r] /= root[at(r, r)]
    return math.sqrt(dot(z, z, d))


@inner
def _prepare(first: Floats, second: Floats, d: int, pull: Floats) -> tuple[float, float]:
    """Write the `_pull` of the second component, and return the `odds_between` them."""
    from_second = _pull(first, second, d, pull)
    return odds_between(_pull(second, first, d, pull), from_second)


@inner
def _point(first: Floats, second: Floats, d: int, pull: Floats, odds: float, x: Floats) -> None:
    matrix, start = stack(ROOM), DENSITY + d + at(d)
    for e in range(at(d)):
        matrix[e] = first[start + e] + odds * second[start + e]
    for c in range(d):
        x[c] = odds * pull[c]
    cholesky(matrix, d)
    solve(matrix, d, x)
    for c in range(d):
        x[c] += first[DENSITY + c]
