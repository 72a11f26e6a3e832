"""The groups for counts and for several columns, where the rows themselves say which components go together.

The draw whose groups have the least expected Binder loss is the pivot. In every other draw a component stands
for the pivot's group that has most of its rows. One that no group has most of is shared out as the pivot
would.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixdash.data.outliers import STRAYS
from mixdash.data.rows import Rows
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.families.family import Family
from mixdash.inference.bridge_sampling import distinct_rows
from mixdash.inference.model import Model, evenly_spaced, singletons
from mixdash.inference.partitions import Partitions
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.work import Work
from mixdash.summaries.fitted import grid_of
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.classifier import Along, Classifier
from mixdash.summaries.groups.describe import GroupDraws, describe
from mixdash.summaries.groups.mixtures import Components, draw_k
from mixdash.summaries.groups.profiles import importance_of, profiles_of
from mixdash.summaries.groups.record import NO_IMPORTANCE, NO_PROFILES, Summary
from mixdash.summaries.groups.relabelling import binder_loss, stephens
from mixdash.summaries.groups.weighted import (
    BRIEF_DRAWS,
    Conditioned,
    equally_weighted,
    modes_among,
)
from mixdash.summaries.predictive import rows_at

EVALUATIONS = 3e8  # of a component at a row, which sets the cost
FEWEST_DRAWS, MOST_DRAWS = 64, 1000
REPRESENTATIVES, CANDIDATES = 150, 200
MOST_OF = 0.75


@dataclass(frozen=True, eq=False)
class Matching:
    mixtures: Components
    pivot: Components  # one draw
    pivot_groups: Floats  # [component, group]
    stands_for: Floats  # [draw, component, group]: 1, or for a shared component none

    def shares(self, rows: Floats) -> Floats:
        """[draw, group, row]"""
        shares = self.stands_for.swapaxes(1, 2) @ self.mixtures.allocation(rows)
        rest = np.maximum(1 - shares.sum(axis=1, keepdims=True), 0)
        return shares + rest * (self.pivot_groups.T @ self.pivot.allocation(rows)[0])

    def membership(self, rows: Floats) -> Floats:
        """[(probability, error), row, group]"""
        chain = self.mixtures.chain
        totals = np.tensordot(
            (np.arange(chain.max() + 1)[:, None] == chain).astype(float), self.shares(rows), 1
        )
        return np.minimum(np.array(average(totals, chain)).swapaxes(1, 2), 1)


@dataclass(frozen=True, eq=False)
class ByRows(Classifier):
    family: Family
    matching: Matching
    order: Ints

    def of_rows(self, rows: Rows, reach: Floats) -> Floats:
        """Counts need no `reach`, as a higher count always favours a higher rate."""
        values = rows.middles if self.family.DISCRETE else rows.middles.clip(*reach)
        blocks = self.family.blocks_of_one(self.sample, values, rows.sizes_or_ones)
        batches = self.matching.mixtures.batches(blocks)
        return np.hstack([self.matching.membership(batch) for batch in batches])[..., self.order]

    def along(self, x: Floats) -> Iterator[Along]:
        rows, log_shared = rows_at(self.sample, self.family, x)
        mixtures, present = self.matching.mixtures, self.matching.stands_for.sum(axis=1) > 0
        density = np.exp(mixtures.log_terms(rows) + log_shared).sum(axis=1)
        yield Along(
            mixtures.chain, self.matching.shares(rows)[:, self.order], density, present[:, self.order]
        )


def _parts_of_draws(drawn: Partitions, labels: Ints) -> Floats:
    """[draw, component, part]: whether it is in each of its own draw's parts."""
    parts = np.zeros((len(drawn), drawn.h.max(), drawn.h.max()))
    draw = np.repeat(np.arange(len(drawn)), drawn.h)
    parts[draw, np.arange(len(labels)) - drawn.first[draw], labels] = 1
    return parts


def _together(mixtures: Components, parts: Floats, few: Floats) -> tuple[Floats, Floats, Ints]:
    """The probability that two rows go together, its error, and each draw's likeliest part for each row."""
    shares = parts.swapaxes(1, 2) @ mixtures.allocation(few)
    shares[shares < 1e-100] = 0  # products that underflow are slow
    by_chain = (shares[mixtures.chain == c].reshape(-1, len(few)) for c in range(mixtures.chain.max() + 1))
    together, se = average(np.array([of_chain.T @ of_chain for of_chain in by_chain]), mixtures.chain)
    np.fill_diagonal(together, 1)
    return np.minimum(together, 1), se, shares.argmax(axis=1)


def _match(
    mixtures: Components, drawn: Partitions, parts: Floats, best: int, few: Floats
) -> tuple[Matching, Floats]:
    """Also each component's share in each group. Blocks stand in for rows, so that no small one is missed."""
    pivot = mixtures.take([best])
    groups, blocks = parts[best][:, parts[best].any(axis=0)], drawn.padded(parts.shape[1])
    of_mean_row = (
        groups.T @ pivot.allocation((blocks / np.maximum(blocks[..., :1], 1)).reshape(-1, few.shape[1]))[0]
    )
    overlap = mixtures.allocation(few) @ (groups.T @ pivot.allocation(few)[0]).T
    overlap += 0.5 * of_mean_row.T.reshape(overlap.shape)
    overlap /= overlap.sum(axis=2, keepdims=True)
    stands_for = (overlap > MOST_OF).astype(float)
    stands_for[best] = groups
    whole = np.where(stands_for.any(axis=2, keepdims=True), stands_for, overlap)
    return Matching(mixtures, pivot, groups, stands_for), whole


def _group_draws(
    sample: Sample, model: Model, mixtures: Components, parts: Floats, whole: Floats, strays: Bools
) -> tuple[list[GroupDraws], Floats | None]:
    """By feature; and if the data are plain, each group's median covariance.

    A group is distinct unless its main part is another's too. `strays` count toward its share, but not its
    centre or spread unless they are most of it.
    """
    mean, variance = model.family.marginals(sample, mixtures.coefficients)
    covariance = model.family.moments(sample, mixtures.coefficients)[1] if sample.is_plain else None
    weight = np.maximum(np.exp(mixtures.log_weight), 1e-100 * (mixtures.log_weight > -np.inf))
    weight, found, covariances = weight[..., None] * whole, [], []
    held = parts.swapaxes(1, 2) @ weight
    main = held.argmax(axis=1)
    for g, weights in enumerate(np.moveaxis(weight, 2, 0)):
        share = weights.sum(axis=1)
        weights = np.where(
            (weights * ~strays).sum(axis=1, keepdims=True) > share[:, None] / 2, weights * ~strays, weights
        )
        weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        centre = np.einsum("dc,dcv->dv", weights, mean)
        offset = mean - centre[:, None]
        spread = np.sqrt(np.einsum("dc,dcv->dv", weights, variance + offset**2))
        if covariance is not None:
            each = covariance + offset[..., None] * offset[..., None, :]
            covariances.append(np.median(np.einsum("dc,dcvw->dvw", weights, each)[share >= 1e-200], axis=0))
        centre[share < 1e-200], spread[share < 1e-200] = np.nan, np.nan
        found.append(GroupDraws(share, centre, spread, (main == main[:, [g]]).sum(axis=1) == 1))
    return found, np.array(covariances) if covariances else None


def _curves(
    sample: Sample, family: Family, matching: Matching, whole: Components, levels: tuple[float, float]
) -> tuple[Floats, Floats, Floats]:
    """Along one column: a grid, the density by the `whole` mixtures, and each group's probability."""
    grid = grid_of(sample, family)
    rows, log_shared = rows_at(sample, family, grid)
    p = np.exp(whole.log_terms(rows) + log_shared).sum(axis=1)
    totals = (np.arange(whole.chain.max() + 1)[:, None] == whole.chain) @ p
    density = np.array([*average(totals, whole.chain), *np.quantile(p, levels, axis=0)])
    return grid, density, matching.membership(rows)


class Relabelled(NamedTuple):
    matching: Matching
    parts: Floats  # see `_parts_of_draws`
    whole: Floats  # [draw, component, group]: its share in each
    together: tuple[Floats, Floats]


def _permuted(mixtures: Components, few: Floats) -> Relabelled:
    """Each of a known number of components is a part."""
    draws, k = mixtures.log_weight.shape
    whole = np.eye(k)[stephens(mixtures.allocation(few), np.ones(len(few)))]
    parts = np.broadcast_to(np.eye(k), (draws, k, k))
    matching = Matching(mixtures, mixtures.take([0]), whole[0], whole)
    return Relabelled(matching, parts, whole, _together(mixtures, parts, few)[:2])


def _matched(
    given: Conditioned, drawn: Partitions, chosen: Ints, mixtures: Components, few: Floats
) -> Relabelled:
    merge, groups, likeliest = given.parts.merge, given.parts.groups, given.likeliest
    if merge:
        counts, labels = given.counts[chosen], given.saddles.take(chosen).labels(given.settings.separation)
    else:
        counts, labels = drawn.h, np.arange(len(drawn.blocks)) - np.repeat(drawn.first, drawn.h)
    parts = _parts_of_draws(drawn, labels)
    together, together_se, labellings = _together(mixtures, parts, few)
    shown = groups or (likeliest if merge and likeliest in counts else int(np.bincount(counts).argmax()))
    eligible = np.flatnonzero(counts == shown)
    eligible = eligible[:: -(-len(eligible) // CANDIDATES)]
    lacking = shown - parts[eligible].any(axis=1).sum(axis=1)
    losses = [binder_loss(labellings[draw], together, np.ones(len(few))) for draw in eligible]
    matching, whole = _match(mixtures, drawn, parts, eligible[np.lexsort((losses, lacking))[0]], few)
    return Relabelled(matching, parts, whole, (together, together_se))


def by_rows(given: Conditioned, work: Work) -> Summary:
    sample, settings, partitions, weights, modes, asked, _, _, model, rng = given
    ones = singletons(sample, model.family, sample.standardised)
    rows, row_of = distinct_rows(ones)
    some = evenly_spaced(sample.n, REPRESENTATIVES)
    count = EVALUATIONS / (10 if asked.brief else 1) / len(rows) / partitions.h.max()
    count = np.clip(count, FEWEST_DRAWS, BRIEF_DRAWS if asked.brief else MOST_DRAWS)
    drawn, chosen = equally_weighted(partitions, weights, int(count), rng)
    mixtures = Components.of(drawn, np.maximum(drawn.h, given.exactly or 0), model, rng)
    matching, parts, whole, (together, together_se) = (
        _permuted(mixtures, ones[some])
        if given.exactly
        else _matched(given, drawn, chosen, mixtures, ones[some])
    )
    work.report(0.2)
    sizes = drawn.padded(parts.shape[1])[..., SIZE]
    draws, covariances = _group_draws(
        sample, model, mixtures, parts, whole, sizes <= min(STRAYS, sample.n / 4)
    )
    if given.exactly:
        filled = np.einsum("dc,dcg->gd", sizes, whole) > 0
        draws = [each._replace(distinct=has_rows) for each, has_rows in zip(draws, filled, strict=True)]
    chain, levels, is_table = mixtures.chain, asked.levels, sample.width > 1
    columns = describe(draws, chain, levels, sample.numbers if is_table else None)
    order = np.argsort(columns.get("centre_1", columns.get("centre", -columns["share"])), kind="stable")
    draws, columns = [draws[at] for at in order], {name: column[order] for name, column in columns.items()}
    shares = np.hstack(work.map(partial(Matching.membership, matching), mixtures.batches(rows)))[..., order]
    work.report(0.9)

    grid, density, membership = np.empty(0), np.empty((0, 0)), np.empty((2, 0, len(order)))
    if not is_table:
        k_given_h = mix_over_k(settings.log_prior, sample.n, model.alpha, int(drawn.h.max()))[1]
        with_empty = Components.of(drawn, draw_k(drawn.h, k_given_h, rng), model, rng)
        grid, density, membership = _curves(sample, model.family, matching, with_empty, asked.levels)
    positions = row_of[np.argsort(sample.order)]
    return Summary(
        columns=columns,
        labels=1 + shares[0].argmax(axis=1)[positions],
        grid=pd.Index(grid, name="x"),
        density=density,
        membership=membership[..., order],
        representatives=(
            pd.Index(sample.order[some], name="row")
            if sample.width > 1
            else pd.Index(sample.sorted[some], name="x")
        ),
        co_clustering=np.array([together, together_se]),
        modes=modes_among(modes[chosen], drawn.chain),
        classifier=ByRows(sample, model.family, matching, order),
        shares=shares,
        positions=positions.astype(float),
        covariances=None if covariances is None else covariances[order],
        profiles=profiles_of(sample, draws, columns, chain, levels) if is_table else NO_PROFILES,
        importance=importance_of(sample, draws, chain, levels) if is_table else NO_IMPORTANCE,
    )
