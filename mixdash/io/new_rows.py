"""New rows of the kind that a sample has, however few or alike. Each is usable, or has a reason."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixdash.data.faults import NOUNS
from mixdash.data.rows import PARTS, Rows, row_faults
from mixdash.data.sample import Sample
from mixdash.io.columns import usable_rows
from mixdash.io.columns.categories import among_known, coded
from mixdash.io.columns.censored import Entries, closed_up
from mixdash.io.columns.conditions import matching_rows
from mixdash.io.columns.reading import Origin, Reading
from mixdash.io.columns.roles import roles_in, with_categories, with_numbers
from mixdash.io.formats.objects import of_columns
from mixdash.io.formats.overrides import checked_decimal
from mixdash.io.new_columns import measured_in, parts_in
from mixdash.io.raw.fetching import fetch
from mixdash.io.stages import load_with_column
from mixdash.io.tables.header import column_names
from mixdash.io.tables.table import SET_SHEET, Table
from mixdash.io.words import listing, quote
from mixdash.runtime.arrays import Bools, Floats, Ints

OPTIONS = ("column", "columns", *PARTS, "sheet", "decimal", "incomplete")
MAY_BE_ROWS = ("units or second header", "below the table")  # reasons for which a file's line is left out
Faults = Callable[[Mapping[str, Floats]], Iterator[tuple[str, Bools]]]  # see `Family.faults`


class NewRows(NamedTuple):
    """`usable` are the positions in the table of the `rows`. `account` has every row's cells and reason."""

    rows: Rows | None
    usable: Ints
    account: pd.DataFrame
    warnings: list[str]


def new_table(source: Any, options: Mapping[str, Any], sheet: str | int | None = None) -> Table:
    """By default the sheet with the columns that `options` name. The caller says which that was."""
    content, name = fetch(source, None)
    given = {"sheet": sheet, "name": name} | dict.fromkeys(("encoding", "delimiter", "decimal", "header"))
    table = load_with_column(content, options.get("column"), options.get("columns"), given)
    return replace(table, warnings=tuple(said for said in table.warnings if SET_SHEET not in said))


def _table(
    source: Any, width: int, options: Mapping[str, Any], sheet: str | int | None
) -> tuple[Table, list[str]]:
    """With what there is to say of how it was loaded."""
    if isinstance(source, Reading):
        return source.table, []
    if isinstance(source, int | float | np.number):
        source = [source]
    if (
        width > 1
        and isinstance(source, pd.Series | Mapping)
        and not any(np.ndim(cell) for _, cell in source.items())
    ):
        source = pd.DataFrame([source])  # one row, by name
    if (
        width > 1
        and isinstance(source, list | tuple | np.ndarray)
        and not any(isinstance(row, Mapping) for row in source[:1])
    ):
        columns = np.atleast_2d(
            source if np.asarray(source).dtype.kind != "U" else np.array(source, object)
        ).T
        source = of_columns(dict(zip(column_names([], len(columns)), columns, strict=True)))
    table = source if isinstance(source, Table) else new_table(source, options, sheet)
    said = [*table.warnings]
    said += [
        usable_rows.dropped_words(table, lines, "row")
        for lines in table.dropped
        if lines.reason in MAY_BE_ROWS
    ]
    if table is not source and sheet is None and table.sheets[1:]:
        said.append(
            f"Only {quote(table.sheet)} was classified, of {listing(table.sheets)}. Save another as a file "
            "of its own, or in Python set sheet."
        )
    return table, said


def _faults(arrays: Mapping[str, Floats], like: Sample, of_family: Faults) -> Iterator[tuple[str, Bools]]:
    """The rows whose numbers no group of this kind could have given, by reason."""
    values = arrays["recorded"]
    has_error = arrays.get("errors", np.zeros(len(values))) != 0
    yield from of_family(arrays)
    if like.log:
        yield "an error does not carry over to logs", has_error
    for part, flags, fault, _ in row_faults(arrays, like.log, like.period):
        yield f"the {NOUNS.get(part, part)} {fault}", np.asarray(flags.reshape(len(values), -1).any(axis=1))


def new_rows_of(
    source: Any,
    like: Sample,
    of_family: Faults,
    usual: Mapping[str, Any],
    given: Mapping[str, Any],
    categories: Sequence[Sequence[str]],
) -> NewRows:
    """`usual` are the options that read the sample. Its columns are looked for where none are `given`.

    A row with some empty cells is usable if the sample is no plain one.
    """
    if unknown := given.keys() - set(OPTIONS):
        raise ValueError(f"classify takes no {min(unknown)}. Use some of: {', '.join(OPTIONS)}.")
    read_with, conditions = (source.options, source.conditions) if isinstance(source, Reading) else ({}, [])
    given = {name: value for name, value in (read_with | dict(given)).items() if value is not None}
    naming = given if given.keys() & {"column", "columns"} else usual
    table, warnings = _table(source, like.width, naming, given.get("sheet"))
    if decimal := given.get("decimal") or (not table.notation.shown and usual.get("decimal")):
        table = replace(
            table, notation=replace(table.notation, given=table.notation.given or checked_decimal(decimal))
        )
    if not len(table.frame):
        raise ValueError("There are no new rows. Give at least one value.")
    parts = parts_in(table, like, usual, given)
    names, of_names = measured_in(table, like.width, usual, given)
    table, parts = with_numbers(table, parts, names)
    matching, every = matching_rows(table, conditions)[0], np.arange(len(table.frame))
    roles = roles_in(table, names, parts, matching, range(len(table.columns)))
    as_given, is_text = roles, [name in usual.get("categorical", ()) for name in usual.get("columns", ())]
    roles = with_categories(
        table, roles, [at + 1 for at, text in zip(roles.measured, is_text, strict=False) if text]
    )
    first, read = roles.measured[0], usable_rows.entries_in(table, roles, like.period)
    for index, known in zip(roles.categorical, categories[like.numbers :], strict=True):
        values, said = among_known(coded(table, index), known, table.columns[index])
        read[index], warnings = Entries(values), warnings + said

    codes = usable_rows.codes_in(given.get("missing", usual.get("missing")), table.notation)
    left_out = usable_rows.unusable(table, roles, read, matching, codes)
    if (
        like.width > 1
        and given.get("incomplete", usual.get("incomplete", "drop" if like.is_plain else "keep")) == "keep"
    ):
        left_out, said = usable_rows.with_empty_cells(table, roles, read, left_out)
        warnings += said
    read[first], widened = closed_up(read[first], np.flatnonzero(matching & ~np.isnan(read[first].values)))
    for reason, flags in _faults(usable_rows.arrays_of(roles, read, every), like, of_family):
        left_out[reason] = [(first, flags)]
    usable, dropped = usable_rows.keep(table, left_out)
    reasons = np.full(len(every), "", object)
    for reason, faults in reversed(left_out.items()):
        reasons[np.any([flags for _, flags in faults], axis=0)] = reason

    warnings += [*of_names, *(said for entries in read.values() for said in entries.warnings)]
    warnings += [
        usable_rows.dropped_words(table, group, "row" if names[1:] else "value") for group in dropped
    ]
    warnings += usable_rows.censoring_words(table, first, read[first], usable, widened, "errors" in parts)
    if "errors" in like.parts and "errors" not in parts and read[first].errors is None:
        warnings.append(
            "The new values have no errors under the name that the data's had, and count as exact."
        )
    account = pd.DataFrame(
        {
            "recorded": Origin(table, every, replace(roles, measured=as_given.measured)).as_written(),
            "reason": reasons,
        }
    )
    rows = (
        Rows(
            **usable_rows.arrays_of(roles, read, usable), log=like.log, period=like.period, levels=like.levels
        )
        if usable.size
        else None
    )
    return NewRows(rows, usable, account.set_axis(table.index), warnings)
