"""The steps from weighted partitions to `Groups`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mixdash.data.atoms import HALF, X, as_points, atom_of_row, atoms_of, known_of
from mixdash.data.sample import Sample
from mixdash.families.family import Form
from mixdash.inference.estimate import Estimate
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings
from mixdash.summaries.draws import Draws
from mixdash.summaries.groups.binder import co_clustering, pivot, representatives
from mixdash.summaries.groups.by_rows import find_groups_by_rows
from mixdash.summaries.groups.density import band, mean_density
from mixdash.summaries.groups.describe import describe, of_components
from mixdash.summaries.groups.grid import Curves, first_points, refine
from mixdash.summaries.groups.membership import match, match_claiming, membership
from mixdash.summaries.groups.merged import parting
from mixdash.summaries.groups.mixtures import BATCH, draw_mixtures, fitted_mixtures
from mixdash.summaries.groups.on_a_line import OnALine
from mixdash.summaries.groups.record import LEVELS, Groups, along
from mixdash.summaries.groups.weighted import (
    equally_weighted,
    given_count,
    imprecision_warnings,
    in_order,
    modes_among,
    modes_table,
)
from mixdash.summaries.predictive import Predictive

COMPONENTS = 12_000  # over all draws, which sets the cost
FEWEST_DRAWS, MOST_DRAWS = 500, 3000
REPRESENTATIVES = 150


def find_groups(
    sample: Sample,
    settings: Settings,
    partitions: Partitions,
    weights: Floats,
    work: Work,
    *,
    groups: int | None = None,
    merge: bool = False,
    likeliest: int = 0,
) -> Groups:
    """Summarise partitions whose `weights` make them draws from the posterior under `settings`.

    With `merge` the parts are distinct groups, as many as is `likeliest`, and otherwise components.
    With `groups`, everything is conditional on that number of them.
    """
    exactly, partitions = atoms_of(sample, settings.rounding), in_order(partitions)
    atoms = as_points(exactly)  # the curves are those of true values
    peaks, rng = Peaks.of(sample, settings), generator(settings.seed, 7)
    saddles = peaks.draw(partitions.blocks, partitions.h, rng)
    counts, cuts = saddles.counts(settings.separation), saddles.cuts(settings.separation)
    weights, groups = given_count(sample, settings, partitions, weights, counts, groups, merge)
    model, log_prior = peaks.model, settings.log_prior
    _, k_given_h = mix_over_k(log_prior, sample.n, settings.alpha, int(partitions.h.max()))
    mean_k = (np.arange(1, settings.kmax + 1) @ k_given_h)[partitions.h - 1] @ weights
    drawn, chosen = equally_weighted(
        partitions, weights, int(np.clip(COMPONENTS / mean_k, FEWEST_DRAWS, MOST_DRAWS)), rng
    )
    mixtures = draw_mixtures(drawn, model, k_given_h, rng)
    work.report(0.05)

    few, filled = representatives(atoms, REPRESENTATIVES), mixtures.nonempty()
    if merge:
        shown = groups or (likeliest if likeliest in counts else int(np.bincount(counts, weights).argmax()))
        parts = parting(sample, settings.rounding, atoms, cuts[counts == shown, : shown - 1])
        draws = parts.draws(drawn, filled, cuts[chosen], sample.n, rng)
        together, together_se = co_clustering(filled, few, parts.allocation)
        shares, landmarks = partial(parts.membership, filled), np.append(few[X], parts.spike_atoms)
        kept = parts.without_spikes(drawn, filled)[0] / np.maximum(np.exp(filled.log_weight), 1e-300)
        classifier = partial(OnALine, sample, settings.rounding, shares, filled, kept, parts)
    else:
        # A value that joined an empty component would make one part more than was asked for.
        hosts = filled if groups else mixtures
        together, together_se = co_clustering(hosts, few)
        centre, sd = pivot(fitted_mixtures(drawn, model), few, together, groups)
        part = match(hosts, centre, sd)[0] if groups else match_claiming(hosts, centre, sd, atoms, few)
        draws = [of_components(filled, part == number) for number in range(part.max() + 1)]
        shares, landmarks = partial(membership, hosts, part), few[X]
        classifier = partial(OnALine, sample, settings.rounding, shares, hosts, np.ones(part.shape), part)
    columns = describe([group.in_units(sample) for group in draws], mixtures.chain, LEVELS)
    order = np.argsort(columns["centre"], kind="stable")
    work.report(0.25)

    density = Predictive.of(drawn, sample.n, model, k_given_h)

    def evaluate(x: Floats) -> Curves:
        work.report(0.3)
        p, se = shares(x, np.interp(x, atoms[X], atoms[HALF]))
        return Curves(x, *mean_density(density, x), p[:, order], se[:, order])

    curves = refine(evaluate, first_points(landmarks, atoms[X, 0], atoms[X, -1], density, mixtures))
    work.report(0.65)
    low, high = band(mixtures, curves.x, LEVELS)
    work.report(0.95)

    positions, shares_along = np.interp(atoms[X], curves.x, np.arange(len(curves.x))), curves[-2:]
    if sample.censored:  # each has its own error or interval, and so lies on no curve
        batches = np.array_split(known_of(exactly), 1 + exactly.shape[1] // 2000, axis=1)
        each = work.map(partial(_shares_of, shares), batches)
        positions, shares_along = np.arange(exactly.shape[1], dtype=float), tuple(np.hstack(each)[..., order])
    atom = atom_of_row(sample, settings.rounding)
    labels = _likeliest(shares_along[0], positions)[atom]
    sizes = np.bincount(labels, minlength=len(order) + 1)[1:]
    np.fill_diagonal(together, 1)
    np.fill_diagonal(together_se, 0)

    numbers = pd.RangeIndex(1, len(order) + 1, name="group")
    grid, values = (pd.Index(sample.mean + sample.sd * x, name="x") for x in (curves.x, few[X]))
    heights = {
        "density": curves.density,
        "density_se": curves.density_se,
        "density_low": low,
        "density_high": high,
    }
    work.report(1.0)
    return Groups(
        settings=settings,
        merged=merge,
        table=pd.DataFrame(
            {"size": sizes} | {name: column[order] for name, column in columns.items()}, numbers
        ),
        labels=labels,
        density=pd.DataFrame(heights, grid) / sample.sd,
        membership=pd.DataFrame(curves.membership, grid, numbers),
        membership_se=pd.DataFrame(curves.membership_se, grid, numbers),
        co_clustering=pd.DataFrame(np.minimum(together, 1), values, values),
        co_clustering_se=pd.DataFrame(together_se, values, values),
        modes=modes_among(counts[chosen], drawn.chain),
        warnings=imprecision_warnings(
            partitions, weights, sizes, groups or len(sizes), "groups" if merge else "components"
        ),
        _classifier=classifier(order),
        _positions=positions[atom],
        _shares=np.array(shares_along),
    )


def _shares_of(shares: Callable[..., tuple[Floats, Floats]], known: Floats) -> Floats:
    return np.array(shares(*known))


def _likeliest(curves: Floats, positions: Floats) -> Ints:
    """The group, from 1, with the highest curve at each position."""
    chunks = (positions[start : start + BATCH] for start in range(0, len(positions), BATCH))
    return 1 + np.concatenate([along(curves, chunk).argmax(axis=1) for chunk in chunks])


def groups_of(draws: Draws, estimate: Estimate, count: int | None, merge: bool, work: Work) -> Groups:
    """They have the number of groups, the `modes` and the warnings of the fit that gave `estimate`."""
    sample, settings = draws.sample, draws.settings
    found = (find_groups if draws.run.model.family.FORM is Form.LOCATION_SCALE else find_groups_by_rows)(
        sample,
        settings,
        draws.partitions,
        draws.weights,
        work,
        groups=count,
        merge=merge,
        likeliest=int(estimate.posterior_groups.argmax()) + 1,
    )
    if count is None:
        found = replace(found, modes=modes_table(estimate.posterior_groups, estimate.posterior_groups_se))
    doubts = draws.doubts if estimate.reliable else []
    return replace(found, warnings=estimate.warnings + doubts + found.warnings, _estimate=estimate)
