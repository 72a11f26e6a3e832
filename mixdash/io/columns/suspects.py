"""Notice values that were read correctly but would mislead the analysis."""

import math
from collections.abc import Sequence

import numpy as np

from mixdash.data.outliers import STRAYS, outliers, outsized, present
from mixdash.data.sample import Sample
from mixdash.io.words import listing, quote
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.words import counted, listed, rounded

NINES = [10.0**digits - 1 for digits in range(2, 9)]
CODES = np.array(
    [-9, -1, -99.9, -99.99, -999.9, -999.99, -9999.9, -999.25, -888, -8888, -7999, -6999, -32768, -32767]
    + [99.9, 99.99, 999.9, 999.99, 9999.9, 32767, 65535, 1e20, 1e30, -1e30, 9.96921e36, 9.9e37]
    + [sign * nines for nines in NINES for sign in (1, -1)]
)
SHOWN = 5  # values that a warning names


def value_warnings(sample: Sample, names: Sequence[str], lines: Ints, line_word: str) -> list[str]:
    """`lines` has each row's number in the file, which calls it a `line_word`."""
    if sample.cut:
        return sample.cut.words()
    if sample.width > 1:
        return _of_two_values(sample, names) + [
            f"In {quote(name)}: {warning}"
            for name, column, empty in zip(
                names[: sample.numbers], sample.recorded.T, sample.empty.T, strict=False
            )
            for warning in _of_column(column[~empty], sample.log, lines[~empty], line_word)
        ]
    if sample.sizes is not None or sample.errors is not None:
        # A far value may have a large exposure or error, so only those that set no default are named.
        large = sample.wild & (sample.sizes is not None and outsized(sample.sizes))
        far = sample.wild & ~large
        return _far_words(sample.recorded[far], lines[far], line_word) + _size_words(
            sample, large, lines, line_word
        )
    return _of_column(sample.recorded[sample.single], sample.log, lines[sample.single], line_word)


def _of_two_values(sample: Sample, names: Sequence[str]) -> list[str]:
    columns = zip(names, sample.measurements.T, strict=False)
    binary = [name for name, values in columns if len(np.unique(present(values))) == 2 < sample.n]
    said = (
        f"Only two values occur in {listing(binary, 6)}. No normal describes that, so the counts of groups "
        "and of components can both be far off. Name such columns in categorical."
    )
    return [said] if binary else []


def _where(lines: Ints, line_word: str) -> str:
    shown = [str(line) for line in lines[:SHOWN]] + (
        [f"{len(lines) - SHOWN:,} more"] if len(lines) > SHOWN else []
    )
    return f"{line_word}{'s' if len(lines) > 1 else ''} {listed(shown)}"


def _far_words(values: Floats, lines: Ints, line_word: str) -> list[str]:
    if not len(values):
        return []
    shown = ", ".join(f"{value:.12g}" for value in np.unique(values)[:SHOWN])
    return [
        f"Far from the rest: {counted(len(values), 'value')} ({shown}), on {_where(lines, line_word)}. Such "
        "outliers take a component of their own. Check them, and add any that are mistakes to missing."
    ]


def _size_words(sample: Sample, large: Bools, lines: Ints, line_word: str) -> list[str]:
    if sample.sizes is None or not large.any():
        return []
    noun = "exposure" if sample.trials is None else "number of trials"
    shown = ", ".join(f"{size:.12g}" for size in np.unique(sample.sizes[large]))
    return [
        f"Far from the rest: the {noun} ({shown}) on {_where(lines[large], line_word)}. Such a row outweighs "
        "the others. Check it, and if it is a mistake add that number to missing."
    ]


def _of_column(recorded: Floats, log: bool, lines: Ints, line_word: str) -> list[str]:
    if recorded.size < 2:
        return []
    codes = _codes(recorded)
    warnings = [
        f"{code:.12g} occurs {counted(int((recorded == code).sum()), 'time')} and looks like a code for a "
        f"missing value. If it is one, add {code:.12g} to missing. "
        f"See {_where(lines[recorded == code], line_word)}."
        for code in codes
    ]
    kept = ~np.isin(recorded, codes)
    rest = recorded[kept]
    scaled, few = np.log(rest) if log else rest, int(np.clip(rest.size // 30, STRAYS, 100))
    far = outliers(scaled, few) | outliers(scaled, few, by_core=True)
    warnings += _far_words(rest[far], lines[kept][far], line_word)
    if _ends_in_total(recorded):
        warnings.append(
            f"The last value, {recorded[-1]:g}, is the sum of the others. Remove it if it is a total."
        )
    return warnings + _of_typed_limit(rest)


def _of_typed_limit(values: Floats) -> list[str]:
    """A pile at the least value, with nothing between it and twice or √2 times as much."""
    least = values.min(initial=np.inf)
    pile = int((values == least).sum())
    if least <= 0 or pile < max(3, values.size / 100):
        return []
    above = np.unique(values)[1:7]
    if len(above) < 4 or above[0] - least < 3 * np.median(np.diff(above)) or above[0] < 1.38 * least:
        return []
    by, part = (2, "half") if above[0] > 1.95 * least else (math.sqrt(2), "1/√2")
    return [
        f"{least:g} occurs {counted(pile, 'time')}, and nothing else is below {above[0]:g}. If it was typed "
        f"in as {part} of a detection limit, write those cells as <{rounded(least * by, 3)}, or they will "
        "pass for a group."
    ]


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
