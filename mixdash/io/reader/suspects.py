"""Notice values that were read correctly but would mislead the analysis."""

import numpy as np

from mixdash.io.reader.words import counted
from mixdash.model.arrays import Floats

NINES = [10.0**digits - 1 for digits in range(2, 9)]
CODES = np.array(
    [-9, -1, -99.9, -99.99, -999.9, -999.99, -9999.9, -999.25, -888, -8888, -7999, -6999, -32768, -32767]
    + [99.9, 99.99, 999.9, 999.99, 9999.9, 32767, 65535, 1e20, 1e30, -1e30, 9.96921e36, 9.9e37]
    + [sign * nines for nines in NINES for sign in (1, -1)]
)
# An outlier is parted from the rest by a gap of this many times the range of the rest.
FAR = 1.5


def value_warnings(recorded: Floats, log: bool) -> tuple[str, ...]:
    """Warnings about `recorded`, which are finite, sorted, and positive if `log`."""
    codes = _codes(recorded)
    warnings = [
        f"{code:g} occurs {counted(int((recorded == code).sum()), 'time')} and looks like a code for "
        f"a missing value. If it is one, add {code:g} to missing."
        for code in codes
    ]
    rest = recorded[~np.isin(recorded, codes)] if codes else recorded
    far = rest[_outliers(np.log(rest) if log else rest)]
    if far.size:
        shown = ", ".join(f"{value:g}" for value in np.unique(far)[:5])
        warnings.append(
            f"Far from the rest: {counted(far.size, 'value')} ({shown}). Such outliers take a component of "
            "their own. Check them, and add any that are mistakes to missing."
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


def _skewness(quantiles: Floats) -> float:
    low, middle, high = quantiles
    return float((high + low - 2 * middle) / (high - low))


def _codes(ordered: Floats) -> list[float]:
    """Customary codes that stand apart at either end of the values."""
    start, stop = 0, ordered.size
    suspects = []
    while start < stop and ordered[start] < 0 and ordered[start] in CODES:
        suspects.append(float(ordered[start]))
        start = int(np.searchsorted(ordered, ordered[start], side="right"))
    while start < stop and ordered[stop - 1] > 0 and ordered[stop - 1] in CODES:
        suspects.append(float(ordered[stop - 1]))
        stop = int(np.searchsorted(ordered, ordered[stop - 1]))
    if stop - start < 2:
        return []
    low, high = ordered[start], ordered[stop - 1]
    margin = (high - low) / 2
    # -1 and -9 are codes only among positive values; -999 is one there however wide their range.
    return [
        code
        for code in suspects
        if (code < 0 <= low and (code < -1 or low - code > 1))
        or (abs(code) > 9 and not low - margin < code < high + margin)
    ]


def _outliers(ordered: Floats) -> list[int]:
    """The positions of the few values beyond a gap that is wide compared with the bulk."""
    if ordered.size < 8:
        return []
    few = min(max(1, ordered.size // 30), 100)
    gap = FAR * (ordered[-1 - few] - ordered[few])
    if gap == 0:
        return []
    below = np.flatnonzero(np.diff(ordered[: few + 1]) > gap).max(initial=-1) + 1
    above = few - np.flatnonzero(np.diff(ordered[-1 - few :]) > gap).min(initial=few)
    return [*range(below), *range(ordered.size - above, ordered.size)]
