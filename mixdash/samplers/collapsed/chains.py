"""Independent chains of one sampler, advanced in short tasks, and the visits that they count."""

import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixdash.model.arrays import Floats, Ints
from mixdash.model.blocks import Hyper
from mixdash.samplers.collapsed.sweeps import (
    ALLOCATION_SWEEP,
    FIXED_K_SWEEP,
    START,
    UNROUND,
    sweep,
    sweep_seconds,
)
from mixdash.samplers.collapsed.target import Target, target_of
from mixdash.samplers.work import Work, generator

TASK_SECONDS = 0.05
BURN_IN_SHARE = 0.2


@dataclass(frozen=True)
class Chain:
    """Where a chain stands. Without `g` it starts from a draw among the interval partitions, or, if
    `scattered`, with every point in a random one of its k components."""

    k: int
    scattered: bool = False
    g: NDArray[np.int16] | None = None
    y: Floats | None = None  # the unrounded values, if the data are rounded


class Task(NamedTuple):
    target: Target
    chain: Chain
    free_k: bool
    sweeps: int
    stream: tuple[int, ...]  # the arguments of `generator`


def advance(task: Task) -> tuple[Chain, Ints, float]:
    """(the chain after its sweeps, k and h after each sweep, CPU seconds)."""
    began = time.thread_time()
    target, chain, rng = task.target, task.chain, generator(*task.stream)
    n, k, rounded = len(target.x), chain.k, bool(target.half.any())
    y = target.x + target.half * rng.uniform(-1, 1, n) if chain.y is None else chain.y.copy()
    g = rng.integers(k, size=n) if chain.g is None else chain.g.astype(np.int64)
    if chain.g is None and not chain.scattered:
        k = int(sweep(rng, target, y, g, k, task.free_k, np.array([START]), 1)[0, 0])
    moves = (ALLOCATION_SWEEP if task.free_k else FIXED_K_SWEEP) + (UNROUND,) * rounded
    trace = sweep(rng, target, y, g, k, task.free_k, np.array(moves), task.sweeps)
    chain = replace(chain, k=int(trace[0, -1]), g=g.astype(np.int16), y=y if rounded else None)
    return chain, trace, time.thread_time() - began


def warm_up(_: None) -> None:
    """Compile or load the kernels, by one sweep over two points."""
    atoms = np.array([[-1.0, 1.0], [1.0, 1.0], [0.0, 0.0]])
    advance(Task(target_of(atoms, Hyper(1.0, 0.0, 1.0, 1.0, 1.0), np.zeros(2)), Chain(2), False, 1, (0,)))


@dataclass(eq=False)
class Chains:
    """The allocation sampler if `free_k`; otherwise the sampler at the k of `chains`.

    Visits are kept in batches, so that the burn-in can grow with the run.
    """

    target: Target
    chains: list[Chain]
    free_k: bool
    stream: tuple[int, ...]
    weights: Floats  # what a visit to each k counts for
    thin: int = 1
    sweeps: int = 0  # of each chain so far
    batches: list[tuple[int, Floats]] = field(default_factory=list)  # (sweeps before it, visits)

    def new_batch(self) -> None:
        self.batches.append((self.sweeps, np.zeros((len(self.chains), 2, len(self.weights)))))

    def step(self, most: int, work: Work) -> float:
        """Give each chain one task of up to `most` sweeps. Returns the CPU seconds."""
        seconds = sweep_seconds(len(self.target.x), max(chain.k for chain in self.chains))
        sweeps = min(most, max(1, int(TASK_SECONDS / seconds)))
        tasks = [
            Task(self.target, chain, self.free_k, sweeps, (*self.stream, c, self.sweeps))
            for c, chain in enumerate(self.chains)
        ]
        outcomes = work.map(advance, tasks)
        self.chains = [chain for chain, _, _ in outcomes]
        for visits, (_, trace, _) in zip(self.batches[-1][1], outcomes, strict=True):
            kept = trace[:, -self.sweeps % self.thin :: self.thin] - 1
            visits += [np.bincount(row, self.weights[kept[0]], len(self.weights)) for row in kept]
        self.sweeps += sweeps
        return sum(seconds for _, _, seconds in outcomes)

    def visits(self, burn_in: int) -> Floats:
        """[chain, (k, h), value - 1], without the batches that lie within the burn-in.

        That is `burn_in` sweeps or the first fifth of the run, whichever is longer. The last batch always
        counts, so that a run cut short has something to show.
        """
        limit = max(burn_in, BURN_IN_SHARE * self.sweeps)
        first = max(b for b, (start, _) in enumerate(self.batches) if start <= limit)
        return np.sum([visits for _, visits in self.batches[first:]], axis=0)
