"""The one loop that runs any method to a precision.

Every decision rests on the draws alone. The clock can cut a run short, and does nothing else.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from mixdash.runtime.work import Work

State = TypeVar("State")


def to_precision(
    state: State,
    shortfall: Callable[[State], float | None],
    extend: Callable[[State, float], State],
    work: Work,
    so_far: Callable[[State], Any] = lambda _: None,
) -> State:
    """`shortfall` says how many times as long the run must be, or None once it will do."""
    last_round = 0.0
    while (factor := shortfall(state)) is not None and not work.out_of_time(last_round):
        work.report(1 / max(factor, 1.05), so_far(state) if work.listener else None)
        started = time.monotonic()
        state = extend(state, factor)
        last_round = min(
            time.monotonic() - started, work.clock.seconds / 5
        )  # a longer one reads the clock itself
    return state
