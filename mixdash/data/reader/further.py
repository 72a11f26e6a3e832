"""Further rows of the kind that a sample has, however few or alike they are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.faults import check_counts
from mixdash.data.reader.columns.reading import Reading
from mixdash.data.reader.columns.roles import names_in
from mixdash.data.reader.columns.taking import Taken, codes_in, take
from mixdash.data.reader.loading import load
from mixdash.data.reader.tables.table import Table
from mixdash.data.reader.words import listing, position
from mixdash.data.rows import PARTS, Rows
from mixdash.data.sample import Sample

OPTIONS = ("column", "columns", *PARTS)
SIZES = ("exposure", "trials")


def _table(source: Any, width: int) -> Table:
    if isinstance(source, Reading):
        return source.table
    if isinstance(source, int | float | np.number):
        source = [source]
    if width > 1 and isinstance(source, list | tuple | np.ndarray):
        source = np.atleast_2d(source)
        return load(pd.DataFrame(source, columns=[str(at + 1) for at in range(source.shape[1])]))
    return load(source)


def _names(table: Table, width: int, usual: Mapping[str, Any], given: Mapping[str, Any]) -> list[str | int]:
    """Those given; or those of the sample; or, where there is no choice, all."""
    for options in (given, usual):
        names = [options["column"]] if "column" in options else names_in(options.get("columns"), table)
        if len(names) == width and (options is given or all(_has(table, name) for name in names)):
            return names
    if len(table.columns) == width and not given.keys() & OPTIONS[:2]:
        return list(range(1, width + 1))
    raise ValueError(
        f"The new values are in {listing(table.columns)}, and the groups were found in "
        f"{'one column' if width == 1 else f'{width} columns'}. Give the same names, or set "
        f"{'column' if width == 1 else 'columns'}."
    )


def _has(table: Table, name: Any) -> bool:
    return isinstance(name, str) and not name.isdecimal() and position(name, table.columns) is not None


def further_rows(
    source: Any, like: Sample, counts: bool, usual: Mapping[str, Any], given: Mapping[str, Any]
) -> tuple[Rows, Taken]:
    """`usual` are the options that read the sample. Its columns are looked for where none are `given`."""
    if unknown := given.keys() - set(OPTIONS):
        raise ValueError(f"classify takes no {min(unknown)}. Use some of: {', '.join(OPTIONS)}.")
    table, own = _table(source, like.width), source.options if isinstance(source, Reading) else {}
    given = {name: value for name, value in (own | dict(given)).items() if value is not None}
    parts = {
        part: usual[part]
        for part in usual.keys() & set(PARTS)
        if _has(table, usual[part]) or (part in SIZES and np.ptp(like.parts[part]) == 0)
    }
    parts |= {part: like.typical_size for part in parts if not _has(table, parts[part])}
    parts |= {part: given[part] for part in PARTS if part in given}
    for part in set(SIZES) & (parts.keys() ^ like.parts.keys()):
        raise ValueError(
            f"The groups were found without {part}. Leave it out."
            if part in parts
            else f"A count means nothing without its {part}. Give that too, as a column or as numbers."
        )
    names, conditions = _names(table, like.width, usual, given), source.conditions if own else []
    taken = take(
        table, names, parts, conditions, codes_in(given.get("missing", usual.get("missing"))), like.period
    )
    with taken.origin.naming_faults():
        rows = Rows(**taken.arrays, log=like.log, period=like.period)
        if counts:
            check_counts(rows.recorded)
    if counts and rows.traits - set(SIZES):
        raise ValueError("These groups are of counts, which are exact. Give whole numbers alone.")
    return rows, taken
