"""Which covariance the data favour: a full one or a diagonal one, each under its own prior."""

from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.model import Model, evenly_spaced, singletons
from mixdash.inference.stochastic_em import likeliest, likely_partitions, refined
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import with_error
from mixdash.runtime.work import generator
from mixdash.settings import Settings

MOST_ROWS, MOST_BLOCKS = 4000, 24
ROUNDS, BATCHES = 48, 6
DECISIVE = 10.0  # a lead in log evidence


class Lead(NamedTuple):
    """Of one covariance over the other, in log evidence."""

    value: float
    se: float
    rows: int  # that it was judged on, if not all


def _log_evidence(sample: Sample, settings: Settings) -> tuple[float, float]:
    """A lower bound from the likeliest number of blocks, and its standard error."""
    model, some = Model.of(sample, settings), evenly_spaced(sample.n, MOST_ROWS)
    ones = singletons(sample, model.family, sample.standardised, some)
    found = likely_partitions(sample, sample.order[some], ones, model, min(len(some), MOST_BLOCKS))
    best = likeliest(found, model)
    prior = best.bound - found[best.g.max()].bound
    batches = refined(ones, best, model, generator(0, 13), ROUNDS).bounds.reshape(BATCHES, -1).mean(axis=1)
    return float(prior + batches.mean()), float(batches.std(ddof=1) / BATCHES**0.5)


def lead_of(sample: Sample, settings: Settings, other: Settings) -> Lead:
    def of(own: Settings) -> tuple[float, float]:
        key = "evidence", sample.digest, Model.of(sample, own).numbers.tobytes()
        return remembered(key, lambda: _log_evidence(sample.bulk, own))

    (first, first_se), (second, second_se) = of(settings), of(other)
    return Lead(first - second, float(np.hypot(first_se, second_se)), MOST_ROWS * (sample.n > MOST_ROWS))


def chosen_covariance(sample: Sample, full: Settings, diagonal: Settings) -> tuple[str, str]:
    """Its name, and why. A close call goes to the full one: the leads are rough, and a wrong diagonal
    covariance makes up for correlations with extra components."""
    lead = lead_of(sample, diagonal, full)
    name = "diagonal" if lead.value >= DECISIVE else "full"
    ahead, behind = ("diagonal", "full") if lead.value > 0 else ("full", "diagonal")
    rows = f" on {lead.rows:,} of the rows" if lead.rows else ""
    joint = ":" if name == ahead else ", although"
    rule = f" A diagonal one must lead by {DECISIVE:g} to be chosen." * (0 < lead.value < DECISIVE)
    return name, (
        f"The covariance is {name}{joint} the log evidence of a {ahead} one{rows} leads that of a {behind} "
        f"one by about {with_error(abs(lead.value), max(lead.se, 0.1), 1)}.{rule} Set covariance to choose."
    )
