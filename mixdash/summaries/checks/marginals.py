"""Whether one of several columns shows more groups on its own than all of them do together.

Each component pays for a whole covariance. With few rows to a column, one long component is then cheaper than
a row of round ones, however plain the gaps along that column are.
"""

import numpy as np

from mixdash.data.outliers import FEW_VALUES, present
from mixdash.data.sample import Sample
from mixdash.families import family_for
from mixdash.inference.estimate import Estimate
from mixdash.inference.hyperprior.rule import MOST_VALUES, likeliest_runs
from mixdash.inference.peaks import Peaks, Saddles
from mixdash.inference.peaks.line import line_of
from mixdash.runtime.arrays import Floats
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import generator

DRAWS = 50
PLAIN = 0.8  # a dip that no ripple reaches, even in a partition that was picked for its gaps


def _saddles(values: Floats, family: str) -> Saddles:
    ranks = np.linspace(0, len(values) - 1, min(len(values), MOST_VALUES)).astype(int)
    column = Sample(np.sort(values)[ranks])
    model, blocks = likeliest_runs(column, family_for(column, family))
    peaks = Peaks(model, line_of(column, None))
    return peaks.draw(np.tile(blocks, (DRAWS, 1)), np.full(DRAWS, len(blocks)), generator(0))


def hidden_groups(result: Estimate, sample: Sample) -> list[str]:
    if not result.settings.is_full or sample.n < FEW_VALUES:
        return []
    family = result.settings.family
    each = remembered(
        ("columns alone", sample.digest, family),
        lambda: [_saddles(present(x), family) for x in sample.bulk.measurements.T],
    )
    counts = [int(np.median(saddles.counts(max(PLAIN, result.settings.separation)))) for saddles in each]
    if max(counts) <= result.posterior_groups.argmax() + 1:
        return []
    return [
        f"Column {np.argmax(counts) + 1} falls into {max(counts)} plain groups on its own, "
        "so this count may be too low. Each component needs several rows for each column. Fit that column "
        "alone, or with fewer others."
    ]
