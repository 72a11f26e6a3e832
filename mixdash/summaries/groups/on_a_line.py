"""The groups in one column of measurements, which may be rounded, censored or piled in spikes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mixdash.data.atoms import HALF, X, as_points, atom_of_row, atoms_of, known_of
from mixdash.data.recording import Rounding
from mixdash.data.rows import Rows
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work
from mixdash.summaries.groups.classifier import Along, Classifier
from mixdash.summaries.groups.curves import Curves, band, first_points, mean_density, refine
from mixdash.summaries.groups.describe import describe, of_components
from mixdash.summaries.groups.distinct import Parting, parting
from mixdash.summaries.groups.mixtures import BATCH, UNDERFLOW, Mixtures, draw_mixtures, fitted_mixtures
from mixdash.summaries.groups.record import Summary, along
from mixdash.summaries.groups.relabelling import (
    co_clustering,
    match,
    match_claiming,
    membership,
    permutations,
    pivot,
    representatives,
)
from mixdash.summaries.groups.weighted import (
    BRIEF_DRAWS,
    Conditioned,
    equally_weighted,
    modes_among,
)
from mixdash.summaries.predictive import Predictive

COMPONENTS = 12_000  # over all draws, which sets the cost
FEWEST_DRAWS, MOST_DRAWS = 500, 3000
REPRESENTATIVES = 150
CHUNK = 2000  # rows
COARSER = 5  # the tolerances of a brief summary's curves


@dataclass(frozen=True, eq=False)
class OnALine(Classifier):
    """`parts` are the distinct groups, or else each component's part [draw, component]."""

    rounding: Rounding
    membership: Callable[..., tuple[Floats, Floats]]  # from the rows of `known_of`
    mixtures: Mixtures
    kept: Floats  # [draw, component]: the share of each weight that is no spike's
    parts: Parting | Ints
    order: Ints

    def _known(self, rows: Rows, reach: Floats) -> Floats:
        """A plain value is taken as rounded like the data near it."""
        sample, (low, high) = self.sample, rows.ends
        x = sample.on_scale(rows.middles)
        cells = sample.recording.cells(self.rounding)
        seen = sample.recording.x
        outside = self.outside(rows, reach)
        x, low, high = (np.where(outside, x.clip(*reach), end) for end in (x, low, high))
        side = np.isinf(high).astype(float) - np.isinf(low)
        half = np.where(side == 0, (high - low) / 2, 0.0)
        if len(seen):
            at = np.searchsorted(seen, x).clip(max=len(seen) - 1)
            half = np.where(low == high, np.interp(x, cells.centre, cells.half), half)
            x = np.where((low == high) & (seen[at] == x), cells.centre[cells.of_value[at]], x)
        error = np.zeros(rows.n) if rows.errors is None else rows.errors / sample.sd
        return np.array([(x - sample.mean) / sample.sd, half / sample.sd, error**2, side])

    def of_rows(self, rows: Rows, reach: Floats) -> Floats:
        known, same = np.unique(self._known(rows, reach), axis=1, return_inverse=True)
        chunks = np.array_split(known, 1 + known.shape[1] // CHUNK, axis=1)
        return np.hstack([np.array(self.membership(*chunk)) for chunk in chunks])[:, same.ravel()][
            ..., self.order
        ]

    def along(self, x: Floats) -> Iterator[Along]:
        z, groups = (x - self.sample.mean) / self.sample.sd, len(self.order)
        for rows, batch in self.mixtures.batches(len(z)):
            if isinstance(self.parts, Parting):
                shares, belongs = self.parts.allocation(batch, z), self.parts.assignment(batch)
                belongs = np.pad(belongs, ((0, 0), (0, 0), (0, groups - belongs.shape[2])))
            else:
                belongs = self.parts[rows, : batch.k[0], None] == np.arange(groups)
                shares = belongs.swapaxes(1, 2) @ batch.allocation(z)
            terms = np.exp(np.maximum(batch.log_terms(z), UNDERFLOW))
            density = np.einsum("dc,dcx->dx", self.kept[rows, : batch.k[0]], terms)
            yield Along(batch.chain, shares[:, self.order], density, belongs.sum(axis=1)[:, self.order] > 0)


def on_a_line(given: Conditioned, work: Work) -> Summary:
    sample, settings, partitions, weights, counts, asked, likeliest, saddles, model, rng = given
    merge, groups, _, brief = asked
    exactly, cuts = atoms_of(sample, settings.rounding), saddles.cuts(settings.separation)
    atoms = as_points(exactly)  # the curves are those of true values
    _, k_given_h = mix_over_k(settings.log_prior, sample.n, settings.alpha, int(partitions.h.max()))
    mean_k = (np.arange(1, settings.kmax + 1) @ k_given_h)[partitions.h - 1] @ weights
    count = int(np.clip(COMPONENTS / mean_k, FEWEST_DRAWS, BRIEF_DRAWS if brief else MOST_DRAWS))
    drawn, chosen = equally_weighted(partitions, weights, count, rng)
    mixtures = draw_mixtures(drawn, model, k_given_h, rng)
    work.report(0.05)

    few, filled = representatives(atoms, REPRESENTATIVES // (3 if brief else 1)), mixtures.nonempty()
    if merge:
        shown = groups or (likeliest if likeliest in counts else int(np.bincount(counts, weights).argmax()))
        parts = parting(sample, settings.rounding, atoms, cuts[counts == shown, : shown - 1])
        draws = parts.draws(drawn, filled, cuts[chosen], sample.n, rng)
        together, together_se = co_clustering(filled, few, parts.allocation)
        jumps = np.append(parts.cuts, parts.spike_atoms)  # which halving would take long to close in on
        beside = np.nextafter(jumps, [[-np.inf], [np.inf]])
        shares, landmarks = partial(parts.membership, filled), np.concatenate([few[X], jumps, *beside])
        kept = parts.without_spikes(drawn, filled)[0] / np.maximum(np.exp(filled.log_weight), 1e-300)
        classifier = partial(OnALine, sample, settings.rounding, shares, filled, kept, parts)
    elif given.exactly:
        together, together_se = co_clustering(mixtures, few)
        part = permutations(mixtures, few)
        draws = [of_components(mixtures, part == number) for number in range(given.exactly)]
        shares, landmarks = partial(membership, mixtures, part), few[X]
        classifier = partial(OnALine, sample, settings.rounding, shares, mixtures, np.ones(part.shape), part)
    else:
        # A value that joined an empty component would make one part more than was asked for.
        hosts = filled if groups else mixtures
        together, together_se = co_clustering(hosts, few)
        centre, sd = pivot(fitted_mixtures(drawn, model), few, together, groups)
        part = match(hosts, centre, sd)[0] if groups else match_claiming(hosts, centre, sd, atoms, few)
        draws = [of_components(filled, part == number) for number in range(part.max() + 1)]
        shares, landmarks = partial(membership, hosts, part), few[X]
        classifier = partial(OnALine, sample, settings.rounding, shares, hosts, np.ones(part.shape), part)
    columns = describe([group.in_units(sample) for group in draws], mixtures.chain, asked.levels)
    order = np.argsort(columns["centre"], kind="stable")
    work.report(0.25)

    density = Predictive.of(drawn, sample.n, model, k_given_h)

    def evaluate(x: Floats) -> Curves:
        work.report(0.3)
        p, se = shares(x, np.interp(x, atoms[X], atoms[HALF]))
        return Curves(x, *mean_density(density, x), p[:, order], se[:, order])

    points = first_points(landmarks, atoms[X, 0], atoms[X, -1], density, mixtures)
    curves = refine(evaluate, points, COARSER if brief else 1)
    work.report(0.65)
    bands = () if brief else band(mixtures, curves.x, asked.levels)
    work.report(0.95)

    positions, shares_along = np.interp(atoms[X], curves.x, np.arange(len(curves.x))), curves[-2:]
    if sample.censored:  # each has its own error or interval, and so lies on no curve
        batches = np.array_split(known_of(exactly), 1 + exactly.shape[1] // CHUNK, axis=1)
        each = work.map(partial(_shares_of, shares), batches)
        positions, shares_along = np.arange(exactly.shape[1], dtype=float), tuple(np.hstack(each)[..., order])
    atom = atom_of_row(sample, settings.rounding)
    grid, values = (pd.Index(sample.mean + sample.sd * x, name="x") for x in (curves.x, few[X]))
    return Summary(
        columns={name: column[order] for name, column in columns.items()},
        labels=_likeliest(shares_along[0], positions)[atom],
        grid=grid,
        density=np.array([curves.density, curves.density_se, *bands]) / sample.sd,
        membership=np.array(curves[-2:]),
        representatives=values,
        co_clustering=np.array([together, together_se]),
        modes=modes_among(counts[chosen], drawn.chain),
        classifier=classifier(order),
        shares=np.array(shares_along),
        positions=positions[atom],
    )


def _shares_of(shares: Callable[..., tuple[Floats, Floats]], known: Floats) -> Floats:
    return np.array(shares(*known))


def _likeliest(curves: Floats, positions: Floats) -> Ints:
    """The group, from 1, with the highest curve at each position."""
    chunks = (positions[start : start + BATCH] for start in range(0, len(positions), BATCH))
    return 1 + np.concatenate([along(curves, chunk).argmax(axis=1) for chunk in chunks])
