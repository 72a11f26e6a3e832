"""All that a sensitivity analysis tried and found, in words that its tables never exceed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mixdash.data.outliers import FEW_VALUES
from mixdash.partition_prior.jackknife import Count, credible_range
from mixdash.runtime.words import counted, listed
from mixdash.summaries.atlas.points import Point
from mixdash.summaries.sensitivity.box import CENTRE, STEPS
from mixdash.summaries.sensitivity.finding import Tried, estimates_finding
from mixdash.summaries.sensitivity.lines import modes

Influence = dict[str, dict[str, Any]]


def _leading(centre: Count, others: Sequence[Count], noun: str) -> str:
    """The counts that lead; and those that hold 90% of any of these posteriors, if they reach further."""
    (low, high), (rival, lead, error) = modes(centre, others), centre.lead_over(centre.mode)
    ends = np.array([credible_range(count.p) for count in (centre, *others)])
    least, most = min(ends.min(), low), max(ends.max(), high)
    reach = f" (90% ranges within {least} to {most})" if (least, most) != (low, high) else ""
    if low == high != rival and lead > -2 * error:
        return f"{min(low, rival)} or {max(low, rival)} {noun}s{reach}"
    return (f"{low} to {high} {noun}s" if low < high else counted(low, noun)) + reach


def _cause(influence: Influence, noun: str) -> str:
    (first, top), (second, next_) = list(influence.items())[:2]
    if not top["clear"] or top["moved"] < 0.02:
        return f"no setting moves the {noun} much"
    if top["moved"] - next_["moved"] < 2 * np.hypot(top["moved_se"], next_["moved_se"]):
        return f"{first} and {second} move the {noun} most"
    return f"{first} moves the {noun} most"


def verdict(tried: Tried, influences: dict[str, Influence]) -> str:
    box, estimates, priors = tried.box, tried.estimates, list(tried.priors.values())
    centre, known, n = box.seen[CENTRE], box.centre.known_k, box.pool.sample.n

    def groups(points: list[Point]) -> str:
        return _leading(centre.groups, [point.groups for point in points], "distinct group")

    def both(points: list[Point]) -> str:
        return f"{groups(points)} and {_leading(centre.k, [point.k for point in points], 'component')}"

    moving = f"as {listed(box.moved)} move by up to a factor of {box.factor:g}"
    moving += f" ({counted(len(tried.inside), 'prior')} tried)"
    opening = "Most likely" if tried.reliable else "Provisionally"
    is_parted = estimates.reassigned > 0 or (estimates.table["group"] > 1).any()
    of_estimates = [estimates_finding(tried)] if known or is_parted else []
    if estimates.alike < estimates.tried:
        of_estimates.append(
            f"At {estimates.tried - estimates.alike} of the {estimates.tried} priors tried for that, another "
            "number of groups leads, and the estimates' ranges leave those out."
        )
    low, high = (box.value("separation", step) for step in (-STEPS, STEPS))
    of_gap = (
        f"If a gap must dip by anything from {low:.0%} to {high:.0%}: {groups(tried.lines['separation'])}."
    )
    few = [f"But {n} observations are too few to tell."] if n < FEW_VALUES else []
    if known:
        counts = f"{opening} they form {groups(tried.inside)}, {moving}."
        return " ".join(
            [f"You assume exactly {counted(known, 'component')}.", *of_estimates, counts, of_gap, *few]
        )
    rough = sum(not point.reliable for point in priors)
    alone = [
        point
        for name, line in tried.lines.items()
        if name not in (*box.moved, "separation")
        for point in line
    ]
    others = [name for name in box.centre.hyperparameters if name not in box.moved]
    return " ".join(
        [
            f"{opening} {both(tried.inside)}, {moving}.",
            *([f"Moving {listed(others)} alone: {both(alone)}."] if others else []),
            f"Under your prior on k and {len(priors)} "
            f"others{f' ({rough} of them only roughly)' if rough else ''}: {both(priors)}.",
            of_gap,
            *([tried.covariance.sentence] if tried.covariance else []),
            "One at a time, "
            f"{', and '.join(_cause(influence, noun) for noun, influence in influences.items())}.",
            *of_estimates,
            *few,
        ]
    )
