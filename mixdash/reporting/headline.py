"""The answer in words: both counts, and why they differ."""

import math

import numpy as np

from mixdash.data.outliers import FEW_VALUES
from mixdash.families import FAMILIES
from mixdash.inference.estimate import Estimate
from mixdash.partition_prior.jackknife import credible_range
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted, with_error
from mixdash.summaries.prior_groups import log_bayes_factor

PROBABLE, WORTH_NAMING = 0.6, 0.15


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


def components_words(result: Estimate) -> str:
    """As the heading of their chart."""
    best, (low, high) = int(result.posterior_k.argmax()) + 1, credible_range(result.posterior_k)
    return (
        f"About {counted(best, 'component')}, very likely {low} to {high}"
        if high > low
        else f"Very likely {counted(best, 'component')}"
    )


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
    return min(h, k) > g and result.settings.is_of_table and result.n >= FEW_VALUES


def _count_and_reason(result: Estimate) -> tuple[str, str]:
    components = _of_components(result)
    if np.isnan(result.posterior_groups).any():
        opening = "Most likely" if result.reliable else "Provisionally"
        return f"{opening} {components}.", "Fit the data again to count their distinct groups."
    g, h, k = _likeliest_counts(result)
    first, several = _of_groups(result), result.settings.is_of_table
    if known := result.settings.known_k:
        given = counted(known, f"{FAMILIES[result.settings.family].TITLE} component")
        first = f"With exactly {given}, as you assume: {first[0].lower()}{first[1:]}"
        first += f", but {result.n} observations are too few to tell" if result.n < FEW_VALUES else ""
        reason = (
            f"Probably only {h} of the components {'holds' if h == 1 else 'hold'} values."
            if h < known
            else ""
        )
    elif result.n < FEW_VALUES:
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
    return f"{first}.", reason


def count_words(result: Estimate) -> str:
    return _count_and_reason(result)[0]


def reason_words(result: Estimate) -> str:
    """How the components make up those groups."""
    return _count_and_reason(result)[1]


def headline(result: Estimate) -> str:
    return " ".join(filter(None, _count_and_reason(result)))


def evidence_words(result: Estimate, prior: tuple[Floats, Floats]) -> str:
    """The Bayes factor for one group against more. Where a side is within noise of 0, a bound on it."""
    p, se = result.posterior_groups, result.posterior_groups_se
    if np.isnan(p).any() or min(prior[0][0], 1 - prior[0][0]) <= 2 * prior[1][0]:
        return "The prior all but settles whether there is one group or more, so there is no Bayes factor."
    log_factor, error = log_bayes_factor((p, se), prior)
    noise, sides = max(se[:2].max(), 1e-6), ("one group", "more than one group")
    if min(p[0], 1 - p[0]) > 3 * noise:
        size = f"{with_error(math.exp(abs(log_factor)), error * math.exp(abs(log_factor)), 2)} to 1"
    else:
        one = np.clip(p[0] - np.sign(log_factor) * 3 * noise, 1e-9, 1 - 1e-9)
        bound = log_bayes_factor((np.array([one, 1 - one]), se), prior)[0] * np.sign(log_factor)
        if bound < 0:
            return "The simulation noise is too large to give a Bayes factor for one group against more."
        step = 10 ** math.floor(bound / math.log(10))
        size = f"over {math.floor(math.exp(bound) / step) * step:,} to 1"
    return (
        f"Before the data, one group had probability {with_error(prior[0][0], prior[1][0], 3)}. The Bayes "
        f"factor is {size} for {sides[int(log_factor < 0)]} against {'one' if log_factor < 0 else 'more'}."
    )
