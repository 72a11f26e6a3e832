"""The kinds of data that the Data page offers, and which of them a table most likely holds."""

import re
from typing import Any, NamedTuple

import numpy as np

from mixdash.data.rows import MOST_COLUMNS
from mixdash.io.cells.numbers import parse
from mixdash.io.columns.categories import offer_of
from mixdash.io.columns.choosing import is_identifier, measurements, words_of
from mixdash.io.columns.reading import Reading
from mixdash.io.tables.table import Table
from mixdash.runtime.arrays import Floats


class DataKind(NamedTuple):
    title: str
    option: str | None  # the reader's, which it alone has
    names: str = "(?!)"  # of the column that the option is likely to be


KINDS = {
    "plain": DataKind("Measurements", None),
    "columns": DataKind("Several columns, of numbers or categories", "columns"),
    "counts": DataKind(
        "Counts",
        "exposure",
        "exposure|offset|effort|population|pop|area|service|duration|time|years|months|days|hours|at risk",
    ),
    "trials": DataKind(
        "Successes out of trials",
        "trials",
        "trials|total|size|attempts|tested|sown|out of|depth|n",
    ),
    "errors": DataKind(
        "Measurements with known errors",
        "errors",
        names=r"[12]?(?:errors?|err|sd|se|sem|sigma|s|σ)|uncertainty",
    ),
    "upper": DataKind("Intervals, in two columns", "upper", names="upper|high|hi|max|to|right"),
    "period": DataKind(
        "Angles or times of day",
        "period",
        names="hour|time of day|clock|angle|direction|bearing|azimuth|heading|bedtime",
    ),
}


def kind_of(options: dict[str, Any], sizes: str | None) -> str:
    """`sizes` is the option that goes with the family in use, whether or not it is given."""
    named = {*options, sizes} - {None}
    return next((key for key, kind in KINDS.items() if kind.option in named), "plain")


def _numbers(table: Table, name: str) -> Floats:
    cells = table.cells(table.columns.index(name))
    return parse(cells.iloc[:: len(cells) // 2000 + 1], table.notation).values


def _named(kind: str, name: str) -> bool:
    return bool(re.search(rf"\b(?:{KINDS[kind].names})\b", words_of(name)))


def _fits(kind: str, values: Floats, other: Floats) -> bool:
    values, other = (numbers[~np.isnan(values + 0 * np.sign(other))] for numbers in (values, other))
    if kind == "trials":
        return bool((other >= values).all() and not (other % 1).any())
    return bool((other >= values).all() if kind == "upper" else (other > 0).all())


def first_guess(table: Table, kind: str, column: str, by_name_only: bool = False) -> Any:
    """The likeliest value of a kind's option, or None."""
    if kind == "columns":
        return [
            name for at, name in enumerate(table.columns[:MOST_COLUMNS]) if not offer_of(table, at).reason
        ]
    values = _numbers(table, column)
    if kind == "period":
        top = np.abs(values[np.isfinite(values)]).max(initial=0)
        return (
            360
            if top > 24
            else 24
            if top > 2 * np.pi or top == 0 or "hour" in words_of(column)
            else 2 * np.pi
        )
    with np.errstate(invalid="ignore"):
        able = [
            name
            for name in table.numeric_columns[:50]
            if name != column
            and not is_identifier(table, name)
            and _fits(kind, values, _numbers(table, name))
        ]
    named = [name for name in able if _named(kind, name)]
    # Many a column could serve, so only its name or the lack of any other speaks for one.
    sole = len(table.columns) == 2 and not by_name_only and kind != "counts"
    return next(iter(able if sole else named), None)


def likeliest_kind(data: Reading) -> tuple[str, str]:
    """Of one column read as plain measurements: the kind, and the column that holds its values."""
    table, sample = data.table, data.sample
    if sample.traits or data.column not in table.columns:
        return "plain", data.column
    others = (name for name in table.numeric_columns[:12] if not is_identifier(table, name))
    for name in dict.fromkeys([data.column, *others]):
        values = _numbers(table, name)
        values = values[np.isfinite(values)]
        whole = values.size and not (values % 1).any() and values.min() >= 0
        for kind in (("trials", "counts") if whole and values.min() <= values.max() / 5 else ()) + (
            "errors",
            "upper",
        ):
            other = not _named(kind, name) and first_guess(table, kind, name, by_name_only=True)
            if other and data.column in (name, other):
                return kind, name
    if _named("period", data.column) and np.abs(sample.values).max() <= 360:
        return "period", data.column
    if not (sample.values % 1).any() and 0 <= sample.sorted[0] <= min(3, sample.mean / 3):
        return "counts", data.column
    return "columns" if len(measurements(table)) > 1 else "plain", data.column
