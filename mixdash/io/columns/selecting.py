"""The second stage of reading: from a table to a sample."""

from typing import Any

import numpy as np

from mixdash.data.sample import Sample
from mixdash.io.cells.marks import MARK_NAMES
from mixdash.io.columns.categories import offered_categories
from mixdash.io.columns.conditions import Where, conditions_in
from mixdash.io.columns.reading import Reading
from mixdash.io.columns.roles import Columns, all_columns, is_all, names_in
from mixdash.io.columns.suspects import value_warnings
from mixdash.io.columns.usable_rows import Missing, codes_in, take_usable
from mixdash.io.tables.table import Table
from mixdash.io.words import find, position, quote
from mixdash.runtime.words import number


def select(
    table: Table,
    *,
    column: str | int | None = None,
    columns: Columns = None,
    missing: Missing = (),
    log: bool = False,
    where: Where = None,
    by: str | int | None = None,
    period: float | None = None,
    categorical: Columns = None,
    incomplete: str | None = None,
    **parts: Any,
) -> Reading:
    """Take a sample from `table`. The arguments are those of `read`."""
    if column is not None and columns is not None:
        raise ValueError("Both column and columns are set. Leave one out.")
    codes = codes_in(missing, table.notation)
    period = None if period is None else number("period", period, 1e-100, 1e100)
    if incomplete not in (None, "keep", "drop"):
        raise ValueError(f"incomplete is {quote(incomplete)}. Use keep or drop.")
    parts = {part: given for part, given in parts.items() if given is not None}
    conditions = conditions_in(table, where)
    factor = [] if by is None else [find(by, table.columns, "column")]
    columns, of_all = categorical if columns is None else columns, list[str]()
    if column is None and is_all(columns, table):
        others = [
            *factor,
            *(position(given, table.columns) for given in parts.values() if np.ndim(given) == 0),
        ]
        names, of_all = all_columns(
            table, {*others, *(each.column for each in conditions if each.sign == "=")}
        )
        named = names_in(categorical, table)
        if categorical is None or named not in ([], ["none"], ["all"]):
            offered = offered_categories(table, [table.columns[int(name) - 1] for name in names])
            categorical = [*dict.fromkeys([*named, *offered])]
    else:
        names = names_in(columns, table) if column is None else [column]
    taken = take_usable(table, names, parts, conditions, codes, period, factor, categorical, incomplete)
    with taken.origin.naming_faults():
        sample = Sample(**taken.arrays, log=bool(log), period=period)

    (whole, rows, roles), written = taken.origin, [condition.written(table) for condition in conditions]
    chosen = tuple(whole.columns[index] for index in roles.measured)
    given: dict[str, Any] = {
        "missing": codes,
        "log": bool(log),
        "where": where if isinstance(where, str) else written,
        "by": factor and table.columns[factor[0]],
        "period": period,
        "incomplete": incomplete,
    }
    for part, index in roles.parts.items():
        constant = index >= len(table.columns) and np.ndim(parts[part]) == 0
        given[part] = parts[part] if constant else whole.columns[index]
    suspects = value_warnings(sample, chosen, whole.lines[rows], whole.line_word)
    return Reading(
        sample,
        tuple(dict.fromkeys([*whole.warnings, *of_all, *taken.warnings, *suspects])),
        whole,
        chosen,
        rows,
        table.dropped + taken.dropped,
        table.detected | ({"decimal": MARK_NAMES[taken.mark]} if "decimal" in table.detected else {}),
        (
            {"columns": [whole.columns[at] for at in taken.given_order]}
            if chosen[1:]
            else {"column": chosen[0]}
        )
        | (
            {"categorical": [*chosen[sample.numbers :]]}
            if sample.levels or (categorical is not None and chosen[1:])
            else {}
        )
        | table.options
        | {key: value for key, value in given.items() if value},
        roles,
        taken.categories,
    )
