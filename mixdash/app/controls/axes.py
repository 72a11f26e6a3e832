"""The axes of the two posteriors. They fit the bars, hold still during a drag, and move only for a reason."""

import numpy as np

from mixdash.app.controls import panel
from mixdash.app.controls.frames import View
from mixdash.app.visitor.state import Visitor
from mixdash.partition_prior.jackknife import credible_range
from mixdash.runtime.arrays import Floats
from mixdash.study import Estimate

FEWEST = {"groups": 5, "k": 8}
CEILINGS = (0.06, 0.1, 0.15, 0.25, 0.4, 0.6, 0.8, 1.03)
VISIBLE = 0.03  # of the highest bar


def _top(p: Floats, fewest: int, last: int | None) -> int:
    """Past every count that the words name or that has a bar to see."""
    needed = max(credible_range(p)[1], int(np.flatnonzero(p >= VISIBLE * p.max())[-1]) + 1)
    keeps = last is not None and needed <= last <= max(fewest, 1.5 * needed + 3)
    return min(last if last and keeps else max(needed + 2, fewest), len(p))


def is_still(current: Visitor, settled: bool) -> bool:
    """Whether the axes must stay as they are: under a finger, or for an answer that is yet to settle."""
    return bool(current.memory.tops) and (panel.is_held() or not settled)


def view(current: Visitor, result: Estimate | None, still: bool, home: bool) -> View:
    settings, memory = current.settings, current.memory
    if result and not still:
        for count, fewest in FEWEST.items():
            memory.tops[count] = _top(getattr(result, f"posterior_{count}"), fewest, memory.tops.get(count))
    if (asked := panel.message().get("count")) in ("k", "nonempty"):
        memory.count = asked
    if (pair := panel.wish(current, "pair")) and set(pair["columns"]) <= set(range(current.sample.width)):
        memory.pair = tuple(pair["columns"])
    top, groups_top = (min(memory.tops.get(count, FEWEST[count]), settings.kmax) for count in ("k", "groups"))
    return View("nonempty" if settings.known_k else memory.count, top, groups_top, memory.pair, home)


def ceiling(current: Visitor, chart: str, highest: float, still: bool) -> float:
    """The top of a probability axis, with room for bars to grow."""
    ceilings = current.memory.ceilings
    if chart not in ceilings or not (still or 0.45 * ceilings[chart] <= highest <= 0.98 * ceilings[chart]):
        ceilings[chart] = next((top for top in CEILINGS if top >= 1.15 * highest), CEILINGS[-1])
    return ceilings[chart]
