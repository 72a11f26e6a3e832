"""The steps from weighted partitions to `Groups`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mixdash.data.atoms import HALF, X, atoms_of
from mixdash.data.sample import Sample
from mixdash.mixing.identities import mix_over_k
from mixdash.posterior.checks.cautions import cautions
from mixdash.posterior.draws import Draws
from mixdash.posterior.groups.binder import co_clustering, pivot, representatives
from mixdash.posterior.groups.chains import frequencies
from mixdash.posterior.groups.density import band, count_modes, mean_density
from mixdash.posterior.groups.describe import describe, of_components
from mixdash.posterior.groups.grid import Curves, first_points, refine
from mixdash.posterior.groups.membership import match, match_claiming, membership
from mixdash.posterior.groups.merged import gaps_of, parting
from mixdash.posterior.groups.mixtures import BATCH, draw_mixtures, fitted_mixtures
from mixdash.posterior.groups.record import Groups, along
from mixdash.posterior.groups.weighted import effective_draws, equally_weighted, given_groups, well_drawn
from mixdash.posterior.predictive import predictive
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work, generator
from mixdash.samplers.gaps import observed_of
from mixdash.samplers.model import Model
from mixdash.samplers.partitions import Partitions
from mixdash.settings import Settings, number

COMPONENTS = 12_000  # over all draws, which sets the cost
FEWEST_DRAWS, MOST_DRAWS = 500, 3000
REPRESENTATIVES = 150
LEVELS = (1 - Groups.CREDIBLE) / 2, (1 + Groups.CREDIBLE) / 2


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
    atoms, counts = atoms_of(sample, settings.rounding), partitions.h
    if merge:
        observed = observed_of(sample, settings.rounding)
        gaps, counts = gaps_of(observed, partitions, settings.separation)
    if groups is not None:
        groups = number("groups (at most n and kmax)", groups, 1, min(sample.n, settings.kmax), whole=True)
        weights = given_groups(
            partitions, weights, counts, groups, "group" if merge else "non-empty component"
        )
    model, rng = Model.of(sample, settings), generator(settings.seed, 7)
    log_prior = settings.log_prior
    _, k_given_h = mix_over_k(log_prior, sample.n, settings.alpha, int(partitions.h.max()))
    mean_k = (np.arange(1, settings.kmax + 1) @ k_given_h)[partitions.h - 1] @ weights
    drawn = equally_weighted(
        partitions, weights, int(np.clip(COMPONENTS / mean_k, FEWEST_DRAWS, MOST_DRAWS)), rng
    )
    mixtures = draw_mixtures(drawn, model, k_given_h, rng)
    work.report(0.05)

    few, filled = representatives(atoms, REPRESENTATIVES), mixtures.nonempty()
    if merge:
        shown = groups or (likeliest if likeliest in counts else int(np.bincount(counts, weights).argmax()))
        parts = parting(observed, atoms, gaps[counts == shown], shown)
        draws = parts.draws(drawn, filled, gaps_of(observed, drawn, settings.separation)[0], sample.n, rng)
        together, together_se = co_clustering(filled, few, parts.allocation)
        shares, landmarks = partial(parts.membership, filled), np.append(few[X], parts.spike_atoms)
    else:
        # A value that joined an empty component would make one part more than was asked for.
        hosts = filled if groups else mixtures
        together, together_se = co_clustering(hosts, few)
        centre, sd = pivot(fitted_mixtures(drawn, model), few, together, groups)
        part = match(hosts, centre, sd)[0] if groups else match_claiming(hosts, centre, sd, atoms, few)
        draws = [of_components(filled, part == own) for own in range(part.max() + 1)]
        shares, landmarks = partial(membership, hosts, part), few[X]
    columns = describe(draws, mixtures.chain, sample, LEVELS)
    order = np.argsort(columns["centre"], kind="stable")
    work.report(0.25)

    density = predictive(drawn, sample.n, model, k_given_h)

    def evaluate(x: Floats) -> Curves:
        work.report(0.3)
        p, se = shares(x, np.interp(x, atoms[X], atoms[HALF]))
        return Curves(x, *mean_density(density, x), p[:, order], se[:, order])

    curves = refine(evaluate, first_points(landmarks, atoms[X, 0], atoms[X, -1], density, mixtures))
    work.report(0.65)
    low, high = band(mixtures, curves.x, LEVELS)
    work.report(0.8)
    modes = count_modes(mixtures)
    modes_probability, modes_se = frequencies(modes - 1, modes.max(), mixtures.chain)
    work.report(0.95)

    atom_of_value = sample.recording.cells(settings.rounding).of_value
    atom_of_row = atom_of_value[np.unique(sample.values, return_inverse=True)[1]]
    positions = np.interp(atoms[X], curves.x, np.arange(len(curves.x)))
    labels = _likeliest(curves.membership, positions)[atom_of_row]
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
        modes=pd.DataFrame(
            {"probability": modes_probability, "probability_se": modes_se},
            pd.RangeIndex(1, modes.max() + 1, name="modes"),
        ),
        warnings=_warnings(
            partitions, weights, sizes, groups or len(sizes), "groups" if merge else "components"
        ),
        _values=sample.values,
        _positions=positions[atom_of_row],
    )


def _likeliest(curves: Floats, positions: Floats) -> Ints:
    """The group, from 1, with the highest curve at each position."""
    chunks = (positions[start : start + BATCH] for start in range(0, len(positions), BATCH))
    return 1 + np.concatenate([along(curves, chunk).argmax(axis=1) for chunk in chunks])


def _warnings(partitions: Partitions, weights: Floats, sizes: Ints, groups: int, noun: str) -> list[str]:
    warnings = []
    if not well_drawn(partitions, weights):
        warnings.append(
            f"The {noun} rest on few draws (worth about {effective_draws(weights):.0f}) or on few chains, "
            "so they and their errors are rough. Ask for a finer precision."
        )
    if np.count_nonzero(sizes) < groups:
        warnings.append(
            f"Only {np.count_nonzero(sizes)} of the {groups} {noun} can claim an observation: the rest "
            "are nowhere the likeliest. Ask for fewer."
        )
    return warnings


def groups_of(draws: Draws, count: int | None, merge: bool, work: Work) -> Groups:
    sample, settings = draws.sample, draws.settings
    found = find_groups(
        sample,
        settings,
        draws.partitions,
        draws.weights,
        work,
        groups=count,
        merge=merge,
        likeliest=draws.groups.mode,
    )
    return replace(found, warnings=draws.doubts + found.warnings + cautions(sample, settings))
