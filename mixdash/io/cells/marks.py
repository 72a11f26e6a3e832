"""Settle what the points and commas in a column of numbers mean."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixdash.io.cells import patterns
from mixdash.io.cells.patterns import floats, matches, respell
from mixdash.io.words import quote
from mixdash.runtime.arrays import Bools, Floats

MARK_NAMES = {".": "point", ",": "comma"}
OTHER = {".": ",", ",": "."}
# "1,234" and "1.234" are numbers under both conventions, a thousand times apart.
TWO_FACED = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
CODES = (
    0,
    99,
    100,
    999,
)  # ends of scales and codes for missing values, which say nothing of the others' size
WITH_POINTS = ("$", "US$", "USD", "£", "GBP", "¥", "₹")  # currencies whose countries write a decimal point
CLEARLY = 0.7  # powers of ten by which one meaning must lie nearer to the rest of the column
FEWEST = 4  # cells that can show the size of a column's values


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark before a column is looked at."""

    given: str | None = None  # by the user
    shown: str | None = None  # by the table as a whole
    likely: str | None = None  # from the delimiter
    is_native: bool = False  # whether "1.234" is the source's own number, and so not a thousand

    @property
    def mark(self) -> str:
        return self.given or self.shown or "."


class Marks(NamedTuple):
    """Which cells are read with a decimal point, and which with a decimal comma."""

    point: Bools
    comma: Bools
    usual: str
    warnings: tuple[str, ...] = ()


def shown_mark(cells: pd.Series) -> str | None:
    """The decimal mark that most of the unambiguous cells use."""
    cells = respell(cells)
    point, comma = matches(cells, patterns.WITH_POINT), matches(cells, patterns.WITH_COMMA)
    lead = int(point.sum()) - int(comma.sum())
    return None if lead == 0 else "." if lead > 0 else ","


def marks_of(cells: pd.Series, notation: Notation, unit: str = "") -> Marks:
    can = {".": matches(cells, patterns.WITH_POINT), ",": matches(cells, patterns.WITH_COMMA)}
    if given := notation.given:
        return Marks(can["."] & (given == "."), can[","] & (given == ","), given)
    only = {mark: can[mark] & ~can[OTHER[mark]] for mark in can}
    sure = [mark for mark in can if only[mark].any()]
    either, comma, warnings = can["."] & can[","], only[","].copy(), list[str]()
    if len(sure) == 2:
        warnings.append(
            f"The column mixes decimal points ({quote(cells[only['.']].iloc[0])}) and decimal commas "
            f"({quote(cells[comma].iloc[0])}); both were read as decimals. Set decimal to accept only one."
        )
    doubtful = either & matches(cells, TWO_FACED)
    rest, usual = (can["."] | can[","]) & ~doubtful, sure[0] if sure else None
    faces = {mark: doubtful & cells.str.contains(mark, regex=False).to_numpy(bool) for mark in can}
    for written in sorted((mark for mark in can if faces[mark].any()), key=lambda mark: -faces[mark].sum()):
        two_faced = faces[written]
        if written in sure:
            mark, is_said = written, False
        else:
            sizes = _sizes(cells, two_faced, np.full(len(cells), written == ",")), _sizes(cells, rest, comma)
            mark, is_said = (
                _beside(written, usual, bool(sure), *sizes)
                if usual
                else _alone(written, notation, unit, *sizes)
            )
        if written == "." and notation.is_native:
            mark, is_said = ".", is_said and not usual
        if is_said:
            meaning = "a decimal mark" if mark == written else "a thousands separator"
            warnings.append(
                f"The {MARK_NAMES[written]} in {quote(cells[two_faced].iloc[0])} was read as {meaning}. "
                f'If that is wrong, set decimal to "{MARK_NAMES[OTHER[mark]]}".'
            )
        comma[two_faced], rest, usual = mark == ",", rest | two_faced, usual or mark
    return Marks(rest & ~comma, comma, usual or notation.shown or ".", tuple(warnings))


def values_of(cells: pd.Series, point: Bools, comma: Bools) -> Floats:
    values = np.full(len(cells), np.nan)
    values[point], values[comma] = floats(cells[point], ", '_"), floats(cells[comma], ". '")
    return values


def _sizes(cells: pd.Series, which: Bools, comma: Bools) -> Floats:
    """The powers of ten of some of those cells, in order."""
    rows = np.flatnonzero(which)[:: which.sum() // 500 + 1]
    values = np.abs(values_of(cells.iloc[rows], ~comma[rows], comma[rows]))
    return np.sort(np.log10(values[~np.isin(values, CODES) & np.isfinite(values)]))


def _lead(doubtful: Floats, rest: Floats) -> float:
    """By how many powers of ten the `doubtful` lie nearer to the `rest` as thousands than as decimals."""
    if not (doubtful.size and rest.size):
        return 0.0
    gaps = [
        np.abs(doubtful[:, None] + shift - rest).min(axis=int(doubtful.size < rest.size)) for shift in (0, 3)
    ]
    return float(np.median(gaps[0]) - np.median(gaps[1]))


def _beside(written: str, usual: str, is_sure: bool, doubtful: Floats, rest: Floats) -> tuple[str, bool]:
    """The mark of two-faced cells where the column has its own, and whether to say so: it may be a slip."""
    lead = _lead(doubtful, rest)
    if written == usual:
        return (OTHER[written] if lead > 0 else written), True
    if is_sure and rest.size < max(FEWEST, doubtful.size):
        return usual, rest.size < FEWEST <= doubtful.size and lead < -CLEARLY
    return (written if lead < -CLEARLY else usual), lead < 0


def _alone(written: str, notation: Notation, unit: str, doubtful: Floats, whole: Floats) -> tuple[str, bool]:
    """As `_beside`, where every separator is followed by three digits and the other numbers are `whole`."""
    other, lead = OTHER[written], _lead(doubtful, whole[whole < 3])
    # Where trailing zeros are dropped, whole numbers are far rarer than ones with one or two decimals.
    grouped = lead > CLEARLY or (
        lead > -CLEARLY and (len(set(whole[whole < 3])) > 2 or (whole // 1 == 2).any())
    )
    if unit in WITH_POINTS and notation.shown != ",":
        return ".", False
    if notation.shown == written:
        return written, grouped
    if grouped or matches(pd.Series([unit]), patterns.CURRENCY)[0]:
        return other, notation.shown != "."
    if notation.shown == "." or (written == "." and "," not in (notation.shown, notation.likely)):
        return ".", False
    is_grouping = notation.shown or (written == "," and notation.likely == ".")
    return other if is_grouping and lead > -CLEARLY else written, True
