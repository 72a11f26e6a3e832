"""How a column was written down: on a grid, at a resolution that varies, and with which spikes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import bdtrc

from mixdash.data.cells import TIED, UNLIKE, Cells, nearest_cells, without_slivers
from mixdash.data.heaps import without_heaps
from mixdash.data.outliers import FEW_VALUES
from mixdash.data.rounding import detect_rounding
from mixdash.data.spikes import CHANCE, FEWEST, SCALE, SMALLEST_SHARE, TOWERS, find_spikes, is_pile
from mixdash.runtime.arrays import Floats, Ints

LOCAL = "local"  # the value of `rounding` under which each value takes its width from its neighbours
Rounding = float | str | None
POINT = 1e-6  # the width of a spike's cell, against the step to its neighbour


@dataclass(frozen=True, eq=False)
class Recording:
    """`x` has the distinct values on the model's scale, in order, and `recorded` the same as written."""

    x: Floats
    count: Floats
    recorded: Floats
    log: bool
    spiky: bool = True  # whether a pile of equal values may be a spike

    @cached_property
    def grid(self) -> float | None:
        """The width of the one grid that nearly all values lie on, as they were written."""
        written = np.repeat(self.recorded, self.count.astype(np.int64))
        return detect_rounding(written) if len(self.x) > 1 else None

    @cached_property
    def spikes(self) -> Ints:
        """Positions in `x`."""
        return find_spikes(self.x, self.count) if self.spiky else np.zeros(0, np.int64)

    @cached_property
    def rounding(self) -> Rounding:
        """What `auto` stands for: the grid, unless it leaves ties unexplained."""
        count = self.count.copy()
        count[self.spikes] = 1
        if count.max(initial=0) < 2 or len(count) - len(self.spikes) < 2:
            return self.grid
        if self.count.sum() < FEW_VALUES or _narrow_groups(self.recorded, self.count, self.grid or 0.0):
            return self.grid
        lonely = count[(count > 1) & (_to_nearest(self.recorded) > 1.5 * (self.grid or 0.0))]
        # Where values fall on a grid at random, under 15% of them are in ties with no neighbour.
        unexplained = lonely.sum() > 0.15 * count.sum() + 2 * np.sqrt(count.sum()) or (lonely > 7).sum() > 2
        return LOCAL if unexplained or len(self._unheaped[0]) + len(self.spikes) < len(count) else self.grid

    @cached_property
    def ties(self) -> tuple[Floats, Floats, Floats]:
        """(value, count, half its cell) of up to 200 values that rounding made occur three times or more."""
        count = self.count.copy()
        count[self.spikes] = 0
        most = np.argsort(-count, kind="stable")[:200]
        most = most[(count[most] > 2) & (len(count) > 1)]
        cells = self.cells(self.rounding if len(most) else None)
        return self.x[most], count[most], cells.half[cells.of_value[most]]

    @cached_property
    def coarsest_step(self) -> float:
        """On an irregular grid, the widest step beside a common value that lies apart from finer steps; or 0.

        Percentages of about 15 have such steps at 0 and 100, and gather at their multiples everywhere. A
        stretch wider than one step of a rating scale is a gap in the data.
        """
        if self.rounding != LOCAL or len(self.x) <= SCALE:
            return 0.0
        step = _to_nearest(self.x)
        common = self.count >= max(FEWEST, SMALLEST_SHARE * self.count.sum())
        apart = (step > UNLIKE * np.median(step)) & (step < np.ptp(self.x) / SCALE)
        return float(step[common & apart].max(initial=0))

    def seen(self, rounding: Rounding) -> Rounding:
        """Where a density is read or checked, tied values stand for cells, even if fitted as exact."""
        return rounding or (self.rounding if len(self.ties[0]) else None)

    @cached_property
    def piles(self) -> Ints:
        """The spikes, and an end of a long scale that stands over the values beside it beyond luck."""
        ends = ((0, self.count), (len(self.x) - 1, self.count[::-1]))
        return np.union1d(self.spikes, [at for at, count in ends if self.spiky and is_pile(count)]).astype(
            int
        )

    def cells(self, rounding: Rounding) -> Cells:
        """The intervals that the values stand for, on the model's scale. Exact values are their own."""
        if isinstance(rounding, str):
            return self._local if len(self.x) > 1 else self.cells(None)
        half, each = np.full(len(self.x), (rounding or 0.0) / 2), np.arange(len(self.x))
        if not (rounding and self.log):
            return Cells(self.x, half, self.count, each)
        # An interval that reaches down to 0 has no lower end in logs; 30 below its upper end will do.
        up = np.log1p(half / self.recorded)
        down = np.log1p(np.maximum(-half / self.recorded, np.expm1(up - 30)))
        return Cells(self.x + (up + down) / 2, (up - down) / 2, self.count, each)

    @cached_property
    def _unheaped(self) -> tuple[Floats, Cells]:
        x, count = np.delete(self.x, self.spikes), np.delete(self.count, self.spikes)
        return without_heaps(x, nearest_cells(x, count))

    @cached_property
    def _local(self) -> Cells:
        """The other values close up around a spike, which is as good as exact."""
        each = np.arange(len(self.x))
        half = POINT * _to_nearest(self.x) / 2
        others = np.delete(each, self.spikes)
        if len(others) < 2:
            return Cells(self.x, half, self.count, each)
        rest = without_slivers(*self._unheaped)
        columns = [
            np.append(of_rest, column[self.spikes])
            for of_rest, column in zip(rest[:3], (self.x, half, self.count), strict=True)
        ]
        each[others], each[self.spikes] = rest.of_value, len(rest.size) + np.arange(len(self.spikes))
        order = np.argsort(columns[0], kind="stable")
        centre, half, size = (column[order] for column in columns)
        return Cells(centre, half, size, np.argsort(order)[each])


def rounded_words(rounding: Rounding) -> str:
    return "rounded by steps that vary" if rounding == LOCAL else f"rounded to {rounding:g}"


def _narrow_groups(x: Floats, count: Floats, grid: float) -> bool:
    """Whether the rarer values crowd one step of the grid to either side of the common ones.

    Had the common ones come of a coarser rounding, the rest would lie anywhere between them.
    """
    towering = np.where(np.diff(x) < 1.5 * grid, count[1:] / count[:-1], 1.0)
    below, above = np.append(towering >= TOWERS, False), np.append(False, towering <= 1 / TOWERS)
    common = (count >= TIED) & ~(below | above)
    if common.sum() < 2 or not (below.any() and above.any()):
        return False
    chance = 2 * grid / max(np.median(np.diff(x[common])) - grid, 2 * grid)
    return bool(bdtrc(count[below | above].sum() - 1, int(count[~common].sum()), chance) < CHANCE)


def _to_nearest(x: Floats) -> Floats:
    """The distance from each value to its nearer neighbour."""
    steps = np.pad(np.diff(x), 1, constant_values=np.inf)
    return np.minimum(steps[:-1], steps[1:])
