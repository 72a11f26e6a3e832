"""Which columns of a new table stand for those that a sample was read from."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mixdash.data.rows import PARTS
from mixdash.data.sample import Sample
from mixdash.io.columns.choosing import IDENTIFIER, words_of
from mixdash.io.columns.roles import names_in
from mixdash.io.tables.table import Table
from mixdash.io.words import listing, position

SIZES = ("exposure", "trials")


def named(table: Table, name: Any) -> int | None:
    """The position of the column with that name. A number is no position here."""
    if not isinstance(name, str) or (name.isdecimal() and name not in table.columns):
        return None
    return position(name, table.columns)


def has_names(table: Table) -> bool:
    """Whether the user named the columns, where the reader would have made names up."""
    if table.surroundings:
        return bool(table.surroundings.header_line)
    return table.columns not in (["x"], [f"column {at + 1}" for at in range(len(table.columns))])


def names_of(options: Mapping[str, Any], table: Table) -> list[str | int]:
    return [options["column"]] if "column" in options else names_in(options.get("columns"), table)


def measured_in(
    table: Table, width: int, usual: Mapping[str, Any], given: Mapping[str, Any]
) -> tuple[list[str | int], list[str]]:
    """Those given; or those of the sample; or, where there is no choice, all, with a warning."""
    option, wanted = "column" if width == 1 else "columns", names_of(usual, table)
    if chosen := names_of(given, table):
        if len(chosen) != width:
            raise ValueError(f"The groups were found in {listing(wanted)}. Set {option} to as many as that.")
        return chosen, []
    if wanted and all(named(table, name) is not None for name in wanted):
        return wanted, []
    fits, every = len(table.columns) == width, list[str | int](range(1, width + 1))
    if fits and not has_names(table):
        return every, []
    lack = f"The groups were found in {listing(wanted)}, but the new rows have {listing(table.columns)}."
    cure = f"Give the same names, or in Python set {option}."
    if not fits or any(IDENTIFIER.fullmatch(words_of(name)) for name in table.columns if name not in wanted):
        raise ValueError(f"{lack} {cure}")
    matched = [named(table, name) for name in wanted]
    others = (at for at in range(width) if at not in matched)
    order = [next(others) if at is None else at for at in matched] or range(width)
    taken = listing([table.columns[at] for at in order])
    return [at + 1 for at in order], [f"{lack} They were classified all the same, as {taken}. {cure}"]


def parts_in(
    table: Table, like: Sample, usual: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Those given; or those of the sample, by name. A size that all its rows share needs no column."""
    parts: dict[str, Any] = {
        part: like.typical_size for part, sizes in like.parts.items() if part in SIZES and not np.ptp(sizes)
    }
    parts |= {part: part for part in SIZES if part in like.parts and named(table, part) is not None}
    parts |= {part: usual[part] for part in PARTS if named(table, usual.get(part)) is not None}
    parts |= {part: given[part] for part in PARTS if part in given}
    for part in set(SIZES) & (parts.keys() ^ like.parts.keys()):
        raise ValueError(
            f"The groups were found without {part}. Leave it out."
            if part in parts
            else f"A count means nothing without its {part}. Give that too, as a column or as numbers."
        )
    return parts
