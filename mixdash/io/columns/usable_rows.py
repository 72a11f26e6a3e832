"""Take the usable rows from a table, as numbers, and account for the others."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixdash.data.rows import PARTS
from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.columns import filters
from mixdash.io.columns.categories import among_used, coded
from mixdash.io.columns.censored import Entries, closed_up, entries_of
from mixdash.io.columns.conditions import ORDERS, Condition, matching_rows
from mixdash.io.columns.reading import Origin
from mixdash.io.columns.roles import Columns, Roles, roles_in, with_categories, with_numbers
from mixdash.io.columns.typed import codes_listed_in
from mixdash.io.formats.unreadable import check_readable
from mixdash.io.tables.dropped import MOST_LISTED, Dropped
from mixdash.io.tables.table import Table
from mixdash.io.words import listing, quote
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.words import counted

Missing = str | float | Iterable[str | float] | None
LACKING = {
    "counts": "no count",
    "upper": "no upper end",
    "errors": "no error",
    "exposure": "no exposure",
    "trials": "no trials",
}
FILTERED, ALL_EMPTY = "does not match the filter", "every cell is empty"
OF_A_CELL = ("missing-value code", "missing", "censored", "not a number")
FEW_INCOMPLETE = 0.1  # of the rows
CENSORED_CELLS = (
    "Those are not missing at random, so the shares and this column's centres are biased. Fit that column "
    "alone, which takes limits, or recode it as categories."
)
# The reasons that deserve a warning, each with what to do about it.
ADVICE = {
    ALL_EMPTY: "",
    "missing": "",
    "censored": " Without them the tail is too thin. In a single column, a limit such as <0.5 keeps them.",
    "not a number": " Correct them, or add them to missing.",
} | dict.fromkeys(LACKING.values(), " Fill in those cells to keep them.")
LeftOut = dict[str, list[tuple[int, Bools]]]  # by reason: rows, with the column that is at fault


@dataclass(frozen=True, eq=False)
class UsableRows:
    origin: Origin
    arrays: dict[str, Any]  # the fields of Rows
    dropped: tuple[Dropped, ...]
    warnings: list[str]
    mark: str  # the decimal mark of the first column
    given_order: list[int]  # of the columns
    categories: tuple[tuple[str, ...], ...]  # by column


def take_usable(
    table: Table,
    names: list[str | int],
    parts: dict[str, Any],
    conditions: list[Condition],
    codes: list[str],
    period: float | None,
    aside: Iterable[int],
    categorical: Columns,
    incomplete: str | None,
) -> UsableRows:
    """With no `names` the likeliest column is read, which is none of those filtered or set `aside`."""
    table, named = with_numbers(table, parts, names)
    matching, of_filter = matching_rows(table, conditions)
    aside = {*aside, *(condition.column for condition in conditions if condition.sign == "=")}
    as_given = roles_in(table, names, named, matching, aside)
    roles = with_categories(table, as_given, categorical)
    for index in (*roles.parts.values(), *aside):
        check_readable(table.cells(index))
    first, chosen = roles.measured[0], tuple(table.columns[index] for index in roles.measured)
    of_categories = {index: coded(table, index) for index in roles.categorical}
    read = entries_in(table, roles, period)
    read |= {
        index: Entries(np.where(own.codes < 0, np.nan, own.codes)) for index, own in of_categories.items()
    }
    warnings = [
        *roles.warnings,
        *(warning for entries in read.values() for warning in entries.warnings),
        *of_filter,
    ]

    left_out, of_cells = unusable(table, roles, read, matching, codes), list[str]()
    if chosen[1:] and keeps_incomplete(incomplete, roles, left_out):
        left_out, of_cells = with_empty_cells(table, roles, read, left_out)
    rows, dropped = keep(table, left_out)
    if not rows.size:
        others = [other for other in table.numeric_columns if other not in chosen]
        cure = f"Choose one of {listing(others)}." if others else "Give a column with at least two."
        raise ValueError(f"There are no numbers to use in the column {listing(chosen)}. {cure}")
    read[first], widened = closed_up(read[first], np.flatnonzero(matching & ~np.isnan(read[first].values)))
    if (tally := roles.parts.get("counts")) is not None:
        rows = np.repeat(rows, filters.repeats(table, tally, read[tally].values, rows))
    warnings += [
        dropped_words(table, group, "row" if chosen[1:] else "value")
        + ADVICE[group.reason]
        + " To keep such rows, set incomplete to keep." * (len(chosen) > 1 and group.reason == "missing")
        for group in dropped
        if group.reason in ADVICE
    ]
    warnings += of_cells
    warnings += _of_coded_limits(table, conditions, codes, rows)
    warnings += censoring_words(table, first, read[first], rows, widened, "errors" in roles.parts)
    numbers = roles.measured[: len(chosen) - len(roles.categorical)]
    warnings += [said for index in numbers for said in _of_codes(table, index, read[index].values[rows])]
    arrays, categories = arrays_of(roles, read, rows), [()] * len(numbers) + list[tuple[str, ...]]()
    noticed = defaultdict[str, list[str]](list)
    for at, own in enumerate(of_categories.values(), len(numbers)):
        arrays["recorded"][:, at], words, said = among_used(arrays["recorded"][:, at], own, chosen[at])
        categories.append(words)
        for notice in said:
            noticed[notice].append(chosen[at])
    warnings += [f"In {listing(names, 4)}: {notice}" for notice, names in noticed.items()]
    arrays["levels"] = tuple(map(len, categories[len(numbers) :]))
    mark = read[first].mark if numbers else table.notation.mark
    return UsableRows(
        Origin(table, rows, roles), arrays, dropped, warnings, mark, as_given.measured, tuple(categories)
    )


def keeps_incomplete(incomplete: str | None, roles: Roles, left_out: LeftOut) -> bool:
    """By default, unless the table is of numbers and loses few of its rows without them."""
    if incomplete or roles.categorical:
        return incomplete != "drop"
    wanted, empty = ~left_out[FILTERED][0][1], _empty_cells(roles, left_out)
    partly = empty.any(axis=0) & ~empty.all(axis=0) & wanted
    return bool(partly.any() and partly.sum() >= FEW_INCOMPLETE * (wanted & ~empty.all(axis=0)).sum())


def _empty_cells(roles: Roles, left_out: LeftOut) -> Bools:
    """[column, row]"""
    empty = {index: np.zeros_like(left_out[FILTERED][0][1]) for index in roles.measured}
    for index, flags in (fault for reason in OF_A_CELL for fault in left_out.get(reason, ())):
        if index in empty:
            empty[index] |= flags
    return np.array(list(empty.values()))


def with_empty_cells(
    table: Table, roles: Roles, read: dict[int, Entries], left_out: LeftOut
) -> tuple[LeftOut, list[str]]:
    """Empty each unusable cell in `read`, so that only a row with nothing else is left out; and say so."""
    empty, said = _empty_cells(roles, left_out), []
    rest = {reason: faults for reason, faults in left_out.items() if reason not in OF_A_CELL}
    rest[ALL_EMPTY] = [(roles.measured[0], np.asarray(empty.all(axis=0)))]
    kept = ~np.any([flags for faults in rest.values() for _, flags in faults], axis=0)
    for index, flags in zip(roles.measured, empty, strict=True):
        read[index] = replace(read[index], values=np.where(flags, np.nan, read[index].values))
    if cells := int(empty[:, kept].sum()):
        rows = counted(int(empty[:, kept].any(axis=0).sum()), "row")
        said.append(
            f"{counted(cells, 'cell')} in {rows} {'is' if cells == 1 else 'are'} empty. Such a row counts "
            "by its other cells, which assumes that they are missing at random."
        )
    blank, limits = dict(left_out.get("missing", ())), dict(left_out.get("censored", ()))
    for index, flags in left_out.get("not a number", ()):
        for cells_of, what, cure in (
            (limits[index], "a limit", CENSORED_CELLS),
            (flags & ~blank[index] & ~limits[index], "no number", "Correct any mistakes."),
        ):
            if (words := cells_of & kept).any():
                said.append(
                    f"In {quote(table.columns[index])}: {counted(int(words.sum()), 'cell')} with {what}, "
                    f"such as {quote(table.cells(index).iloc[words.argmax()])}, counted as empty. {cure}"
                )
    return rest, said


def entries_in(table: Table, roles: Roles, period: float | None) -> dict[int, Entries]:
    """By column. Limits, intervals and errors are read only in the cells of a lone column of measurements."""
    plain = len(roles.measured) > 1 or roles.parts.keys() & {"upper", "exposure", "trials"}
    return {
        index: Entries(**vars(parse(table.cells(index), table.notation)))
        if plain or index not in roles.measured
        else entries_of(table.cells(index), table.notation, period)
        for index in (*roles.parts.values(), *roles.measured)
        if index not in roles.categorical
    }


def unusable(
    table: Table, roles: Roles, read: dict[int, Entries], matching: Bools, codes: list[str]
) -> LeftOut:
    with_codes = (
        [*roles.measured, *(index for part, index in roles.parts.items() if part != "counts")]
        if codes
        else []
    )
    left_out: LeftOut = {FILTERED: [(roles.measured[0], ~matching)]}
    for index in with_codes:  # the code 10 is not the class 10-12
        values, upper = read[index].values, read[index].upper
        if index in roles.categorical:
            values = parse(table.cells(index), table.notation).values
        numbers = values if upper is None else np.where(values == upper, values, np.nan)
        flags = filters.equals_any(table.worded(index), numbers, codes, table.notation)
        left_out.setdefault("missing-value code", []).append((index, flags))
    for index in roles.measured:
        cells, values = table.cells(index), read[index].values
        faults = (
            {"missing": np.isnan(values)}
            if index in roles.categorical
            else filters.unreadable_rows(cells, values)
        )
        for reason, flags in faults.items():
            left_out.setdefault(reason, []).append((index, flags))
    for part, index in roles.parts.items():
        left_out[LACKING[part]] = [(roles.measured[0], np.isnan(read[index].values))]
    if "counts" in roles.parts:
        left_out["count of zero"] = [(roles.measured[0], read[roles.parts["counts"]].values == 0)]
    return left_out


def arrays_of(roles: Roles, read: dict[int, Entries], rows: Ints) -> dict[str, Any]:
    """The fields of the Sample. Intervals that are all points, or errors that are all 0, say nothing."""
    first, *others = (read[index] for index in roles.measured)
    values = np.column_stack([entries.values for entries in (first, *others)]) if others else first.values
    parts: dict[str, Floats | None] = {"upper": first.upper, "errors": first.errors}
    parts |= {part: read[index].values for part, index in roles.parts.items() if part in PARTS}
    arrays = {"recorded": values[rows]} | {
        part: numbers[rows] for part, numbers in parts.items() if numbers is not None
    }
    if "errors" in arrays:
        arrays["errors"] = np.where(np.isnan(arrays["errors"]), 0, arrays["errors"])
    idle = {"upper": arrays["recorded"], "errors": np.zeros(len(rows))}
    return {
        part: numbers for part, numbers in arrays.items() if not np.array_equal(numbers, idle.get(part, []))
    }


def censoring_words(
    table: Table, index: int, entries: Entries, rows: Ints, widened: float, has_error_column: bool
) -> list[str]:
    """What was made of the cells that are not plain numbers."""
    said = []

    def tell(flags: Bools, what: str) -> None:
        if flags.any():
            example = quote(table.cells(index).iloc[rows[flags.argmax()]])
            said.append(f"Read {counted(int(flags.sum()), 'value')}, such as {example}, {what}.")

    if entries.upper is not None:
        span = entries.upper[rows] - entries.values[rows]
        tell(np.isinf(span), "as censored: known only to lie beyond a limit")
        wider = f", each {widened:g} wider than written so that it reaches the next" if widened else ""
        tell(np.isfinite(span) & (span > 0), f"as intervals{wider}")
    if entries.errors is not None and not has_error_column and not np.isnan(entries.errors[rows]).all():
        tell(~np.isnan(entries.errors[rows]), "with an error, which is taken as one standard deviation")
        tell(np.isnan(entries.errors[rows]), "without an error, and so as exact")
    return said


def _of_coded_limits(table: Table, conditions: list[Condition], codes: list[str], rows: Ints) -> list[str]:
    """The codes are for the columns that are read: 0 may be a missing mass, and yet a true age."""
    said = []
    for index in dict.fromkeys(
        condition.column for condition in conditions if codes and condition.sign in ORDERS
    ):
        cells, name = table.cells(index).iloc[rows], table.columns[index]
        if (
            flagged := filters.equals_any(cells, parse(cells, table.notation).values, codes, table.notation)
        ).any():
            code = as_text(cells).iloc[flagged.argmax()].strip()
            said.append(
                f"The filter kept {counted(int(flagged.sum()), 'value')} with a missing-value code in "
                f"{quote(name)}. To leave them out, add the filter {quote(f'{name}!={code}')}."
            )
    return said


def _of_codes(table: Table, index: int, values: Floats) -> list[str]:
    """A label on a value often marks it as no measurement, without declaring it missing."""
    used = [
        (code, label)
        for code, label in table.meanings.get(index, {}).items()
        if isinstance(code, int | float) and code in values
    ]
    if not used:
        return []
    pairs = listing([f"{code:g} = {label}" for code, label in used], 4)
    return [
        f"Values in {quote(table.columns[index])} have labels: {pairs}. Add any that are no measurements "
        "to missing."
    ]


def codes_in(missing: Missing, notation: Notation) -> list[str]:
    if missing is None:
        return []
    codes = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    return [word for code in codes for word in codes_listed_in(str(code).strip(), notation) if word]


def keep(table: Table, left_out: LeftOut) -> tuple[Ints, tuple[Dropped, ...]]:
    """The rows that remain, and the others under the first reason that applies to each."""
    kept = np.ones(len(table.frame), dtype=bool)
    dropped = []
    for reason, faults in left_out.items():
        flags = np.array([rows_at_fault for _, rows_at_fault in faults])
        rows = np.flatnonzero(flags.any(axis=0) & kept)
        if rows.size:
            kept[rows] = False
            listed = rows[:MOST_LISTED]
            cells = np.array([as_text(table.cells(index).iloc[listed]).str.strip() for index, _ in faults])
            texts = cells[flags[:, listed].argmax(axis=0), np.arange(len(listed))].tolist()
            dropped.append(Dropped.of(reason, table.lines[rows], texts))
    return np.flatnonzero(kept), tuple(dropped)


def dropped_words(table: Table, group: Dropped, noun: str) -> str:
    lines = ", ".join(map(str, group.lines[:5])) + (" and others" if group.count > 5 else "")
    place = table.line_word + ("s" if group.count > 1 else "")
    spellings = [text for text in dict.fromkeys(group.texts) if text]
    examples = f": {listing(spellings[:3])}" if spellings else ""
    left_out = f"Left out {counted(group.count, noun)} ({group.reason}{examples})"
    return f"{left_out}, on {place} {lines}."
