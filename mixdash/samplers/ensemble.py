"""Independent chains that advance together, and a record of their draws that stays bounded."""

from dataclasses import dataclass, replace

import numpy as np

from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.samplers.gaps import Ground, stacked
from mixdash.samplers.normal.chain import Stretch, advance
from mixdash.samplers.normal.plan import Plan
from mixdash.samplers.partitions import Partitions
from mixdash.samplers.record import Surveyed

MOST_CELLS = 320


@dataclass(frozen=True, eq=False)
class Record:
    """Each chain's history, in cells of `thin` iterations. Cells merge in pairs as the run grows."""

    thin: int
    visits: Floats  # [cell, chain, h - 1]: iterations spent at h, up to the largest h seen
    partitions: Partitions  # the last one of each cell, in the order [cell, chain]
    surveyed: Surveyed

    @property
    def iterations(self) -> int:
        """Of each chain."""
        return len(self.visits) * self.thin

    def without_first(self, cells: int) -> "Record":
        if cells <= 0:
            return self
        kept = np.arange(cells * self.visits.shape[1], len(self.partitions))
        return Record(
            self.thin, self.visits[cells:], self.partitions.take(kept), self.surveyed.without_first(cells)
        )

    def followed_by(self, later: "Record") -> "Record":
        visits = np.zeros(
            (len(self.visits) + len(later.visits), *np.maximum(self.visits.shape, later.visits.shape)[1:])
        )
        visits[: len(self.visits), :, : self.visits.shape[2]] = self.visits
        visits[len(self.visits) :, :, : later.visits.shape[2]] = later.visits
        partitions = Partitions.join([self.partitions, later.partitions])
        record = Record(self.thin, visits, partitions, self.surveyed.followed_by(later.surveyed))
        while len(record.visits) > MOST_CELLS:
            record = record.without_first(len(record.visits) % 2)._in_pairs()
        return record

    def _in_pairs(self) -> "Record":
        second = np.arange(len(self.partitions)) // self.visits.shape[1] % 2 == 1
        visits = self.visits[::2] + self.visits[1::2]
        return Record(2 * self.thin, visits, self.partitions.take(second), self.surveyed.in_pairs())


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Where the chains stand. With the seed, it decides all that follows."""

    seed: int
    states: list[Floats]  # each chain's partition
    stretches: int = 0
    undone: float = 0.0  # in the last stretch, the share of iterations whose moves the exact likelihood undid
    heights: tuple[float, ...] = ()

    def advanced(
        self, plan: Plan, cells: int, thin: int, work: Work, ground: Ground | None = None, searches: int = 1
    ) -> tuple["Ensemble", Record]:
        """The arguments are those of a Stretch."""
        chains = len(self.states)
        walks = work.map(
            advance,
            [
                Stretch(plan, state, cells, thin, (self.seed, self.stretches, c), ground, searches)
                for c, state in enumerate(self.states)
            ],
        )
        trace = np.stack([walk.trace for walk in walks])
        top = trace.max()
        cell = np.arange(cells * chains).reshape(cells, chains).T[:, :, None]
        visits = np.bincount((cell * top + trace - 1).ravel(), minlength=cells * chains * top)
        by_chain = Partitions(
            np.concatenate([walk.saved for walk in walks]),
            trace[:, :, -1].ravel(),
            np.repeat(np.arange(chains), cells),
        )
        every = thin // searches
        surveyed = Surveyed(
            trace[:, :, every - 1 :: every].swapaxes(0, 1).copy(),
            stacked([walk.depths[None] for walk in walks]).swapaxes(0, 1),
        )
        record = Record(
            thin,
            visits.reshape(cells, chains, top).astype(float),
            by_chain.take(np.argsort(cell.ravel())),
            surveyed,
        )
        undone = sum(walk.undone for walk in walks) / trace.size
        heights = tuple(walk.height for walk in walks)
        return Ensemble(
            self.seed, [walk.blocks for walk in walks], self.stretches + 1, undone, heights
        ), record

    def stragglers(self) -> list[int]:
        """The chains in modes so far below the best that they hold no posterior mass at all."""
        margin = 30 + 2 * max(map(len, self.states))
        return [chain for chain, height in enumerate(self.heights) if height < max(self.heights) - margin]

    def rescued(self) -> "Ensemble":
        """With stragglers moved to where other chains are.

        Only a minority is moved. If most chains missed the best mode, all may have missed a better one,
        and their disagreement must show.
        """
        lagging = self.stragglers()
        if not 0 < len(lagging) <= len(self.states) // 2:
            return self
        leading = [state for chain, state in enumerate(self.states) if chain not in lagging]
        return replace(self, states=leading + leading[: len(lagging)], heights=())
