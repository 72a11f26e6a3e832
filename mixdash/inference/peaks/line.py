"""The density of a mixture in one column, of any family, as far as the recording lets it be seen."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, HALF, SIDE, X, atoms_of
from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE, clear
from mixdash.inference.model import Model
from mixdash.inference.peaks.cells import half_cell, thinned
from mixdash.inference.peaks.hills import (
    DENSITY,
    HEIGHT,
    LOG_WEIGHT,
    STEPS,
    Density,
    interpolate_saddle,
    odds_between,
)
from mixdash.inference.peaks.piles import Pile, pile_at, sides_of_spikes
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner, stack, vectorised
from mixdash.runtime.linear import ROOM
from mixdash.runtime.variates import log_gamma

# A component's own columns. PILE is -1 or 1 if it stands for the pile at that end, and otherwise 0. EDGE is
# then the log density of the values beside that pile.
CENTRE, SD, PILE, EDGE, PARAMETERS = range(DENSITY, DENSITY + 5)


class Recorded(NamedTuple):
    """All on the scale of the family's `location`."""

    size: float  # the exposure or the number of trials of the row whose counts are read
    whole: bool  # whether only whole numbers can occur
    cells: Floats  # [(centre, half its width), cell]; for counts, their `bandwidths`
    floor: Pile
    ceiling: Pile


class Line(Density, Recorded):
    def draw_mixture(self, model: Model, rng: np.random.Generator, blocks: Floats, mixture: Floats) -> None:
        for j in range(len(blocks)):
            _draw_component(self, model, rng, blocks[j], mixture[j])
        x, heights = stack(STEPS), stack(STEPS)
        for first in range(0, len(mixture), STEPS):
            some = mixture[first : first + STEPS]
            for step in range(STEPS):
                x[step] = some[min(step, len(some) - 1), CENTRE]
            _log_densities(self, model, mixture, x, heights)
            for j in range(len(some)):
                pile = self.floor if some[j, PILE] < 0 else self.ceiling
                some[j, HEIGHT] = heights[j]
                if some[j, PILE]:
                    some[j, HEIGHT] = max(heights[j], pile.height)
                    some[j, EDGE] = log_gamma(rng, pile.bin_rows + 0.5) - math.log(pile.bin_width)

    def saddle_bound(self, model: Model, mixture: Floats, i: int, j: int) -> float:
        """The way between two components leads past the centre of any other that lies between them."""
        for other in range(len(mixture)):
            if _precedes(mixture, i, other) != _precedes(mixture, j, other) and other != i and other != j:
                return -np.inf
        return np.inf

    def ridgeline(
        self, model: Model, mixture: Floats, i: int, j: int, heights: Floats, places: Floats
    ) -> None:
        start, length = mixture[i, CENTRE], mixture[j, CENTRE] - mixture[i, CENTRE]
        odds, factor = odds_between(abs(length) / mixture[i, SD], abs(length) / mixture[j, SD])
        for step in range(1, STEPS - 1):
            places[step], odds = start + length * odds / (1 + odds), odds * factor
        places[0], places[STEPS - 1] = start, mixture[j, CENTRE]
        if self.whole:
            for step in range(STEPS):
                places[step] = np.floor(places[step] + 0.5)
        _log_densities(self, model, mixture, places, heights)
        if not self.whole:
            interpolate_saddle(heights)
        _beside_pile(self, mixture[i], mixture[j], heights, places)
        _beside_pile(self, mixture[j], mixture[i], heights[::-1], places[::-1])


@inner
def _beside_pile(line: Line, start: Floats, end: Floats, heights: Floats, places: Floats) -> None:
    """Normal components taper before a sharp edge, so the values there set a floor to a pile's ridgeline."""
    if start[PILE] and start[PILE] == end[PILE]:
        heights[:] = start[HEIGHT]
    elif start[PILE]:
        pile = line.floor if start[PILE] < 0 else line.ceiling
        heights[1], places[1] = heights[0], places[0]
        for step in range(1, STEPS - 1):
            if abs(places[step] - pile.limit) <= pile.strip:
                heights[step] = max(heights[step], min(start[EDGE], start[HEIGHT]))
        heights[0] = start[HEIGHT]


@inner
def _precedes(mixture: Floats, i: int, j: int) -> bool:
    return (mixture[i, CENTRE], mixture[i, PILE], i) < (mixture[j, CENTRE], mixture[j, PILE], j)


@inner
def _take_out_pile(model: Model, size: float, piled: float, z: float, component: Floats) -> None:
    """Its other rows have all of its spread, and all lie inside the limit, which is `z` of its sds away."""
    rest = max(1 - piled / size, 1e-300)
    factor = min(1 / rest, size)
    inside = 0.5 * math.erfc(-max(z, 0.0) / math.sqrt(2 * factor))
    model.family.widen(component[PARAMETERS:], factor)
    component[LOG_WEIGHT] += math.log(rest / inside)


@inner
def _draw_component(
    line: Line, model: Model, rng: np.random.Generator, block: Floats, component: Floats
) -> None:
    """It is widened by half a cell, so that two neighbouring recorded values show no dip between them.

    One that lies past a limit stands for the pile there. So does one that is largely a spike, whose rows then
    leave its weight: they make it a needle only because the pile has no shape.
    """
    parameters = component[PARAMETERS:]
    clear(parameters)
    model.family.draw_parameters(rng, block, parameters)
    centre, sd = model.family.location(parameters, line.size)
    component[PILE] = 0
    for side, pile in ((-1.0, line.floor), (1.0, line.ceiling)):
        on_spike = pile.is_spike and side * (pile.place - centre) < sd and block[SIZE] < 3 * pile.rows
        if on_spike or side * (centre - pile.limit) > 0:
            if on_spike:
                _take_out_pile(model, block[SIZE], pile.rows, side * (pile.limit - centre) / sd, component)
            component[PILE], centre = side, pile.limit
    model.family.widen(parameters, 1 + half_cell(line.cells, centre) ** 2 / max(sd * sd, 1e-100))
    component[CENTRE], component[SD] = centre, max(model.family.location(parameters, line.size)[1], 1e-150)


@vectorised
def _log_densities(line: Line, model: Model, mixture: Floats, x: Floats, result: Floats) -> None:
    """The log of the rows per unit, or per count, at STEPS points."""
    points, base, total, parameters = stack(STEPS), stack(STEPS), stack(STEPS), stack(ROOM)
    for step in range(STEPS):
        points[step], base[step], total[step] = x[step], model.family.log_base(x[step], line.size), 1e-300
    for j in range(len(mixture)):
        log_weight = mixture[j, LOG_WEIGHT]
        for c in range(mixture.shape[1] - PARAMETERS):  # a copy cannot overlap the totals, so SIMD is safe
            parameters[c] = mixture[j, PARAMETERS + c]
        for step in range(STEPS):
            term = log_weight + base[step] + model.family.log_density(parameters, points[step], line.size)
            total[step] += simd.exp(max(term, -700.0))
    for step in range(STEPS):
        result[step] = simd.log(total[step])


def plain_line(size: float, whole: bool, bandwidths: Floats) -> Line:
    """With no rounding and no piles."""
    return Line(size, whole, bandwidths, Pile(-np.inf), Pile(np.inf))


def line_of(sample: Sample, rounding: Rounding) -> Line:
    recording = sample.recording
    rounding = recording.seen(rounding)
    atoms = atoms_of(sample, rounding)
    spikes = recording.cells(rounding).of_value[recording.piles]
    side = atoms[SIDE] if sample.censored else sides_of_spikes(atoms[COUNT], spikes)
    atoms[HALF, spikes] = 0
    cells = (atoms[:, side == 0] if (side == 0).any() else atoms)[[X, HALF]]
    cells[1] = np.maximum(cells[1], recording.coarsest_step / 2 / sample.sd)
    floor, ceiling = (
        pile_at(atoms, side, sign, 2 * cells[1, end], is_spike=not sample.censored)
        for end, sign in ((0, -1), (-1, 1))
    )
    return Line(1.0, False, thinned(cells), floor, ceiling)
