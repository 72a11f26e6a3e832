"""One setting at a time: its curve, how much it matters, and where it tips the most probable count."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mixdash.partition_prior.jackknife import Count, jackknife
from mixdash.summaries.sensitivity.box import STEPS, Box

CLEAR = 3.0  # standard errors; a difference within them may be noise, and is not reported


def modes(centre: Count, others: Sequence[Count]) -> tuple[int, int]:
    """The smallest and the largest count that leads at the centre, or clearly somewhere else."""
    found = [centre.mode]
    for other in others:
        rival, lead, error = other.lead_over(centre.mode)
        if lead > CLEAR * error:
            # Of the counts that tie for the lead here, claim only the one nearest to the centre's.
            tied = np.flatnonzero(other.p > other.p[rival - 1] - 2 * error) + 1
            found.append(int(tied[np.abs(tied - centre.mode).argmin()]))
    return min(found), max(found)


def _influence(line: list[Count]) -> tuple[float, float]:
    """The most probability that moves between counts along a line (total variation), and its error."""
    changes = [point.rows - line[STEPS].rows for point in line]
    largest = max(changes, key=lambda change: np.abs(change[0]).sum())
    moved, error = jackknife(largest[:, largest[0] > 0].sum(axis=1))
    # Noise alone moves about half the sum of the errors, since it counts whatever its sign.
    return float(moved), float(max(error, jackknife(largest)[1].sum() / 4))


def ranking(lines: dict[str, list[Count]]) -> dict[str, dict[str, Any]]:
    """By setting, the most influential first."""
    moved = sorted(((_influence(line), name) for name, line in lines.items()), reverse=True)
    return {name: {"moved": m, "moved_se": e, "clear": m > CLEAR * e} for (m, e), name in moved}


def tipping_point(box: Box, name: str, line: list[Count], noun: str) -> dict[str, Any] | None:
    """The nearest value at which another count takes the lead, provided that it goes on to lead clearly."""
    middle = len(line) // 2
    leader, stride, found = line[middle].mode, STEPS / middle, []
    for sign in (-1, 1):
        leads = [line[middle + sign * step].lead_over(leader) for step in range(middle + 1)]
        clear = next((step for step, (_, lead, error) in enumerate(leads) if lead > CLEAR * error), None)
        if clear is None:
            continue
        last = max(step for step in range(clear) if leads[step][1] <= 0)
        (_, before, _), (rival, after, error) = leads[last : last + 2]
        slope = (after - before) / stride
        found.append((last * stride - before / slope, sign, rival, min(error / slope, STEPS)))
    if not found:
        return None
    steps, sign, rival, blur = min(found)
    value = box.value(name, sign * steps)
    return {
        "value": value,
        "value_se": abs(box.value(name, sign * (steps + blur)) - box.value(name, sign * (steps - blur))) / 2,
        "factor": None if name == "mu" else value / box.value(name, 0),
        noun: rival,
    }
