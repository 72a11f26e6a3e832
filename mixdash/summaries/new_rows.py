"""Rows that are recorded as the data were: how a simulated one would look, and how likely a new one is."""

from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import HALF, SIDE, X, atom_of_row, atoms_of
from mixdash.data.recording import LOCAL, Rounding
from mixdash.data.rows import Rows
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats, Ints


class Classes(NamedTuple):
    """In the file's units: the intervals that the data show to be written as one value each, in order."""

    low: Floats
    high: Floats
    value: Floats

    @staticmethod
    def of(sample: Sample, rounding: Rounding) -> "Classes":
        """One that overlaps another, or holds an exact value, applied to its own row alone."""
        if sample.upper is None and rounding != LOCAL:
            return Classes(*np.zeros((3, 0)))
        atoms = atoms_of(sample, rounding)[:, atom_of_row(sample, rounding)]
        side, signs = atoms[SIDE] if sample.censored else 0, np.array([[-1], [1]])
        ends = atoms[X] + signs * np.where(side == signs, np.inf, atoms[HALF])
        (low, high), row = np.unique(ends, axis=1, return_index=True)
        before, after = np.append(-np.inf, np.maximum.accumulate(high)[:-1]), np.append(low[1:], np.inf)
        alone = (low < high) & (before <= low + 1e-9) & (high <= after + 1e-9)
        limits = sample.mean + sample.sd * np.array([low, high])[:, alone]
        low, high = np.exp(limits) if sample.log else limits
        return Classes(low, high, sample.as_recorded(sample.middles)[row[alone]])

    def holding(self, values: Floats) -> Ints:
        """For each value the position of its class, or -1."""
        at = np.searchsorted(self.low, values, side="right") - 1
        return np.where(values <= np.append(self.high, -np.inf)[at], at, -1)


def written_alike(values: Floats, sample: Sample, rounding: Rounding) -> Floats:
    """Exact values in the file's units, rounded and censored as the data were."""
    if sample.width > 1:
        return values
    classes, written = Classes.of(sample, rounding), values
    if rounding and not isinstance(rounding, str):
        origin = sample.recording.recorded[sample.recording.count.argmax()] if sample.single.any() else 0.0
        written = origin + rounding * np.round((values - origin) / rounding)
    at = classes.holding(values)
    return np.where(at < 0, written, np.append(classes.value, np.nan)[at])


def ends_of(rows: Rows, sample: Sample, rounding: Rounding) -> Floats:
    """[(lower, upper), row]: in the file's units, what new values of one column stand for."""
    if not isinstance(rounding, str):
        return rows.recorded + np.array([[-0.5], [0.5]]) * (rounding or 0.0)
    classes = Classes.of(sample, rounding)
    at = classes.holding(rows.recorded)
    return np.where(at < 0, rows.recorded, np.pad(classes[:2], ((0, 0), (0, 1)))[:, at])
