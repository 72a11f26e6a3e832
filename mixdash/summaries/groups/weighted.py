"""From weighted partitions to equally weighted ones, given the number of groups if one is asked for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixdash.data.sample import Sample
from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Saddles
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.variates import resample
from mixdash.runtime.words import counted, number
from mixdash.settings import Settings
from mixdash.summaries.groups.chains import frequencies

ENOUGH_DRAWS = 50
ENOUGH_CHAINS = 4
CREDIBLE = 0.9
BRIEF_DRAWS = 800


class Parts(NamedTuple):
    """What is to be described."""

    merge: bool = False  # distinct groups, and otherwise components
    groups: int | None = None  # all is conditional on this number of them
    credible: float = CREDIBLE
    brief: bool = False  # from fewer draws, and with no more curves than the cut-offs need

    @property
    def levels(self) -> tuple[float, float]:
        return (1 - self.credible) / 2, (1 + self.credible) / 2


class Conditioned(NamedTuple):
    """Weighted partitions with their peaks, given the number of groups if one was asked for."""

    sample: Sample
    settings: Settings
    partitions: Partitions
    weights: Floats
    counts: Ints  # of distinct groups, in each partition's drawn mixture
    parts: Parts
    likeliest: int
    saddles: Saddles
    model: Model
    rng: np.random.Generator

    @property
    def exactly(self) -> int | None:
        """The known k, if the parts are those components. Each draw then has one for each part."""
        k = self.settings.known_k
        return k if not self.parts.merge and self.parts.groups in (None, k) else None


def effective_draws(weights: Floats) -> float:
    """(Σ w)² / Σ w²: the number of equally weighted draws that these are worth."""
    if not weights.any():
        return 0.0
    relative = weights / weights.max()
    return float(relative.sum() ** 2 / (relative**2).sum())


def well_drawn(partitions: Partitions, weights: Floats) -> bool:
    """Whether enough draws, from enough chains, carry the weight to give an answer and its error."""
    chains = len(np.unique(partitions.chain[weights > 0]))
    return effective_draws(weights) >= ENOUGH_DRAWS and chains >= ENOUGH_CHAINS


def given_groups(partitions: Partitions, weights: Floats, counts: Ints, groups: int, noun: str) -> Floats:
    """The weights of the posterior given that a draw's count, of whatever `noun` names, is `groups`."""
    available = [count for count in np.unique(counts) if well_drawn(partitions, weights * (counts == count))]
    if groups not in available:
        choice = f"Choose one of {', '.join(map(str, available))}, or leave" if available else "Leave"
        raise ValueError(
            f"Too few draws have exactly {counted(groups, noun)} to describe them. {choice} groups unset. "
            f"To fit {counted(groups, 'component')} whatever the data favour, set fixed_k."
        )
    weights = weights * (counts == groups)
    return weights / weights.sum()


def given_count(
    sample: Sample, settings: Settings, partitions: Partitions, weights: Floats, counts: Ints, parts: Parts
) -> tuple[Floats, Parts]:
    """The weights given the number of groups that a user asked for, if any; and all that was asked, checked.

    `counts` has each partition's distinct groups. Without `merge` it is the components that were asked for.
    """
    if parts.groups is None:
        return weights, parts
    asked = number("groups (at most n and kmax)", parts.groups, 1, min(sample.n, settings.kmax), whole=True)
    counted_by, noun = (counts, "group") if parts.merge else (partitions.h, "non-empty component")
    return given_groups(partitions, weights, counted_by, asked, noun), parts._replace(groups=asked)


def checked_credible(credible: float | str) -> float:
    return number("credible", credible, 0.5, 0.999)


def imprecision_warnings(
    partitions: Partitions, weights: Floats, sizes: Ints, groups: int, noun: str
) -> list[str]:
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


def equally_weighted(
    partitions: Partitions, weights: Floats, draws: int, rng: np.random.Generator
) -> tuple[Partitions, Ints]:
    """A resample, with the chains renumbered from 0; and where each of its partitions was."""
    order = np.lexsort((partitions.h, partitions.chain))  # so each chain, and each h in it, keeps its share
    chosen = order[resample(weights[order], draws, 1 - rng.random())]
    drawn = partitions.take(chosen)
    return replace(drawn, chain=np.unique(drawn.chain, return_inverse=True)[1]), chosen


def in_order(partitions: Partitions) -> Partitions:
    """With each one's blocks in order of their means, so that nothing later depends on their labels."""
    blocks, owner = partitions.blocks, np.repeat(np.arange(len(partitions)), partitions.h)
    return replace(
        partitions, blocks=blocks[np.lexsort((blocks[:, SS], blocks[:, SIZE], blocks[:, MEAN], owner))]
    )


def modes_table(probability: Floats, error: Floats) -> pd.DataFrame:
    """Up to the largest number of peaks that was seen."""
    top = int(np.flatnonzero(probability)[-1]) + 1
    columns = {"probability": probability[:top], "probability_se": error[:top]}
    return pd.DataFrame(columns, pd.RangeIndex(1, top + 1, name="modes"))


def modes_among(counts: Ints, chain: Ints) -> pd.DataFrame:
    return modes_table(*frequencies(counts - 1, counts.max(), chain))
