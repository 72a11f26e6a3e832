"""The density of a mixture in several columns.

All the peaks and saddles of two normals with precisions P and Q lie on the ridgeline (Ray and Lindsay 2005)

    x(odds) = first centre + (P + odds Q)⁻¹ odds Q (second centre - first centre).

The whole mixture of the numbers is read along it.

Categories have no density to dip. What parts two classes is how well their rows can be told apart, so their
saddle falls by the square of their Bhattacharyya coefficient, Π_columns Σ_categories √(p q). Between two
classes of one size, the chance e of mistaking a row obeys 4 e (1 - e) ≥ that square.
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
    lowest_step,
    odds_between,
)
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, stack
from mixdash.runtime.linear import ROOM, at, cholesky, dot, entry, invert, solve, times


class Resolution(NamedTuple):
    cells: Floats  # [column, (centre, half its width), cell]


class Space(Density, Resolution):
    """A component's own columns are its centre, and the triangles of R and of its precision R' R.

    Under a diagonal covariance, the precisions take their place. The roots of its chances end its row.
    """

    def draw_mixture(self, model: Model, rng: np.random.Generator, blocks: Floats, mixture: Floats) -> None:
        family, chances = model.family, blocks.shape[1] - model.family.start
        for j in range(len(blocks)):
            if family.is_full:
                _draw_component(self.cells, model, rng, blocks[j], mixture[j])
            else:
                _draw_columns(self.cells, model, rng, blocks[j], mixture[j])
            roots = mixture[j, mixture.shape[1] - chances :]
            family.draw_log_chances(rng, blocks[j], roots)
            for c in range(chances):
                roots[c] = math.exp(0.5 * roots[c])
        for component in mixture:
            component[HEIGHT] = _log_density(mixture, len(self.cells), family.is_full, component[DENSITY:])

    def saddle_bound(self, model: Model, mixture: Floats, i: int, j: int) -> float:
        """The lowest of the two ends and one point between them."""
        d, is_full, pull, x = len(self.cells), model.family.is_full, stack(ROOM), stack(ROOM)
        odds, factor = _prepare(mixture[i], mixture[j], d, is_full, pull)
        _point(mixture[i], mixture[j], d, is_full, pull, odds * factor ** (STEPS // 2 - 1), x)
        lowest = min(_log_density(mixture, d, is_full, x), mixture[i, HEIGHT], mixture[j, HEIGHT])
        return lowest + _log_overlap(model.family.levels, mixture[i], mixture[j])

    def ridgeline(
        self, model: Model, mixture: Floats, i: int, j: int, heights: Floats, places: Floats
    ) -> None:
        d, is_full, pull, x = len(self.cells), model.family.is_full, stack(ROOM), stack(ROOM)
        odds, factor = _prepare(mixture[i], mixture[j], d, is_full, pull)
        for step in range(1, STEPS - 1):
            _point(mixture[i], mixture[j], d, is_full, pull, odds * factor ** (step - 1), x)
            heights[step] = _log_density(mixture, d, is_full, x)
        heights[0], heights[STEPS - 1], places[:] = mixture[i, HEIGHT], mixture[j, HEIGHT], 0.0
        interpolate_saddle(heights)
        if len(model.family.levels):
            step = lowest_step(heights)
            saddle = heights[step] + _log_overlap(model.family.levels, mixture[i], mixture[j])
            heights[min(max(step, 1), STEPS - 2)] = saddle


@inner
def _log_overlap(levels: Ints, first: Floats, second: Floats) -> float:
    total, end = 0.0, len(first)
    for size in levels[::-1]:
        total += 2 * math.log(max(dot(first[end - size :], second[end - size :], size), 1e-300))
        end -= size
    return total


@inner
def _draw_columns(
    cells: Floats, model: Model, rng: np.random.Generator, block: Floats, component: Floats
) -> None:
    """As `_draw_component`, under a diagonal covariance."""
    d = len(cells)
    for c in range(d):
        centre, precision = model.family.draw_column(rng, block, c)
        variance = 1 / precision + half_cell(cells[c], centre) ** 2
        component[DENSITY + c], component[DENSITY + d + c] = centre, 1 / variance
        component[LOG_WEIGHT] -= 0.5 * math.log(variance)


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
def _log_density(mixture: Floats, d: int, is_full: bool, x: Floats) -> float:
    """Up to a constant."""
    z, top, total = stack(ROOM), -1e300, 0.0
    for component in mixture:
        for c in range(d):
            z[c] = x[c] - component[DENSITY + c]
        if is_full:
            times(component[DENSITY + d :], d, z)
        term = component[LOG_WEIGHT]
        for c in range(d):
            term -= 0.5 * z[c] * z[c] * (1.0 if is_full else component[DENSITY + d + c])
        if term > top:
            top, total = term, 1 + total * math.exp(top - term)
        elif term > top - 40:
            total += math.exp(term - top)
    return top + math.log(total)


@inner
def _pull(toward: Floats, away: Floats, d: int, is_full: bool, pull: Floats) -> float:
    """Write Q (second centre - first centre). Returns the first's sds that a point moves per unit of odds."""
    if not is_full:
        total = 0.0
        for c in range(d):
            pull[c] = toward[DENSITY + d + c] * (toward[DENSITY + c] - away[DENSITY + c])
            total += pull[c] ** 2 / away[DENSITY + d + c]
        return math.sqrt(total)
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
def _prepare(first: Floats, second: Floats, d: int, is_full: bool, pull: Floats) -> tuple[float, float]:
    """Write the `_pull` of the second component, and return the `odds_between` them."""
    from_second = _pull(first, second, d, is_full, pull)
    return odds_between(_pull(second, first, d, is_full, pull), from_second)


@inner
def _point(
    first: Floats, second: Floats, d: int, is_full: bool, pull: Floats, odds: float, x: Floats
) -> None:
    if not is_full:
        for c in range(d):
            x[c] = first[DENSITY + c] + odds * pull[c] / (
                first[DENSITY + d + c] + odds * second[DENSITY + d + c]
            )
        return
    matrix, start = stack(ROOM), DENSITY + d + at(d)
    for e in range(at(d)):
        matrix[e] = first[start + e] + odds * second[start + e]
    for c in range(d):
        x[c] = odds * pull[c]
    cholesky(matrix, d)
    solve(matrix, d, x)
    for c in range(d):
        x[c] += first[DENSITY + c]
