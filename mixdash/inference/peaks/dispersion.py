"""How much to smooth a mixture of counts whose rates vary within a group.

A Poisson or binomial component cannot widen, so such a group takes a comb of them, and chance leaves dips
between its teeth. The sorted rates are put on the scale that gives a count the variance 1, as Anscombe's
transform does, and cut into the runs that BIC prefers as normals. Within a run, the spread beyond that of
the counts themselves sets a bandwidth, which is zero for one rate or two.
"""

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families.rates import RateFamily
from mixdash.inference.collapsed.interval_partitions import cuts_of
from mixdash.runtime.arrays import Floats

# Times sd / m^(1/5): the widest kernel that a density of that sd calls for (Terrell 1990).
OVERSMOOTHED = 1.144


def _beyond_two_rates(offsets: Floats, weight: Floats, variance: float) -> float:
    """The part of the rates' `variance` that two exact rates would not explain.

    Two equally common rates have a kurtosis of 1, and a normal spread has 3, from which on all is smoothed.
    The noise of the counts is nearly normal, so the fourth cumulant is that of the rates.
    """
    if variance <= 0:
        return 0.0
    second, fourth = (np.average(offsets**power, weights=weight) for power in (2, 4))
    kurtosis = 3 + (fourth - 3 * second**2) / variance**2
    return float(variance * np.clip((kurtosis - 1) / 2, 0, 1))


def bandwidths(sample: Sample, family: RateFamily, row_size: float) -> Floats:
    """[(count, bandwidth), point], for a row of that exposure or trials.

    The rates of the smaller half of the rows are mostly noise, and are left out.
    """
    size, sample = row_size / family.unit(sample), sample.bulk
    sizes = sample.sizes_or_ones[sample.order]
    larger = sizes >= sample.typical_size
    x, sizes = sample.sorted[larger] * row_size, sizes[larger] / row_size
    sd = np.sqrt(size * family.variance(x / size) + 3 / 8)
    y = np.append(0, np.cumsum(2 * np.diff(x) / (sd[1:] + sd[:-1])))
    weight, y, cuts = np.minimum(sizes, 1), y - np.median(y), cuts_of(y)
    totals = np.pad(np.cumsum([weight, weight * y, weight * y * y, weight / sizes], axis=1), ((0, 0), (1, 0)))
    best, widths = np.zeros(len(cuts)), [np.zeros(0)]
    for end in range(1, len(cuts)):
        sums = totals[:, cuts[[end]]] - totals[:, cuts[:end]]
        (mean, squares, noise), m = sums[1:] / np.maximum(sums[0], 1e-300), cuts[end] - cuts[:end]
        variance = np.maximum(squares - mean**2, noise)
        cost = best[:end] + m * (np.log(variance) / 2 - np.log(m)) + 1.5 * np.log(len(x))
        best[end], at = cost.min(), cost.argmin()
        run = slice(cuts[at], cuts[end])
        spread = _beyond_two_rates(y[run] - mean[at], weight[run], variance[at] - noise[at])
        widths.append(
            np.append(widths[at], np.full(end - at, OVERSMOOTHED * np.sqrt(spread) * m[at] ** -0.2))
        )
    ends = np.column_stack([cuts[:-1], cuts[1:] - 1]).ravel()
    return np.array([x[ends], sd[ends] * np.repeat(widths[-1], 2)])
