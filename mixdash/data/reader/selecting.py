"""The second stage of reading: from a table to a sample."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mixdash.data.reader import filters
from mixdash.data.reader.choosing import choose_column, looks_like_counts
from mixdash.data.reader.dropped import MOST_LISTED, Dropped
from mixdash.data.reader.numbers import MARK_NAMES, as_text, parse
from mixdash.data.reader.reading import Reading
from mixdash.data.reader.suspects import value_warnings
from mixdash.data.reader.table import Table
from mixdash.data.reader.words import find, listing, quote
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.words import counted

Missing = str | float | Iterable[str | float] | None
# The reasons that deserve a warning, each with what to do about it.
ADVICE = {
    "missing": "",
    "censored": " Without them the tail is too thin; to keep them, replace each with a number.",
    "not a number": " Correct them, or add them to missing.",
    "no count": " Fill in their counts to keep them.",
}


def select(
    table: Table,
    *,
    column: str | int | None = None,
    missing: Missing = (),
    log: bool = False,
    where: str | None = None,
    counts: str | int | None = None,
) -> Reading:
    """Take one column of `table` as a sample. The arguments are those of `read`."""
    codes = _codes(missing)
    condition = None if where is None else filters.split_where(table, where)
    tally = None if counts is None else find(counts, table.columns, "column")
    if column is None:
        index = choose_column(table, {tally, condition[0] if condition else None})
    else:
        index = find(column, table.columns, "column")
    name, cells = table.columns[index], table.cells(index)
    numbers = parse(cells, table.notation)
    warnings = [*table.warnings, *_choice_warnings(table, index, column, tally), *numbers.warnings]

    left_out: dict[str, Bools] = {}
    if condition:
        matching = filters.matching_rows(table, *condition)
        left_out["does not match the filter"] = ~matching
        warnings += filters.near_misses(table, *condition, matching)
    if codes:
        left_out["missing-value code"] = filters.equals_any(cells, numbers.values, codes, table.notation)
    left_out |= filters.unreadable_rows(cells, numbers.values)
    if tally is not None:
        tallies = parse(table.cells(tally), table.notation)
        left_out |= {"no count": np.isnan(tallies.values), "count of zero": tallies.values == 0}
        warnings += tallies.warnings
    rows, dropped = _keep(table, index, left_out)
    _check(table, index, rows, numbers.values[rows], log)
    if tally is not None:
        rows = np.repeat(rows, filters.repeats(table, tally, tallies.values, rows))

    values = numbers.values[rows]
    warnings += [_dropped_warning(table, group) for group in dropped if group.reason in ADVICE]
    warnings += value_warnings(values, log)
    given: dict[str, Any] = {"missing": codes, "log": bool(log), "where": where}
    given["counts"] = None if tally is None else table.columns[tally]
    return Reading(
        Sample(values, bool(log)),
        tuple(warnings),
        table,
        name,
        rows,
        table.dropped + dropped,
        table.detected | ({"decimal": MARK_NAMES[numbers.mark]} if "decimal" in table.detected else {}),
        {"column": name} | table.options | {key: value for key, value in given.items() if value},
    )


def _codes(missing: Missing) -> list[str]:
    if missing is None:
        return []
    codes = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    return [word for code in codes if (word := str(code).strip())]


def _choice_warnings(table: Table, index: int, named: object, tally: int | None) -> list[str]:
    if len(table.columns) == 1:
        return []
    name = table.columns[index]
    warnings = []
    if named is None and len(table.numeric_columns) > 1 + (tally is not None):
        others = [other for other in table.numeric_columns if other != name]
        warnings.append(f"Read the column {quote(name)}. Set column to choose among {listing(others, 6)}.")
        if table.detected.get("header") == "none":
            warnings[0] += ' If all the numbers are one series, set delimiter to "list".'
    tallies = [other for other in table.columns if other != name and looks_like_counts(other)]
    if tally is None and tallies and len(table.columns) <= 3:
        warnings.append(
            f"Each row was read as one value. If {quote(tallies[0])} counts them, set counts to it."
        )
    return warnings


def _keep(table: Table, index: int, left_out: dict[str, Bools]) -> tuple[Ints, tuple[Dropped, ...]]:
    """The rows that remain, and the others under the first reason that applies to each."""
    kept = np.ones(len(table.frame), dtype=bool)
    dropped = []
    for reason, flags in left_out.items():
        rows = np.flatnonzero(flags & kept)
        if rows.size:
            kept[rows] = False
            texts = as_text(table.cells(index).iloc[rows[:MOST_LISTED]]).str.strip().tolist()
            dropped.append(Dropped.of(reason, table.lines[rows], texts))
    return np.flatnonzero(kept), tuple(dropped)


def _check(table: Table, index: int, rows: Ints, values: Floats, log: bool) -> None:
    """Refuse here what `Sample` would refuse without being able to say where it is."""
    name = quote(table.columns[index])
    if not rows.size:
        others = [other for other in table.numeric_columns if other != table.columns[index]]
        cure = f"Choose one of {listing(others)}." if others else "Give a column with at least two."
        raise ValueError(f"There are no numbers to use in the column {name}. {cure}")
    faults = {"is infinite. Remove it, or add it to missing.": np.isinf(values)}
    if log:
        faults["has no log: logs need positive values. Add it to missing, or do not take logs."] = values <= 0
    for fault, flags in faults.items():
        if flags.any():
            row = rows[flags.argmax()]
            cell = quote(table.cells(index).iloc[row])
            raise ValueError(f"The value {cell} on {table.line_word} {table.lines[row]} of {name} {fault}")


def _dropped_warning(table: Table, group: Dropped) -> str:
    lines = ", ".join(map(str, group.lines[:5])) + (" and others" if group.count > 5 else "")
    place = table.line_word + ("s" if group.count > 1 else "")
    spellings = [text for text in dict.fromkeys(group.texts) if text]
    examples = f": {listing(spellings[:3])}" if spellings else ""
    left_out = f"Left out {counted(group.count, 'value')} ({group.reason}{examples})"
    return f"{left_out}, on {place} {lines}.{ADVICE[group.reason]}"
