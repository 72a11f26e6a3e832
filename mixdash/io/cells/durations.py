"""Durations such as 1:02:03 and 1h 2min, as seconds."""

import numpy as np
import pandas as pd

from mixdash.io.cells import patterns
from mixdash.io.cells.patterns import matches
from mixdash.io.words import quote
from mixdash.runtime.arrays import Floats

SECONDS = np.array([86_400, 3600, 60, 1])
ONE_UNIT = r"[0-9.,]+ ?(?:d|days?|h|hours?|hrs?|mins?|minutes?|s|secs?|seconds?)"


def written(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")


def said(example: object, how: str = "") -> str:
    return f"Durations such as {quote(example)} were read as seconds{how}."


def _seconds(cells: pd.Series) -> Floats:
    codes, distinct = cells.factorize()
    words, seconds = pd.Series(distinct), np.full(len(distinct), np.nan)
    for pattern in patterns.DURATIONS:
        matched = np.isnan(seconds) & matches(words, pattern)
        sign, *parts = (
            words[matched].str.replace(f"^(?:{pattern})$", rf"\{at}", regex=True) for at in range(1, 6)
        )
        amounts = SECONDS[:, None] * [
            np.asarray("0" + part.str.replace(",", ".")).astype(float) for part in parts
        ]
        back = (sign == "-").to_numpy(bool)
        # In "-1 day, 23:00:00" the sign is that of the days alone.
        of_days = back & (amounts[0] > 0) & (pattern == patterns.DURATIONS[0])
        seconds[matched] = np.where(back, -1, 1) * amounts.sum(axis=0) + 2 * of_days * amounts[1:].sum(axis=0)
    return seconds.round(9)[codes]


def with_durations(cells: pd.Series, values: Floats) -> tuple[Floats, str] | None:
    """The column as seconds, and what to say; or None if it is not one of durations.

    Plain `values` among them are seconds too if they lead up to them, as 58.3 does to 1:02.4.
    """
    rows, plain = np.flatnonzero(np.isnan(values)), values[~np.isnan(values)]
    if not (found := matches(cells.iloc[rows], patterns.DURATION)).any():
        return None
    timed = cells.iloc[rows[found]]
    rows = rows[found | matches(cells.iloc[rows], ONE_UNIT)]
    seconds = _seconds(cells.iloc[rows])
    if np.isnan(seconds).all():
        return None
    least, are_most = np.nanmin(seconds), len(timed) > len(plain)
    lead_up = plain.size and (least / 5 if are_most else max(50, least / 2)) < plain.max() < 60
    if not (are_most or lead_up):
        return None
    values = values.copy() if lead_up else np.where(values == 0, 0, np.nan)
    values[rows] = seconds
    unsure = not lead_up and matches(timed, "-?[0-9]+:[0-9]+").all()
    how = (
        ", from minutes and seconds. If they are hours and minutes, the values are minutes" if unsure else ""
    )
    return values, said(timed.iloc[0], how)
