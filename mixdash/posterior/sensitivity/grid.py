"""The paper's Figure 4: a direct fit for each pair of tau and delta."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mixdash.data.sample import Sample
from mixdash.posterior.fit import fit
from mixdash.present.result import OF_GROUPS, Result
from mixdash.runtime.work import Work
from mixdash.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 400


def fit_grid(
    sample: Sample, settings: Settings, taus: Sequence[float], deltas: Sequence[float], work: Work
) -> list[Result]:
    """One result for each cell. The partial answer is those that are finished."""
    if not 0 < len(taus) * len(deltas) <= MOST_CELLS:
        raise ValueError(f"The grid has {len(taus) * len(deltas)} cells. Give values for 1 to {MOST_CELLS}.")
    cells = list(dict.fromkeys(settings.replace(tau=t, delta=d) for t, d in itertools.product(taus, deltas)))
    results: list[Result] = []
    for done, cell in enumerate(cells):
        results.append(fit(sample, cell, work.part(done / len(cells), (done + 1) / len(cells))))
        work.report(len(results) / len(cells), list(results))
    return results


def tidy(results: Sequence[Result]) -> "pd.DataFrame":
    """One row for each tau, delta and k."""
    import pandas as pd

    frames = []
    for result in results:
        frame = result.to_frame().filter(like="posterior").reset_index().assign(reliable=result.reliable)
        frame = frame[[*frame.columns.drop(list(OF_GROUPS)), *OF_GROUPS]]
        frame.insert(0, "tau", result.settings.tau)
        frame.insert(1, "delta", result.settings.delta)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)
