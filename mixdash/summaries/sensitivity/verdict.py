"""What a sensitivity analysis tried, and which counts led there, in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mixdash.data.outliers import FEW_VALUES
from mixdash.partition_prior.jackknife import Count
from mixdash.runtime.words import counted, listed
from mixdash.summaries.sensitivity.box import CENTRE, MOVED, STEPS, Box, Point
from mixdash.summaries.sensitivity.lines import CLEAR

Influence = dict[str, dict[str, Any]]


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


def _leading(centre: Count, others: Sequence[Count], noun: str) -> str:
    (low, high), (rival, lead, error) = modes(centre, others), centre.lead_over(centre.mode)
    if low == high != rival and lead > -2 * error:
        return f"{min(low, rival)} or {max(low, rival)} {noun}s"
    return f"{low} to {high} {noun}s" if low < high else counted(low, noun)


def _cause(influence: Influence, noun: str) -> str:
    (first, top), (second, next_) = [item for item in influence.items() if item[0] in MOVED][:2]
    if not top["clear"] or top["moved"] < 0.02:
        return f"none of {'the three' if 'delta' in influence else 'them'} moves the {noun} much"
    if top["moved"] - next_["moved"] < 2 * np.hypot(top["moved_se"], next_["moved_se"]):
        return f"{first} and {second} move the {noun} most"
    return f"{first} moves the {noun} most"


def verdict(
    box: Box,
    inside: list[Point],
    priors: list[Point],
    separations: list[Point],
    influences: dict[str, Influence],
    reliable: bool,
) -> str:
    """`priors` are under the other priors on k."""
    centre, sound = box.seen[CENTRE], [point for point in priors if point.reliable]

    def both(points: list[Point]) -> str:
        groups = _leading(centre.groups, [point.groups for point in points], "distinct group")
        return f"{groups} and {_leading(centre.k, [point.k for point in points], 'component')}"

    low, high = (box.value("separation", step) for step in (-STEPS, STEPS))
    causes = ", and ".join(_cause(influence, noun) for noun, influence in influences.items())
    unsure = f" ({len(priors) - len(sound)} of them only roughly)" if len(sound) < len(priors) else ""
    n = box.pool.sample.n
    few = f" But {n} observations are too few to tell." if n < FEW_VALUES else ""
    return (
        f"{'Most likely' if reliable else 'Provisionally'} {both(inside)}, as {listed(box.moved)} move by "
        f"up to a factor of {box.factor:g} ({counted(len(inside), 'prior')} tried); {causes}. Under your "
        f"prior on k and {len(priors)} others{unsure}: {both(priors)}. If a gap must dip by anything from "
        f"{low:.0%} to {high:.0%}: "
        f"{_leading(centre.groups, [point.groups for point in separations], 'distinct group')}.{few}"
    )
