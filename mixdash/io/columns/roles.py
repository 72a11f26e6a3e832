"""Which column holds what: the values, and what else is known of each."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.rows import MOST_COLUMNS
from mixdash.io.columns.categories import holds_categories, offer_of
from mixdash.io.columns.choosing import (
    choose_column,
    class_columns,
    frequencies_beside,
    looks_like_counts,
    midpoints_and_frequencies,
)
from mixdash.io.columns.typed import typed_number
from mixdash.io.formats.objects import misaligned
from mixdash.io.tables.table import Table
from mixdash.io.words import find, listing, position, quote
from mixdash.runtime.arrays import Bools

Columns = str | int | Iterable[str | int] | None


@dataclass(frozen=True)
class Roles:
    """Positions of columns. `parts` are by the reader's option: counts, and the parts of a Sample.

    The last of the `measured` are the `categorical` ones.
    """

    measured: list[int]
    parts: dict[str, int]
    warnings: list[str]
    categorical: tuple[int, ...] = ()


def with_numbers(
    table: Table, parts: Mapping[str, Any], values: Iterable[Any]
) -> tuple[Table, dict[str, Any]]:
    """Parts that are given as numbers become columns of the table, and are then given by name.

    One number is for every row, unless it names a column that is not among those of the `values`.
    """
    named = dict(parts)
    of_values = {0} if len(table.columns) == 1 else {position(name, table.columns) for name in values}
    for part, given in parts.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            if position(given, table.columns) not in (None, *of_values):
                continue
            if isinstance(given, str) and re.fullmatch(r"[\d.]*,[\d.,]+", given):
                given = typed_number(given, table.notation.mark, whole=part == "trials")
            if np.isnan(pd.to_numeric(given, "coerce")):
                continue
            numbers: Any = np.full(len(table.frame), float(given))
        else:
            numbers = np.ravel(np.asarray(given if hasattr(given, "__array__") else list(given)))
            table = replace(table, name=None)  # the file alone would not repeat it
            if isinstance(given, pd.Series) and table.detected.get("format") in ("Series", "DataFrame"):
                table = table.noting({}, *misaligned({"the data": table.frame.index, part: given.index}))
        if len(numbers) != len(table.frame):
            raise ValueError(
                f"{part} has {len(numbers):,} numbers for {len(table.frame):,} rows of data. Give one for "
                "each."
            )
        named[part] = part + "_" * sum(name.startswith(part) for name in table.columns)
        frame = table.frame.copy(deep=False)
        frame.insert(frame.shape[1], named[part], numbers, allow_duplicates=True)
        table = replace(table, frame=frame, columns=[*table.columns, named[part]])
    return table, named


def names_in(columns: Columns, table: Table) -> list[str | int]:
    """Text is cut at its commas, except within the name of a column."""
    if isinstance(columns, bool):
        raise ValueError(f"columns is {columns}. Name the columns, as in a,b, or give their numbers from 1.")
    if not isinstance(columns, str):
        return [] if columns is None else list(columns) if isinstance(columns, Iterable) else [columns]
    pieces, names = columns.split(","), list[str | int]()
    while pieces:
        joined = (
            size
            for size in range(len(pieces), 1, -1)
            if position(",".join(pieces[:size]), table.columns) is not None
        )
        size = next(joined, 1)
        names.append(",".join(pieces[:size]).strip())
        del pieces[:size]
    return names


def is_all(columns: Columns, table: Table) -> bool:
    return isinstance(columns, str) and columns == "all" and position("all", table.columns) is None


def all_columns(table: Table, taken: Collection[int | None]) -> tuple[list[str | int], list[str]]:
    """The places of those that could part groups and have no other role, and a line on the others."""
    reasons = {at: offer_of(table, at).reason for at in range(len(table.columns)) if at not in taken}
    left = [f"{quote(table.columns[at])} ({reason})" for at, reason in reasons.items() if reason]
    said = f"Of all the columns, left out {', '.join(left[:8])}{' and others' * (len(left) > 8)}."
    if len(left) == len(reasons):
        raise ValueError(f"{said} That leaves none. Name some in columns to use them all the same.")
    return [at + 1 for at, reason in reasons.items() if not reason], [said] if left else []


def with_categories(table: Table, roles: Roles, categorical: Columns) -> Roles:
    """With the columns of numbers first. By default, the categories are those that hold text."""
    measured = roles.measured
    if categorical is None:
        chosen = {at for at in measured if measured[1:] and holds_categories(table, at)}
    elif is_all(categorical, table):
        chosen = set(measured)
    else:
        names = [
            name for name in names_in(categorical, table) if name not in ("", "none") or name in table.columns
        ]
        chosen = {find(name, table.columns, "column") for name in names}
    for at in sorted(chosen - set(measured)):
        raise ValueError(
            f"The categorical column {quote(table.columns[at])} is not among the columns. Add it there."
        )
    if chosen and not measured[1:]:
        raise ValueError(
            "One column of categories shows no classes but its own categories. Give several in columns."
        )
    ordered = sorted(measured, key=chosen.__contains__)
    return replace(roles, measured=ordered, categorical=tuple(ordered[len(ordered) - len(chosen) :]))


def roles_in(
    table: Table, names: list[str | int], given: Mapping[str, Any], kept: Bools, taken: Collection[int]
) -> Roles:
    """`kept` are the rows that the filter lets through, and `taken` are its columns and the factor."""
    if len(names) > MOST_COLUMNS:
        raise ValueError(f"There are {len(names)} columns; the limit is {MOST_COLUMNS}. Choose fewer.")
    parts = {part: find(name, table.columns, "column") for part, name in given.items()}
    measured, warnings = [find(name, table.columns, "column") for name in names], []
    warnings += _of_places(table, names, {part: given[part] for part in parts.keys() - {"counts"}})
    if not parts.keys() - {"counts"} and len(measured) < 2 and len(table.columns) > 1:
        for classes in (
            index for index in class_columns(table) if index in (measured or [index]) and index not in taken
        ):
            if (tally := parts.get("counts", frequencies_beside(table, classes, kept))) is not None:
                said = (
                    f"Read as a frequency table: the classes in {quote(table.columns[classes])}, each as "
                    f"often as {quote(table.columns[tally])} says. Set column to read another."
                )
                return Roles([classes], {"counts": tally}, [] if "counts" in parts else [said])
    if not measured:
        measured = [choose_column(table, {*taken, *parts.values()})]
        warnings += _of_choice(table, measured[0], parts)
    used = [*measured, *parts.values()]
    if twice := [index for index in used if used.count(index) > 1]:
        raise ValueError(
            f"The column {quote(table.columns[twice[0]])} is given twice. Give each column one role."
        )
    tallies = [
        name for index, name in enumerate(table.columns) if index not in used and looks_like_counts(name)
    ]
    if not parts and len(measured) == 1 and (pair := midpoints_and_frequencies(table)):
        points, counts = map(quote, pair)
        warnings.append(
            f"Each row was read as one value, but {points} steps evenly beside whole numbers. If this is a "
            f"frequency table, set column to {points} and counts to {counts}."
        )
    elif "counts" not in parts and tallies and len(table.columns) <= 3:
        warnings.append(
            f"Each row was read as one value. If {quote(tallies[0])} counts them, set counts to it."
        )
    return Roles(measured, parts, warnings)


def _of_places(table: Table, names: list[str | int], parts: Mapping[str, Any]) -> list[str]:
    """About a number that was taken for the place of a column, and may have been meant otherwise."""
    said = []
    for name in names:
        if str(name) in table.columns and (
            taken := table.columns[find(name, table.columns, "column")]
        ) != str(name):
            said.append(
                f'Read the column in place {name}, {quote(taken)}. For the one named {name}, give "{name}".'
            )
    for part, given in parts.items():
        taken = table.columns[find(given, table.columns, "column")]
        if str(given).isdecimal() and taken not in (str(given), part):
            said.append(
                f"Took the {part} from the column in place {given}, {quote(taken)}. "
                f"For {given} in every row, give {given}.0."
            )
    return said


def _of_choice(table: Table, index: int, parts: Mapping[str, int]) -> list[str]:
    used = [table.columns[position_at] for position_at in (index, *parts.values())]
    if not (others := [other for other in table.numeric_columns if other not in used]):
        return []
    as_list = (
        ' If all the numbers are one series, set delimiter to "list".'
        if table.detected.get("header") == "none"
        else ""
    )
    every = "" if parts else ', or columns="all" to take them all'
    choice = f"Set column to choose among {listing(others, 6)}{every}."
    return [f"Read the column {quote(used[0])}. {choice}{as_list}"]
