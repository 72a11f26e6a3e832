"""The answer in words: both counts, and why they differ."""

import math

import numpy as np

from mixdash.data.outliers import FEW_VALUES
from mixdash.families import FAMILIES
from mixdash.inference.estimate import Estimate
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted

PROBABLE, WORTH_NAMING = 0.6, 0.15


def credible_range(probabilities: Floats, mass: float = 0.9) -> tuple[int, int]:
    """The shortest run of k that holds `mass`; the likeliest one if several do."""
    total = np.concatenate([[0.0], np.cumsum(probabilities)])
    low = np.arange(len(probabilities))
    high = np.searchsorted(total, total[:-1] + mass)
    low, high = low[high < len(total)], high[high < len(total)]
    best = np.argmin(high - low - 0.5 * (total[high] - total[low]))
    return int(low[best]) + 1, int(high[best])


def _odds(p: float, se: float) -> str:
    """With no ±, which readers would take for the uncertainty of the finding. See `noise_words`."""
    if p - 2 * se > 0.99:
        return "probability over 0.99"
    return f"probability {min(p, 0.99):.2f}" if se <= 0.02 else f"probability about {min(p, 0.9):.1f}"


def _of_groups(result: Estimate) -> str:
    p, se = result.posterior_groups, result.posterior_groups_se
    best, *others = np.argsort(-p, kind="stable")[:2]
    probable = p[best] > PROBABLE and result.n >= FEW_VALUES
    opening = "Provisionally" if not result.reliable else "Probably" if probable else "Perhaps"
    rival = "".join(f", or {g + 1} ({_odds(p[g], se[g])})" for g in others if p[g] > WORTH_NAMING)
    odds = "" if result.n < FEW_VALUES and not rival else f" ({_odds(p[best], se[best])})"
    return f"{opening} {counted(best + 1, 'distinct group')}{odds}{rival}"


def _of_components(result: Estimate) -> str:
    p, se = result.posterior_k, result.posterior_k_se
    best, (low, high) = int(p.argmax()), credible_range(p)
    doubt = f"{low} to {high} with probability over 0.9" if high > low else _odds(p[best], se[best])
    return counted(best + 1, f"{FAMILIES[result.settings.family].TITLE} component") + f" ({doubt})"


def noise_words(result: Estimate) -> str:
    error = np.nanmax([result.posterior_k_se, result.posterior_groups_se], initial=0)
    if not 0 < error < np.inf:
        return ""
    return f"Simulation noise in these probabilities is {math.ceil(error * 1000) / 1000:g} or less."


def in_brief(result: Estimate) -> list[str]:
    """The most probable number of groups and of components, each with its probability."""
    counts = (
        (result.posterior_groups, result.posterior_groups_se),
        (result.posterior_k, result.posterior_k_se),
    )
    doubt = "" if result.reliable else ", provisional"
    if result.n < FEW_VALUES:
        doubt += ", too few to tell"
    return [f"{p.argmax() + 1} ({_odds(p.max(), se[p.argmax()])}{doubt})" for p, se in counts]


def _likeliest_counts(result: Estimate) -> list[int]:
    """Of groups, of components that hold values, and of all components."""
    posteriors = result.posterior_groups, result.posterior_nonempty, result.posterior_k
    return [int(p.argmax()) + 1 for p in posteriors]


def components_may_be_kinds(result: Estimate) -> bool:
    """Whether the groups hold more components, in several columns, where kinds of rows often share a peak."""
    g, h, k = _likeliest_counts(result)
    return min(h, k) > g and np.size(result.settings.mu) > 1 and result.n >= FEW_VALUES


def headline(result: Estimate) -> str:
    components = _of_components(result)
    if np.isnan(result.posterior_groups).any():
        opening = "Most likely" if result.reliable else "Provisionally"
        return f"{opening} {components}. Fit the data again to count their distinct groups."
    g, h, k = _likeliest_counts(result)
    first, several = _of_groups(result), np.size(result.settings.mu) > 1
    if result.n < FEW_VALUES:
        first += f", but {result.n} {'rows' if several else 'values'} are too few to tell"
        reason = (
            f"The answer rests on the prior, as does that of about {components}, and so small a sample may "
            "miss a group altogether."
        )
    elif components_may_be_kinds(result):
        first += f", holding about {components}"
        reason = (
            "Components that no deep dip parts may still sort the rows into kinds, or may only trace a "
            "skewed shape: look at the components before you settle on a number."
        )
    elif min(h, k) > g:
        reason = (
            f"Fitting {'its shape' if g == 1 else 'their shapes'} takes about {components}: "
            "the data alone cannot tell one skewed group from several that overlap."
        )
    elif k > g:
        reason = (
            f"The model has about {components}, but probably only {h} of them "
            f"{'holds' if h == 1 else 'hold'} values."
        )
    else:
        reason = f"{'It takes' if g == 1 else 'They take'} just {components}."
    return f"{first}. {reason}"
