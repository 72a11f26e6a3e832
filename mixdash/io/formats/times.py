"""The statistics packages store times as numbers, which only a display format tells from measurements."""

import re

import numpy as np
import pandas as pd

DAY = 86_400
SAS_ISO = "(?:[BE]|IS)8601"
# By package: a pattern of formats, the seconds in their unit, and for a date its epoch. The first fit counts.
FORMATS: dict[str, list[tuple[str, float, str | None]]] = {
    "Stata": [
        (r"%-?t[cC](?=.*[HhMmSs])(?:[Hh]{2}|MM|mm|SS|ss|\.s+|[aA]\.?[mM]|!.|[\W_])+", 0.001, None),
        (r"%-?t[cC].*", 0.001, "1960-01-01"),
        (r"%-?t?d.*", DAY, "1960-01-01"),
    ],
    "SPSS": [
        (r"[DM]?TIME.*", 1, None),
        (r"(?:[AEJS]?DATE|YMDHMS|[QW]K?YR|MOYR).*", 1, "1582-10-14"),
    ],
    "SAS": [
        (rf"(?i)(?:TIME|TIMEAMPM|HHMM|HOUR|MMSS|TOD|NLTIM(?:E|AP)|{SAS_ISO}(?:T[MXZ]|LZ))[\d.]*", 1, None),
        (
            r"(?i)(?:DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|NLDATM[A-Z]*"
            rf"|[A-Z]{{3}}DFDT|{SAS_ISO}(?:D[NTXZ]|LX))[\d.]*",
            1,
            "1960-01-01",
        ),
        (
            r"(?i)(?:(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DATE|DAY|DOWNAME|JULDAY|JULIAN"
            r"|PDJUL[GI]|MONNAME|MONTH|MONYY|YYMON|QTRR?|YEAR|(?:WEEK|WORD)DAT[EX]|WEEKDAY|(?:YY)?WEEK[UVW]"
            r"|NENGO|MINGUO|H(?:EB)?DATE|NLDATE[A-Z]*|[A-Z]{3}DF(?:D[DEN]|DWN|M[NY]|W[DK]X)"
            rf"|{SAS_ISO}DA)[\d.]*",
            DAY,
            "1960-01-01",
        ),
    ],
}
STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year; %tw, %tm, %tq and %th count them from 1960


def timed(cells: pd.Series, seconds: float, epoch: str | None = None) -> pd.Series:
    """Numbers of units of so many `seconds`, as durations or from an `epoch` as dates."""
    elapsed = cells.astype(float) * seconds
    if epoch:
        elapsed += np.datetime64(epoch, "s").astype(float)
    elapsed = elapsed.where(elapsed.abs() < 9e9)  # beyond which pandas has no times
    return pd.to_datetime(elapsed, unit="s") if epoch else pd.to_timedelta(elapsed, unit="s")


def period_starts(periods: pd.Series, in_year: int) -> pd.Series:
    """The first days of weeks, months, quarters or half-years that are counted from 1960."""
    years, within = np.divmod(periods.astype(float).where(periods.abs() < 1e6), in_year)
    months, days = (0, 7 * within) if in_year == STATA_PERIODS["w"] else (within * 12 / in_year, 0)
    starts = np.datetime64("1960-01") + (12 * years + months).to_numpy().astype("timedelta64[M]")
    elapsed = (starts - np.datetime64("1960-01-01")) / np.timedelta64(1, "D")
    return timed(pd.Series(elapsed, periods.index) + days, DAY, "1960-01-01")


def as_shown(cells: pd.Series, shown: str, package: str) -> pd.Series:
    """Numbers as the durations or dates that their format shows, if it does."""
    if package == "Stata" and (period := re.match(r"%-?t([wmqh])", shown)):
        return period_starts(cells.astype(float), STATA_PERIODS[period[1]])
    for pattern, seconds, epoch in FORMATS[package]:
        if re.fullmatch(pattern, shown):
            return timed(cells, seconds, epoch)
    return cells
