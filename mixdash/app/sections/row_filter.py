"""The Data page's menus for keeping some rows."""

from functools import partial

import numpy as np
import streamlit as st

from mixdash.app.visitor import loading
from mixdash.app.visitor.draft import Draft
from mixdash.app.widgets import bound, typed_field
from mixdash.app.words import literal
from mixdash.io import Table
from mixdash.io.cells import durations
from mixdash.io.cells.numbers import parse
from mixdash.io.columns.choosing import are_times
from mixdash.io.columns.conditions import Condition, conditions_in
from mixdash.io.columns.typed import retyped, typed_number, typed_time
from mixdash.io.levels import labels_in
from mixdash.runtime.words import rounded

FEW, MOST = 12, 500  # levels: of numbers that get a menu, and in any menu
ENDS = {">=": "from", "<=": "to"}


def _replace(draft: Draft, table: Table, column: int, new: list[Condition]) -> None:
    others = [
        condition
        for condition in conditions_in(table, draft.options.get("where"))
        if condition.column != column
    ]
    loading.set_option("where", [condition.written(table) for condition in others + new])


def _range(draft: Draft, table: Table, column: int, conditions: list[Condition]) -> None:
    cells, mark = table.glance(column), loading.typed_mark()
    values, is_timed = parse(cells, table.notation).values, cells.dtype.kind == "m" or are_times(cells)

    def as_written(at: np.intp) -> str:
        if cells.dtype.kind == "m":
            return durations.written(values[at])
        return str(cells.iloc[at]).strip() if is_timed else retyped([rounded(values[at], 6)], mark)

    def understood(text: str) -> str:
        if is_timed:
            return typed_time(text, as_written(np.nanargmax(values)))
        return draft.spelt(typed_number(text, mark))

    def take(sign: str, text: str) -> None:
        ends = [Condition(column, sign, understood(text))] if text.strip() else []
        _replace(draft, table, column, [one for one in conditions if one.sign[0] != sign[0]] + ends)

    extremes = np.nanargmin(values), np.nanargmax(values)
    for place, (sign, word), extreme in zip(st.columns(2), ENDS.items(), extremes, strict=True):
        with place:
            typed_field(
                f"{literal(table.columns[column][:40])}, {word}",
                f"where-{column}-{word}",
                retyped([one.value for one in conditions if one.sign[0] == sign[0]][:1], mark),
                partial(take, sign),
                as_written(extreme),
            )


def _menu(draft: Draft, table: Table, column: int, conditions: list[Condition]) -> None:
    levels = labels_in(table, column).categories[:MOST].tolist()
    wanted, unwanted = ([one.value for one in conditions if one.sign == sign] for sign in ("=", "!="))
    kept = wanted or [level for level in levels if unwanted and level not in unwanted]

    def take(chosen: list[str]) -> None:
        _replace(draft, table, column, [Condition(column, "=", level) for level in chosen])

    st.multiselect(
        f"{literal(table.columns[column][:40])} is one of",
        list(dict.fromkeys(levels + wanted)),
        placeholder="Any",
        accept_new_options=len(levels) == MOST,
        **bound(f"where-{column}", kept, take),
    )


def show(draft: Draft, table: Table) -> None:
    conditions = conditions_in(table, draft.options.get("where"))
    picked = list(
        dict.fromkeys([*draft.filtered, *(table.columns[condition.column] for condition in conditions)])
    )

    def take(columns: list[str]) -> None:
        draft.filtered = columns
        kept = [condition for condition in conditions if table.columns[condition.column] in draft.filtered]
        if kept != conditions:
            loading.set_option("where", [condition.written(table) for condition in kept])

    draft.filtered = picked
    st.multiselect(
        "Keep only some rows, by", table.columns, placeholder="All rows", **bound("filtered", picked, take)
    )
    for name in picked:
        column = table.columns.index(name)
        of_column = [condition for condition in conditions if condition.column == column]
        signs = {condition.sign for condition in of_column}
        many = name in table.numeric_columns and table.glance(column).nunique() > FEW
        ranged = bool(signs - {"=", "!="}) or (many and not signs)
        (_range if ranged and name in table.numeric_columns else _menu)(draft, table, column, of_column)
