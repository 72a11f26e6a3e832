"""Independent chains that advance together in short tasks, whichever sampler moves them."""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import SLOWDOWN
from mixdash.runtime.work import Work, generator

TASK_SECONDS = 0.05


@dataclass(frozen=True)
class Acceptance:
    """By the name of each move that can be refused."""

    tried: Counter[str] = field(default_factory=Counter)
    accepted: Counter[str] = field(default_factory=Counter)

    @staticmethod
    def of(names: Mapping[int, str], counts: Ints) -> "Acceptance":
        """From a kernel's [(tried, accepted), move]."""
        return Acceptance(
            *(Counter({name: int(row[move]) for move, name in names.items()}) for row in counts)
        )

    def __add__(self, other: "Acceptance") -> "Acceptance":
        return Acceptance(self.tried + other.tried, self.accepted + other.accepted)


@dataclass(frozen=True)
class Walk:
    """What happened to one chain in one task."""

    state: Any  # where it ended; its length is its number of components
    h: Ints  # after each iteration
    saved: Floats  # the blocks of some iterations' partitions
    moves: Acceptance
    k: Ints = field(
        default_factory=lambda: np.zeros(0, np.int64)
    )  # after each iteration, if the sampler keeps k
    undone: int = 0  # iterations whose moves on a surrogate the exact likelihood refused
    height: float = 0.0  # roughly, the log posterior mass of the mode that it is in, if that is known
    dips: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # in a mixture drawn for each saved one
    seconds: float = 0.0  # of processor time

    @staticmethod
    def joined(walks: Sequence["Walk"]) -> "Walk":
        """One after another, as far as a record needs them."""
        h, saved = np.concatenate([walk.h for walk in walks]), np.concatenate([walk.saved for walk in walks])
        return replace(walks[-1], h=h, saved=saved, height=max(walk.height for walk in walks))


@dataclass(frozen=True)
class Transition:
    """One sampler's iteration, under given weights on k."""

    # (iterations, one in how many of them is saved, the generator, the chain's state)
    walk: Callable[[int, int, np.random.Generator, Any], Any]
    seconds: Callable[[float], float]  # an iteration's cost with so many components, which sizes the tasks
    warm_length: int  # iterations in each step of a warm-up
    together: bool = False  # whether `walk` takes all the chains' states, and returns a Walk for each

    def longest(self, ensemble: "Ensemble") -> int:
        """The iterations in one task."""
        seconds = TASK_SECONDS / 4 if self.together else TASK_SECONDS
        return max(1, int(seconds / SLOWDOWN / self.seconds(ensemble.components)))


Step = Callable[[np.random.Generator, Any], Any]  # as a Transition's `walk`


def advance(task: tuple[Step, Any, tuple[int, ...]]) -> list[Walk]:
    (step, state, stream), began = task, time.thread_time()
    made = step(generator(*stream), state)
    first, *others = made if isinstance(made, list) else [made]
    return [replace(first, seconds=time.thread_time() - began), *others]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Where the chains stand. With the `stream`, which starts with the seed, it decides all that follows."""

    stream: tuple[int, ...]
    states: list[Any]
    stretches: int = 0
    moves: Acceptance = field(default_factory=Acceptance)
    seconds: float = 0.0
    undone: float = 0.0  # the share of iterations, in the last stretch
    heights: tuple[float, ...] = ()  # the greatest that each has had: many components lower one for a while

    @property
    def components(self) -> int:
        return max(map(len, self.states))

    def advanced(
        self, step: Step, work: Work, *, together: bool = False, may_give_up: bool = False
    ) -> tuple["Ensemble", list[Walk]]:
        """One task for each chain, or for all `together`. If time runs out, it may give up and move none."""
        states = [self.states] if together else self.states
        tasks = [(step, state, (*self.stream, self.stretches, c)) for c, state in enumerate(states)]
        walks = [walk for made in work.map(advance, tasks, all_of_them=not may_give_up) for walk in made]
        if len(walks) < len(self.states):
            return self, []
        return Ensemble(
            self.stream,
            [walk.state for walk in walks],
            self.stretches + 1,
            sum((walk.moves for walk in walks), self.moves),
            self.seconds + sum(walk.seconds for walk in walks),
            sum(walk.undone for walk in walks) / sum(len(walk.h) for walk in walks),
            tuple(map(max, zip_longest((walk.height for walk in walks), self.heights, fillvalue=-math.inf))),
        ), walks

    def stragglers(self) -> list[int]:
        """The chains in modes so far below the best that they hold no posterior mass at all."""
        margin = 30 + 2 * self.components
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
