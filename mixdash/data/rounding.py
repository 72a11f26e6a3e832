"""Find the grid that recorded values lie on."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from mixdash.runtime.arrays import Bools, Floats

# A few values recorded more finely than the rest do not undo the ties among the rest.
ON_GRID = 0.98
# A grid coarser than the last written digit is believed only if luck explains it less often than this.
LUCK = 1e-5
PROBE_SIZE = 2000
DOUBLE_NOISE = 2.0**-50
SINGLE_NOISE = 2.0**-23
CUSTOMARY_PARTS = (3, 4, 6, 8, 12, 16, 24, 32, 60, 64, 128, 256, 360, 1440, 3600)


def detect_rounding(values: ArrayLike) -> float | None:
    """The width that `values` were rounded to, or None if they are at full precision.

    This is the coarsest w such that nearly all values lie on some grid a + w * j. Where the values are
    too few to show such a grid, it is the place of their last written digit.
    """
    x = np.asarray(values, dtype=np.float64).ravel()
    x = np.sort(x[np.isfinite(x)])
    if x.size < 2 or x[0] == x[-1]:
        return None
    probe = _probe(x)
    scale = float(np.quantile(np.abs(probe), ON_GRID, method="higher"))
    if not 1e-100 <= scale <= 1e100:
        return None
    digit = _last_digit(probe, scale)
    widths = _candidates(x, probe, digit, scale)
    # Values miss their grid through arithmetic, through single precision, or because the grid was
    # printed to fewer digits than it needs (sixtieths to three decimals).
    slacks = [DOUBLE_NOISE * scale * 8, SINGLE_NOISE * scale] + ([0.75 * digit] if digit else [])
    grids = [_coarsest_grid(probe, widths, slack, digit or 0.0) for slack in slacks]
    found = max([digit or 0.0, *grids])
    return float(f"{found:.15g}") if found and found == digit else found or None


def _probe(x: Floats) -> Floats:
    """Evenly spaced order statistics. A spike, such as many zeros, lies on every grid and is thinned."""
    distinct, counts = np.unique(x, return_counts=True)
    counts[counts.argmax()] = np.partition(counts, -2)[-2]
    thinned = np.repeat(distinct, counts)
    return thinned[np.linspace(0, thinned.size - 1, min(thinned.size, PROBE_SIZE)).astype(int)]


def _last_digit(probe: Floats, scale: float) -> float | None:
    """The place of the last decimal that is needed to write the values, at most 1."""
    single = scale < 1e38 and np.abs(probe).max() < 1e38 and (probe.astype(np.float32) == probe).all()
    single = single and not (probe == np.round(probe)).all()
    noise = scale * (SINGLE_NOISE / 2 if single else DOUBLE_NOISE)
    decimals = max(0, -math.floor(math.log10(scale)))
    while (place := 10.0**-decimals) > noise * (10 if single else 500):
        if np.mean(np.abs(probe - place * np.round(probe / place)) <= noise) >= ON_GRID:
            return place
        decimals += 1
    return None


def _candidates(x: Floats, probe: Floats, digit: float | None, scale: float) -> list[float]:
    """Widths worth trying, coarsest first: round numbers, customary fractions, and the data's own gaps."""
    top = math.floor(math.log10(scale))
    widths = {float(f"{lead}e{power}") for lead in (1, 2, 2.5, 5) for power in range(top - 11, top + 1)}
    widths |= {1 / parts for parts in CUSTOMARY_PARTS}
    blur = max(1.5 * (digit or 0.0), 2 * SINGLE_NOISE * scale)
    for ordered in (x, probe):
        gaps = np.diff(ordered)
        gaps = gaps[gaps > blur]
        if gaps.size:
            for gap in np.quantile(gaps, [0, 0.25, 0.5, 0.75], method="lower"):
                widths |= {_refine(gap / parts, gaps[:PROBE_SIZE]) for parts in (1, 2, 3)}
    if digit and np.abs(probe).max() < 2**53 * digit:
        widths.add(digit * int(np.gcd.reduce(np.diff(np.round(probe / digit)).astype(np.int64))))
    return sorted((width for width in widths if 0 < width < np.ptp(probe)), reverse=True)


def _refine(width: float, gaps: Floats) -> float:
    """Sharpen a width taken from one gap by averaging over ever longer gaps that are multiples of it."""
    for reach in (1, 4, 16, 256):
        steps = np.round(gaps / width)
        usable = (steps >= 1) & (steps <= reach) & (np.abs(gaps / width - steps) < 0.25)
        if usable.any():
            width = gaps[usable].sum() / steps[usable].sum()
    return float(width)


def _coarsest_grid(probe: Floats, widths: list[float], slack: float, digit: float) -> float:
    """The first of `widths` that the values follow too well for luck, or 0."""
    for width in widths:
        chance = max(2 * slack, digit) / width  # of one value landing on the grid by accident
        if chance > 0.51:
            break
        on_grid = _on_grid(probe, width, slack)
        if on_grid.mean() >= ON_GRID and _beyond_luck(probe, on_grid, chance):
            return _simplest(width, probe, slack)
    return 0.0


def _on_grid(probe: Floats, width: float, slack: float) -> Bools:
    """Which values are within `slack` of the best placed grid of this width."""
    turns = (probe - probe[probe.size // 2]) / width
    offset = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
    misses = (turns - offset + 0.5) % 1 - 0.5
    return np.abs(misses - np.median(misses)) * width <= slack


def _beyond_luck(probe: Floats, on_grid: Bools, chance: float) -> bool:
    """Whether chance^(witnesses - 2) is negligible: any two values lie on some grid."""
    _, counts = np.unique(probe[on_grid], return_counts=True)
    # Ties are some evidence of a grid, but a few values repeated often are not many witnesses.
    witnesses = int(np.minimum(counts, 4).sum())
    enough = counts.size >= 3 and witnesses >= 6
    return enough and (witnesses - 2) * math.log(chance) < math.log(LUCK)


def _simplest(width: float, probe: Floats, slack: float) -> float:
    """The plainest number that fits as well: 1/60 for 0.016667, 2.54 for 2.5401."""
    short = [float(f"{width:.{digits}g}") for digits in range(1, 13)]
    fraction = float(Fraction(width).limit_denominator(60))
    for plain in [*short[:3], fraction, 1 / max(1, round(1 / width)), *short[3:]]:
        if math.isclose(plain, width, rel_tol=0.01) and _on_grid(probe, plain, slack).mean() >= ON_GRID:
            return plain
    return width
