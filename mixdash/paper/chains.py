"""Independent chains of one sampler, advanced in short tasks, and the visits that they count."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixdash.families.normal import Hyper
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work, cores, generator
from mixdash.samplers.partition.sweeps import (
    ALLOCATION_SWEEP,
    FIXED_K_SWEEP,
    START,
    UNROUND,
    sweep,
    sweep_seconds,
)
from mixdash.samplers.partition.target import Target, target_of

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
    batches: dict[int, Floats] = field(default_factory=dict)  # visits, by the sweeps before them

    def step(self, most: int, batch: int, work: Work, too_late: Callable[[], bool]) -> float:
        """Give each chain one task of up to `most` sweeps, and return the CPU seconds.

        The visits join the batch that began after `batch` sweeps. A step given up leaves no trace.
        """
        seconds = sweep_seconds(len(self.target.x), max(chain.k for chain in self.chains))
        sweeps = min(most, max(1, int(TASK_SECONDS / seconds)))
        tasks = [
            Task(self.target, chain, self.free_k, sweeps, (*self.stream, c, self.sweeps))
            for c, chain in enumerate(self.chains)
        ]
        # At large n even one sweep is a long task, so the clock is read between a few at a time.
        together = cores() if seconds > TASK_SECONDS else len(tasks)
        outcomes: list[tuple[Chain, Ints, float]] = []
        while len(outcomes) < len(tasks) and not too_late():
            outcomes += work.map(advance, tasks[len(outcomes) : len(outcomes) + together])
        if len(outcomes) == len(tasks):
            self.chains = [chain for chain, _, _ in outcomes]
            visits = np.array([self._count(trace) for _, trace, _ in outcomes])
            self.batches[batch] = self.batches.get(batch, 0.0) + visits
            self.sweeps += sweeps
        return sum(seconds for _, _, seconds in outcomes)

    def _count(self, trace: Ints) -> list[Floats]:
        kept = trace[:, -self.sweeps % self.thin :: self.thin] - 1
        return [np.bincount(row, self.weights[kept[0]], len(self.weights)).astype(float) for row in kept]

    def visits(self, burn_in: int) -> Floats:
        """[chain, (k, h), value - 1], without the batches that lie within the burn-in.

        That is `burn_in` sweeps or the first fifth of the run, whichever is longer. The last batch always
        counts, so that a run cut short has something to show.
        """
        limit = max(burn_in, BURN_IN_SHARE * self.sweeps)
        first = max((start for start in self.batches if start <= limit), default=0)
        none = np.zeros((len(self.chains), 2, len(self.weights)))
        return sum((visits for start, visits in self.batches.items() if start >= first), none)
