"""A bounded record of the chains' draws, with their dips, so that groups can be counted at any separation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mixdash.inference.ensemble import Ensemble, Step, Transition, Walk
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks, stacked
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work

MOST_CELLS = 320


@dataclass(frozen=True, eq=False)
class Record:
    """Each chain's history, in cells of `thin` iterations. Cells merge in pairs as the run grows."""

    thin: int
    visits: Floats  # [cell, chain, h - 1]: iterations spent at h, up to the largest h seen
    partitions: Partitions  # the last one of each cell, in the order [cell, chain]
    searched: Ints  # [cell, chain, draw]: h in the evenly spaced draws that were searched for peaks
    dips: Floats  # [cell, chain, draw, dip]: those of a mixture drawn for each

    @property
    def iterations(self) -> int:
        """Of each chain."""
        return len(self.visits) * self.thin

    def without_first(self, cells: int) -> "Record":
        if cells <= 0:
            return self
        kept = np.arange(cells * self.visits.shape[1], len(self.partitions))
        return Record(
            self.thin,
            self.visits[cells:],
            self.partitions.take(kept),
            self.searched[cells:],
            self.dips[cells:],
        )

    def followed_by(self, later: "Record") -> "Record":
        visits = np.zeros(
            (len(self.visits) + len(later.visits), *np.maximum(self.visits.shape, later.visits.shape)[1:])
        )
        visits[: len(self.visits), :, : self.visits.shape[2]] = self.visits
        visits[len(self.visits) :, :, : later.visits.shape[2]] = later.visits
        partitions = Partitions.join([self.partitions, later.partitions])
        draws = min(self.searched.shape[2], later.searched.shape[2])  # the one with more is thinned
        steps = [(part, part.searched.shape[2] // draws) for part in (self, later)]
        searched = np.concatenate([part.searched[:, :, step - 1 :: step] for part, step in steps])
        dips = stacked([part.dips[:, :, step - 1 :: step] for part, step in steps])
        record = Record(self.thin, visits, partitions, searched, dips)
        while len(record.visits) > MOST_CELLS:
            record = record.without_first(len(record.visits) % 2)._in_pairs()
        return record

    @staticmethod
    def in_turn(records: Sequence["Record"]) -> "Record":
        """Of lanes that ran side by side at one prior, as if they had taken turns. It has no dips."""
        first = records[0]
        cells, chains, _ = first.visits.shape
        turn = np.arange(len(records) * cells).reshape(-1, cells).T.ravel()
        partitions = Partitions.join([record.partitions for record in records])
        return Record(
            first.thin,
            stacked([record.visits for record in records])[turn],
            partitions.take((turn[:, None] * chains + np.arange(chains)).ravel()),
            np.concatenate([record.searched for record in records])[turn],
            np.zeros((len(turn), chains, 1, 0)),
        )

    def _in_pairs(self) -> "Record":
        second = np.arange(len(self.partitions)) // self.visits.shape[1] % 2 == 1
        visits = self.visits[::2] + self.visits[1::2]
        pairs: list[Any] = [np.dstack([part[::2], part[1::2]]) for part in (self.searched, self.dips)]
        return Record(2 * self.thin, visits, self.partitions.take(second), *pairs)


def _walk_and_search(
    step: Step, every: int, searches: int, peaks: Peaks, rng: np.random.Generator, state: Any
) -> list[Walk]:
    """Of the `searches` saved partitions in each cell, only the last is sent back."""
    made, walks = step(rng, state), []
    for walk in made if isinstance(made, list) else [made]:
        h = walk.h[every - 1 :: every]
        last = np.repeat(np.arange(len(h)) % searches == searches - 1, h)
        walks.append(replace(walk, saved=walk.saved[last], dips=peaks.draw(walk.saved, h, rng).dips))
    return walks


def record_of(walks: list[Walk], thin: int, searches: int = 1) -> Record:
    """From one for each chain. If they were not searched for peaks, it has no dips."""
    h, every = np.stack([walk.h for walk in walks]).reshape(len(walks), -1, thin), thin // searches
    chains, cells, _ = h.shape
    top, cell = h.max(), np.arange(cells * chains).reshape(cells, chains).T[:, :, None]
    visits = np.bincount((cell * top + h - 1).ravel(), minlength=cells * chains * top).astype(float)
    by_chain = Partitions(
        np.concatenate([walk.saved for walk in walks]),
        h[:, :, -1].ravel(),
        np.repeat(np.arange(chains), cells),
    )
    dips = stacked([walk.dips for walk in walks])
    dips = dips.reshape(chains, cells, searches, dips.shape[1])
    searched = (h[:, :, every - 1 :: every].swapaxes(0, 1).copy(), dips.swapaxes(0, 1))
    return Record(
        thin, visits.reshape(cells, chains, top), by_chain.take(np.argsort(cell.ravel())), *searched
    )


def recorded(
    ensemble: Ensemble,
    transition: Transition,
    peaks: Peaks,
    work: Work,
    cells: int,
    thin: int = 1,
    searches: int = 1,
) -> tuple[Ensemble, Record]:
    """Advance by `cells` runs of `thin` iterations, and search `searches` draws of each for peaks."""
    every = thin // searches
    step = partial(_walk_and_search, partial(transition.walk, cells * thin, every), every, searches, peaks)
    ensemble, walks = ensemble.advanced(step, work, together=transition.together)
    return ensemble, record_of(walks, thin, searches)
