"""Notice values that were read correctly but would mislead the analysis."""

import math

import numpy as np

from mixdash.data.sample import LARGEST_VALUE
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted

NINES = [10.0**digits - 1 for digits in range(2, 9)]
CODES = np.array(
    [-9, -1, -99.9, -99.99, -999.9, -999.99, -9999.9, -999.25, -888, -8888, -7999, -6999, -32768, -32767]
    + [99.9, 99.99, 999.9, 999.99, 9999.9, 32767, 65535, 1e20, 1e30, -1e30, 9.96921e36, 9.9e37]
    + [sign * nines for nines in NINES for sign in (1, -1)]
)
# An outlier is parted from the rest by a gap of this many times the range of the rest.
FAR = 1.5


def value_warnings(recorded: Floats, log: bool) -> tuple[str, ...]:
    """Warnings about `recorded`, which are finite, and positive if `log`."""
    if recorded.size < 2 or max(recorded.max(), -recorded.min()) > LARGEST_VALUE:
        return ()  # `Sample` refuses these
    codes = _codes(recorded)
    warnings = [
        f"{code:g} occurs {counted(int((recorded == code).sum()), 'time')} and looks like a code for "
        f"a missing value. If it is one, add {code:g} to missing."
        for code in codes
    ]
    rest = recorded[~np.isin(recorded, codes)] if codes else recorded
    far = _outliers(rest, log)
    if far.size:
        shown = ", ".join(f"{value:g}" for value in np.unique(far)[:5])
        warnings.append(
            f"Far from the rest: {counted(far.size, 'value')} ({shown}). Such outliers take a component of "
            "their own. Check them, and add any that are mistakes to missing."
        )
    if _ends_in_total(recorded):
        warnings.append(
            f"The last value, {recorded[-1]:g}, is the sum of the others. Remove it if it is a total."
        )
    return tuple(warnings)


def is_skewed(ordered: Floats) -> bool:
    """Whether the values are positive, have a long right tail, and are more symmetric as logs."""
    if ordered.size < 10 or ordered[0] <= 0:
        return False
    quantiles = ordered[(np.array([0.05, 0.5, 0.95]) * (ordered.size - 1)).round().astype(int)]
    if quantiles[2] < 3 * quantiles[0]:
        return False  # over so short a range the log is nearly linear
    return _skewness(quantiles) > 0.3 and abs(_skewness(np.log(quantiles))) < _skewness(quantiles) - 0.15


def _ends_in_total(values: Floats) -> bool:
    others, last = values[:-1], values[-1]
    return bool(others.size > 2 and last > others.max() and math.isclose(last, others.sum(), rel_tol=1e-6))


def _skewness(quantiles: Floats) -> float:
    low, middle, high = quantiles
    return float((high + low - 2 * middle) / (high - low))


def _codes(values: Floats) -> list[float]:
    """Customary codes that stand apart at either end of the values."""
    suspects = []
    for extreme, sign in ((np.min, -1), (np.max, 1)):
        while values.size and (end := float(extreme(values))) * sign > 0 and end in CODES:
            suspects.append(end)
            values = values[values != end]
    if not suspects or values.size < 2:
        return []
    return [code for code in suspects if _stands_apart(code, values.min(), values.max())]


def _stands_apart(code: float, low: float, high: float) -> bool:
    if code < 0 <= low:  # among positive values, however wide their range; but -1 may just precede 0
        return code < -1 or low > 0
    margin = (high - low) / 2
    return abs(code) > 9 and not low - margin < code < high + margin


def _outliers(values: Floats, log: bool) -> Floats:
    """The few values beyond a gap that is wide compared with the bulk."""
    if values.size < 8:
        return values[:0]
    few = min(max(1, values.size // 30), 100)
    parted = np.partition(values, [few, -1 - few])  # only the two ends need sorting
    ends = np.sort(np.concatenate([parted[: few + 1], parted[-1 - few :]]))
    gaps = np.diff(np.log(ends) if log else ends)
    bulk = gaps[few]
    wide = np.flatnonzero((gaps > FAR * bulk) & (bulk > 0))
    below, above = wide[wide < few].max(initial=-1), wide[wide > few].min(initial=gaps.size)
    return np.concatenate([ends[: below + 1], ends[above + 1 :]])
