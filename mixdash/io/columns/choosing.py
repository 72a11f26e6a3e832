"""Pick the likeliest measurement when no column is named."""

import re
from collections.abc import Collection
from itertools import permutations

import numpy as np
import pandas as pd

from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.cells.patterns import DURATION, matches
from mixdash.io.columns.censored import are_classes, entries_of
from mixdash.io.tables.table import Table
from mixdash.io.words import fold, listing
from mixdash.runtime.arrays import Bools, Floats

IDENTIFIER = re.compile(
    r"(?:.* )?(?:id|idx|index|nr|date|datum|datetime|timestamp|serial|zip|code)|(?:id|date|unnamed) .*"
    r"|(?:(?:sample|serial|row|record|case|run|obs|subject|patient) ?)(?:no|num|number|names?)?"
    r"|no|year|yr|jahr|month|participant|observation"
)
# Numbers that describe a measurement, or where and when it was taken.
ANCILLARY = re.compile(
    r"\b(?:lat|latitude|lon|long|lng|longitude|err|error|sd|se|std|sigma|uncertainty|flag|day|hour|minute"
    r"|elapsed|group|class|rep|replicate|trial|batch|plot|site|station|version|bib|rank|place)\b"
)
COUNT = re.compile(r"n|counts?|freq|frequency|anzahl")
MOST_CANDIDATES = 200
FEWEST_CLASSES, MOST_CLASSES = 5, 500  # of a frequency table


def choose_column(table: Table, taken: Collection[int | None]) -> int:
    """`taken` are the columns that serve as counts or as a filter."""
    if len(table.columns) == 1:
        return 0
    numeric = set(table.numeric_columns)
    candidates = [index for index, name in enumerate(table.columns) if name in numeric and index not in taken]
    if not candidates and (classes := class_columns(table)):
        return classes[0]
    if not candidates:
        raise ValueError(
            f"There are no numbers in the columns {listing(table.columns)}. Give a column of numbers, "
            "or set delimiter or header if the table was misread. For categories, set columns to all."
        )
    merits = {index: _merit(table, index) for index in candidates[:MOST_CANDIDATES]}
    best = max(merits, key=lambda index: merits[index])
    if merits[best] == -np.inf:
        raise ValueError(
            f"The only numbers, in {listing([table.columns[index] for index in merits])}, look like row "
            "numbers or dates. Name the column to use it all the same."
        )
    return best


def measurements(table: Table) -> list[str]:
    """The columns that look like measurements, and not like labels, dates or counts of rows."""
    return [
        name
        for name in table.numeric_columns[:MOST_CANDIDATES]
        if _merit(table, table.columns.index(name)) > -4
    ]


def is_identifier(table: Table, name: str) -> bool:
    """By its name, or as it numbers the rows."""
    values = parse(table.cells(table.columns.index(name)).iloc[:2000], table.notation).values
    return bool(IDENTIFIER.fullmatch(words_of(name)) or (len(values) > 4 and (np.diff(values) == 1).all()))


def midpoints_and_frequencies(table: Table) -> tuple[str, str] | None:
    """A column that steps evenly, and one that could count each step: the only other, or one so named."""
    if not FEWEST_CLASSES <= len(table.frame) <= MOST_CLASSES:
        return None
    numeric = table.numeric_columns[:12]
    for name, other in permutations(numeric, 2):
        if numeric[2:] and not looks_like_counts(other):
            continue
        points, counts = (
            parse(table.cells(table.columns.index(column_name)), table.notation).values
            for column_name in (name, other)
        )
        words, steps = words_of(name), np.diff(points[np.isfinite(points)])
        if IDENTIFIER.fullmatch(words) or ANCILLARY.search(words.replace("class", "")) or not steps.any():
            continue
        # Classes with nothing in them may be left out.
        even = (steps * steps[0] > 0).all() and np.isclose(steps, np.median(steps), rtol=0.02).mean() > 0.7
        counts = counts[np.isfinite(counts)]
        if even and (counts >= 0).all() and not (counts % 1).any() and not is_identifier(table, other):
            return name, other
    return None


def class_columns(table: Table) -> list[int]:
    glanced = range(min(len(table.columns), MOST_CANDIDATES))
    return [i for i in glanced if are_classes(entries_of(table.glance(i), table.notation))]


def frequencies_beside(table: Table, classes: int, rows: Bools) -> int | None:
    """The one column of whole numbers, or the one so named, if those `rows` list each class once."""
    if table.cells(classes)[rows].duplicated().any():
        return None
    whole = []
    for index, name in enumerate(table.columns):
        if index != classes and name in table.numeric_columns and not IDENTIFIER.fullmatch(words_of(name)):
            values = parse(table.glance(index), table.notation).values
            values = values[np.isfinite(values)]
            whole += [index] if values.size and ((values >= 0) & (values % 1 == 0)).all() else []
    named = [index for index in whole if looks_like_counts(table.columns[index])]
    return (named or whole)[0] if len(named or whole) == 1 else None


def looks_like_counts(name: str) -> bool:
    return bool(COUNT.fullmatch(words_of(name)))


def words_of(name: str) -> str:
    """The name with "SampleID", "sample_id" and "Sample.ID" all as "sample id"."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])|[\W_]+", " ", name))


def _merit(table: Table, index: int) -> float:
    values = entries_of(table.glance(index), table.notation).values
    values = values[np.isfinite(values)]
    name = words_of(table.columns[index])
    if IDENTIFIER.fullmatch(name) or table.columns[index] == "#":
        return -np.inf
    distinct = np.unique(values).size
    if distinct < 2:
        return -20.0
    steps = np.diff(values)
    is_whole = bool((values == np.round(values)).all())
    is_regular = values.size > 2 and bool(np.mean(np.isclose(steps, np.median(steps), rtol=0.02)) > 0.9)
    is_rising = values.size > 2 and bool((steps >= 0).all())
    is_unnamed = name == f"column {index + 1}"
    if is_unnamed and index == 0 and is_whole and is_regular and values[0] in (0, 1):
        return -np.inf
    flaws = (
        (9, looks_like_counts(name)),
        (8, is_regular),
        (6, _are_dates(values) and (is_whole or is_rising) and (is_unnamed or is_rising)),
        (5, is_rising and not is_regular and (is_unnamed or "time" in name or is_whole) and index == 0),
        (4, bool(ANCILLARY.search(name)) or (is_rising and "time" in name)),
        (4, bool(np.isin(values, list(table.meanings.get(index, ()))).mean() > 0.9)),
        (3 + 20 * is_rising, are_times(table.glance(index))),
        (3, distinct <= min(12, values.size / 3) and is_whole),
        (2, values.size < min(len(table.frame), 1000) / 2),
        (1, distinct <= min(12, values.size / 3)),
        (1, is_whole),
    )
    return -float(sum(weight for weight, applies in flaws if applies))


def are_times(cells: pd.Series) -> bool:
    """Whether they are written as durations, as the times of day in a log are too."""
    return bool(matches(as_text(cells.iloc[:50]), DURATION).mean() > 0.5)


def _are_dates(values: Floats) -> bool:
    """Whether the values are all years, dates as 20240131, or Unix times in seconds or milliseconds."""
    spans = ((1850, 2100), (18500101, 21001231), (9e8, 2.5e9), (9e11, 2.5e12))
    return any(low <= values.min() and values.max() <= high for low, high in spans)
