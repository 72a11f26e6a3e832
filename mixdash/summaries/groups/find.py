"""The steps from weighted partitions to `Groups`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixdash.data.sample import Sample
from mixdash.families.family import Form
from mixdash.inference.estimate import Estimate
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings
from mixdash.summaries.draws import Draws
from mixdash.summaries.groups.by_rows import by_rows
from mixdash.summaries.groups.on_a_line import on_a_line
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.groups.weighted import (
    Conditioned,
    Parts,
    given_count,
    imprecision_warnings,
    in_order,
    modes_table,
)


def find_groups(
    sample: Sample,
    settings: Settings,
    partitions: Partitions,
    weights: Floats,
    work: Work,
    parts: Parts,
    likeliest: int = 0,
) -> Groups:
    """Summarise partitions whose `weights` make them draws from the posterior under `settings`.

    Distinct groups are as many as is `likeliest`, unless a number of them is asked for.
    """
    if (allowed := partitions.h <= (settings.known_k or settings.kmax)).any():  # the rest were a detour
        partitions, weights = partitions.take(allowed), weights[allowed]
    peaks, rng, partitions = Peaks.of(sample, settings), generator(settings.seed, 7), in_order(partitions)
    saddles = peaks.draw(partitions.blocks, partitions.h, rng)
    counts = saddles.counts(settings.separation)
    weights, parts = given_count(sample, settings, partitions, weights, counts, parts)
    given = Conditioned(
        sample, settings, partitions, weights, counts, parts, likeliest, saddles, peaks.model, rng
    )
    found = (on_a_line if peaks.model.family.FORM is Form.LOCATION_SCALE else by_rows)(given, work)
    work.report(1.0)

    numbers = pd.RangeIndex(1, found.shares.shape[2] + 1, name="group")
    sizes = np.bincount(found.labels, minlength=len(numbers) + 1)[1:]
    together, together_se = found.co_clustering
    np.fill_diagonal(together, 1)
    np.fill_diagonal(together_se, 0)
    heights = "density", "density_se", "density_low", "density_high"
    return Groups(
        settings=settings,
        merged=parts.merge,
        credible=parts.credible,
        table=pd.DataFrame({"size": sizes} | found.columns, numbers),
        labels=found.labels,
        density=pd.DataFrame(dict(zip(heights, found.density, strict=False)), found.grid),
        membership=pd.DataFrame(found.membership[0], found.grid, numbers),
        membership_se=pd.DataFrame(found.membership[1], found.grid, numbers),
        co_clustering=pd.DataFrame(np.minimum(together, 1), found.representatives, found.representatives),
        co_clustering_se=pd.DataFrame(together_se, found.representatives, found.representatives),
        modes=found.modes,
        warnings=imprecision_warnings(
            partitions, weights, sizes, parts.groups or len(sizes), "groups" if parts.merge else "components"
        ),
        _classifier=found.classifier,
        _shares=found.shares,
        _positions=found.positions,
        _covariances=found.covariances,
        _profiles=found.profiles,
        _importance=found.importance,
    )


def groups_of(draws: Draws, estimate: Estimate, parts: Parts, work: Work) -> Groups:
    """They have the number of groups, the `modes` and the warnings of the fit that gave `estimate`."""
    sample, settings = draws.sample, draws.settings
    found = find_groups(
        sample,
        settings,
        draws.partitions,
        draws.weights,
        work,
        parts,
        int(estimate.posterior_groups.argmax()) + 1,
    )
    if parts.groups is None:
        found = replace(found, modes=modes_table(estimate.posterior_groups, estimate.posterior_groups_se))
    doubts = draws.doubts if estimate.reliable else []
    return replace(found, warnings=estimate.warnings + doubts + found.warnings, _estimate=estimate)
