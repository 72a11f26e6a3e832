"""The definition of a distinct group, for any family and any number of columns.

Given a partition, draw the weights and the parameters of its components, and so a density f. Any two
centres are linked by a ridgeline, whose lowest point is their saddle. Let a level fall from the top of f.
At each saddle two hills of components become one, as in Kruskal's maximum spanning tree, and there

    dip = 1 - f(saddle) / f(the lower of the two peaks).

That saddle parts two groups if its dip exceeds `separation`, and each hill is more than a stray row or two,
both in all and above the level, and more than a ripple. In a small sample fewer rows are strays: a quarter of
it in all, and a thirtieth above the level. A hill is a ripple if the share of all rows that it holds above
the level, its excess mass, is under

    separation² [IN_A_TAIL (f(saddle) / its own peak)² + ON_A_TOP (f(saddle) / the higher peak)²].

So each saddle has a largest separation at which it parts two groups, and that is kept as its dip.
`docs/distinct-groups.md` gives the reasons.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.outliers import STRAYS
from mixdash.families.blocks import SIZE
from mixdash.inference.model import Model
from mixdash.runtime.arrays import Floats, Ints, Seeds
from mixdash.runtime.jit import dispatch_method, inner, kernel, stack
from mixdash.runtime.rng import reseed
from mixdash.runtime.variates import log_gamma

# Normals that tile another shape leave ripples: low ones along a long tail, and ones of even height on a flat
# top. These weights count two equal normals at about their own dip, and ask for nothing beyond a deep one.
IN_A_TAIL, ON_A_TOP = 0.45, 1.2
STEPS = 16  # points on a ridgeline, both ends included
FIRST_STEP = 0.35  # from either end, in that component's standard deviations

# The columns of the table of a drawn mixture, which has a row for each component. HEIGHT is log f at the
# centre, TOP is log f at the peak of its hill, and HILL names that hill. The rest are the Density's.
LOG_WEIGHT, MEMBERS, ROWS, HEIGHT, TOP, HILL, DENSITY = range(7)
# The columns of the table of saddles: the components that each links, its dip, and its place on a line.
FIRST, SECOND, DIP, PLACE = range(4)


class Density:
    """How a mixture is drawn and read. A subclass is also a named tuple, and these methods are compiled."""

    def draw_mixture(self, model: Model, rng: np.random.Generator, blocks: Floats, mixture: Floats) -> None:
        """Fill in each component's own columns, and then its HEIGHT. Its LOG_WEIGHT is there already."""
        raise NotImplementedError

    def saddle_bound(self, model: Model, mixture: Floats, i: int, j: int) -> float:
        """A log f that the saddle between two components cannot exceed, which may spare their ridgeline."""
        raise NotImplementedError

    def ridgeline(
        self, model: Model, mixture: Floats, i: int, j: int, heights: Floats, places: Floats
    ) -> None:
        """log f at STEPS points from one centre to the other, and on a line where those are."""
        raise NotImplementedError


for _name in ("draw_mixture", "saddle_bound", "ridgeline"):
    dispatch_method(Density, _name)


class Landscape(NamedTuple):
    mixture: Floats
    # [i, j], for j < i: log f at their saddle, or a bound on it; and [j, i]: its place, or NaN
    levels: Floats


@inner
def odds_between(from_first: float, from_second: float) -> tuple[float, float]:
    """The first of the inner points' odds on a ridgeline, and the factor from each to the next.

    Near an end, a point lies the odds times `from_first` standard deviations from it, or `from_second` over
    the odds. Even steps in the log of the odds thus see the flank of a narrow component beside a wide one.
    """
    first, last = FIRST_STEP / max(from_first, 1.0), max(from_second, 1.0) / FIRST_STEP
    return first, (last / first) ** (1 / (STEPS - 3))


@inner
def interpolate_saddle(heights: Floats) -> None:
    """The points of a ridgeline straddle its lowest. Lower the nearest to the vertex of a parabola.

    At the foot of a cliff that would overshoot, so the curvature on the gentler side limits it.
    """
    at = lowest_step(heights)
    if 1 < at < STEPS - 2:
        before, after = heights[at - 1] - heights[at], heights[at + 1] - heights[at]
        gentler = 1 if after < before else -1
        curvature = heights[at] - 2 * heights[at + gentler] + heights[at + 2 * gentler]
        heights[at] -= min((before - after) ** 2 / (before + after), max(curvature, 0.0)) / 8


@inner
def lowest_step(heights: Floats) -> int:
    lowest = 0
    for step in range(STEPS):
        lowest = step if heights[step] < heights[lowest] else lowest
    return lowest


@inner
def share_above(log_ratio: float) -> float:
    """The share of a normal's area that lies above a level, where its peak is exp(log_ratio) times that.

    With u for log_ratio it is erf(√u) - 2 √(u / π) exp(-u). It is read along the ridgeline, so the number of
    columns does not enter.
    """
    u = max(log_ratio, 0.0)
    return math.erf(math.sqrt(u)) - 2 * math.sqrt(u / math.pi) * math.exp(-u)


@inner
def _ripple_at(mixture: Floats, hill: int, level: float, higher_top: float, n: float) -> float:
    """The separation from which a hill is only a ripple, or 0 if only strays rise above the level."""
    excess = 0.0
    for component in mixture:
        if component[HILL] == hill:
            excess += component[ROWS] / n * share_above(component[HEIGHT] - level)
    if excess <= min(STRAYS / n, 1 / 30):
        return 0.0
    lower, higher = math.exp(level - mixture[hill, TOP]), math.exp(level - higher_top)
    return math.sqrt(excess / (IN_A_TAIL * lower**2 + ON_A_TOP * higher**2 + 1e-300))


@inner
def _is_stray(mixture: Floats, hill: int, n: float) -> bool:
    rows = 0.0
    for component in mixture:
        rows += component[MEMBERS] * (component[HILL] == hill)
    return rows <= min(STRAYS, n / 4)


@inner
def _climb(mixture: Floats, component: int, heights: Floats) -> None:
    """Raise its hill's top to the highest point that is reached from its centre without going below that."""
    hill = int(mixture[component, HILL])
    for height in heights[1:]:
        if height < heights[0]:
            return
        mixture[hill, TOP] = max(mixture[hill, TOP], height)


@inner
def _highest_between_hills(mixture: Floats, levels: Floats) -> tuple[int, int]:
    first, second = -1, -1
    for i in range(len(mixture)):
        for j in range(i):
            if mixture[i, HILL] != mixture[j, HILL] and (first < 0 or levels[i, j] > levels[first, second]):
                first, second = i, j
    return first, second


@inner
def _join(mixture: Floats, i: int, j: int, level: float, n: float) -> float:
    """Make two components' hills one. Returns the dip between them, or 0 if either holds only strays."""
    one, other = int(mixture[i, HILL]), int(mixture[j, HILL])
    tops = mixture[one, TOP], mixture[other, TOP]
    first, second = _is_stray(mixture, one, n), _is_stray(mixture, other, n)
    dip = 0.0 if first or second else -math.expm1(level - min(tops))
    for hill in (one, other):
        dip = min(dip, _ripple_at(mixture, hill, level, max(tops), n))
    # The needle over a stray row is not the peak of the hill that takes it in.
    mixture[one, TOP] = max(tops) if first == second else tops[1] if first else tops[0]
    for component in mixture:
        if component[HILL] == other:
            component[HILL] = one
    return dip


@inner
def _find_saddle(density: Density, model: Model, mixture: Floats, levels: Floats, i: int, j: int) -> None:
    heights, places = stack(STEPS), stack(STEPS)
    density.ridgeline(model, mixture, i, j, heights, places)
    _climb(mixture, i, heights)
    _climb(mixture, j, heights[::-1])
    lowest = lowest_step(heights)
    levels[i, j], levels[j, i] = heights[lowest], places[lowest]


@inner
def _span(density: Density, model: Model, mixture: Floats, levels: Floats, n: float, saddles: Floats) -> None:
    """Join all the hills. A ridgeline is read only once its bound is the highest that is left."""
    for i in range(len(mixture)):
        mixture[i, TOP], mixture[i, HILL] = mixture[i, HEIGHT], i
        for j in range(i):
            levels[i, j], levels[j, i] = density.saddle_bound(model, mixture, i, j), np.nan
            if levels[i, j] == np.inf:
                _find_saddle(density, model, mixture, levels, i, j)
    for saddle in saddles[: len(mixture) - 1]:
        i, j = _highest_between_hills(mixture, levels)
        while math.isnan(levels[j, i]):
            _find_saddle(density, model, mixture, levels, i, j)
            i, j = _highest_between_hills(mixture, levels)
        saddle[FIRST], saddle[SECOND], saddle[PLACE] = i, j, levels[j, i]
        saddle[DIP] = _join(mixture, i, j, levels[i, j], n)


@inner
def _draw_weights(rng: np.random.Generator, alpha: float, sizes: Floats, mixture: Floats) -> float:
    """Dirichlet(alpha + m). A component holds its weight's worth of rows, but none that its block lacks.

    Returns the number of rows.
    """
    n, total = 0.0, 0.0
    for j in range(len(sizes)):
        mixture[j, LOG_WEIGHT] = log_gamma(rng, alpha + sizes[j])
        mixture[j, ROWS] = math.exp(mixture[j, LOG_WEIGHT])
        n, total = n + sizes[j], total + mixture[j, ROWS]
    for j in range(len(sizes)):
        mixture[j, LOG_WEIGHT] += math.log(n / total)
        mixture[j, ROWS] = min(mixture[j, ROWS] * n / total, sizes[j])
        mixture[j, MEMBERS] = sizes[j]
    return n


@kernel
def span_each(
    density: Density,
    model: Model,
    rng: np.random.Generator,
    seeds: Seeds,
    blocks: Floats,
    sizes: Floats,
    h: Ints,
    workspace: Landscape,
    saddles: Floats,
) -> None:
    """Draw a mixture for each partition, from its own seed, and write its h - 1 `saddles`.

    The weights are drawn given the `sizes`, and the components given the `blocks`.
    """
    row = 0
    for draw in range(len(h)):
        first, row, mixture = row, row + h[draw], workspace.mixture[: h[draw]]
        if h[draw] > 1:
            reseed(rng, seeds[draw])
            n = _draw_weights(rng, model.alpha, sizes[first:row], mixture)
            density.draw_mixture(model, rng, blocks[first:row], mixture)
            _span(density, model, mixture, workspace.levels, n, saddles[draw])


@kernel
def draw_each(
    model: Model,
    rng: np.random.Generator,
    seeds: Seeds,
    blocks: Floats,
    h: Ints,
    k: Ints,
    log_weight: Floats,
    parameters: Floats,
) -> None:
    """The mixtures that `span_each` draws from the same seeds, and then their k - h empty components.

    So a `Density` must take its first random numbers as the family's `draw_parameters` does.
    """
    for draw in range(len(h)):
        reseed(rng, seeds[draw])
        for first, last in ((0, h[draw]), (h[draw], k[draw])):
            for j in range(first, last):
                log_weight[draw, j] = log_gamma(rng, model.alpha + blocks[draw, j, SIZE])
            for j in range(first, last):
                model.family.draw_parameters(rng, blocks[draw, j], parameters[draw, j])
