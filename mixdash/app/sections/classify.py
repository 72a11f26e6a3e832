"""From the groups to a decision: their cut-offs, and the group of each new value."""

import uuid
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call
from mixdash.app.visitor.state import Visitor
from mixdash.app.widgets import download, show_table, show_warnings, typed_field, uploader
from mixdash.app.words import literal
from mixdash.io import DECIMALS, Reading, Table
from mixdash.io.columns.typed import retyped, typed_number
from mixdash.io.new_columns import SIZES, has_names, named
from mixdash.io.new_rows import new_table
from mixdash.io.typed_rows import needed_columns, typed_rows
from mixdash.io.words import listing, quote
from mixdash.plots import theme
from mixdash.reporting.groups import (
    classified_table,
    cutoffs_table,
    cutoffs_words,
    noun_of,
    threshold_table,
    threshold_words,
)
from mixdash.reporting.original_format import Punctuation, in_original_format
from mixdash.reporting.tables import beside
from mixdash.runtime.words import counted, rounded
from mixdash.runtime.work import Work
from mixdash.study import Fit, Groups, Parts, Study, checked_threshold

MOST_ROWS = 200
PATIENCE = 0.3  # seconds


def find(study: Study, fit: Fit, parts: Parts, work: Work) -> Groups:
    """With the cut-offs at hand, so that no page waits for them."""
    found = study.groups(fit, parts, work)
    work.map(lambda groups_found: groups_found.cutoffs, [found])
    return found


def show_cutoffs(current: Visitor, found: Groups) -> None:
    if current.sample.width > 1 or len(found.table) == 1:
        return
    sample, noun = current.sample, noun_of(found)
    st.subheader("Where to cut", anchor=False)
    if len(found.cutoffs):
        show_table(cutoffs_table(found), "cutoffs", found.cutoffs)
        said = ["The dotted lines above are the cut-offs."]
        if sample.sizes is not None:
            said.append(f"They are rates, for a row of size {sample.typical_size:g}.")
        st.caption(" ".join([*said, cutoffs_words(found)]))
    if len(found.cutoffs) < len(found.table) - (0 if sample.period else 1):
        st.caption(f"A {noun} that is a single repeated value, or lies within another, has no cut-off.")
    _show_threshold(current, found)


def _accuracy(found: Groups, threshold: float, work: Work) -> tuple[pd.DataFrame, pd.DataFrame]:
    numbers = work.map(found.at_threshold, [threshold])[0]
    return threshold_table(found, numbers), numbers


def _show_threshold(current: Visitor, found: Groups) -> None:
    memory, mark = current.memory, current.data.mark

    def take(text: str) -> None:
        memory.threshold = (
            checked_threshold(current.sample, typed_number(text, mark)) if text.strip() else None
        )

    shown = "" if memory.threshold is None else retyped([rounded(memory.threshold, 12)], mark)
    with st.container(width=380):
        typed_field(
            "Sensitivity and specificity at your own threshold",
            "threshold",
            shown,
            take,
            "A value, in the file's units",
        )
    with st.container():
        call = Call(_accuracy, found, memory.threshold)
        if memory.threshold is not None and (tables := background.wait_for(call, "Working…", PATIENCE).value):
            show_table(tables[0], "threshold", tables[1])
            st.caption(threshold_words(found))


# A visitor holds one job for each function, so each step that may run beside another has its own.
def _opened(content: bytes, data: Reading, work: Work) -> Table:
    return work.map(lambda file: new_table(file, data.options), [content])[0]


def _other_sheet(content: bytes, data: Reading, sheet: int, work: Work) -> Table:
    return work.map(lambda file: new_table(file, data.options, sheet + 1), [content])[0]


def _of_text(found: Groups, data: Reading, text: str, work: Work) -> pd.DataFrame:
    return _of_table(found, data, typed_rows(text, data), tuple(range(len(needed_columns(data)))), None, work)


def _of_table(
    found: Groups, data: Reading, table: Table, columns: tuple[int, ...], decimal: str | None, work: Work
) -> pd.DataFrame:
    """`columns` are the positions in `table` of the needed ones."""
    names, width = [table.columns[at] for at in columns], data.sample.width
    sizes = [part for part in SIZES if part in data.sample.parts]
    options: dict[str, Any] = {"columns": names[:width]} | dict(zip(sizes, names[width:], strict=False))
    options["decimal"] = decimal
    return work.map(lambda rows: found.of_file(data).classify(rows, **options), [table])[0]


def _choose_sheet(content: bytes, data: Reading, key: str) -> Table | None:
    table = background.wait_for(Call(_opened, content, data), "Reading…", PATIENCE).value
    if not table or not table.sheets[1:]:
        return table
    sheets, likeliest = table.sheets, table.sheets.index(table.sheet)
    sheet = st.selectbox(
        "Sheet to classify",
        range(len(sheets)),
        likeliest,
        sheets.__getitem__,
        key=key,
        persist_state="session",
    )
    st.caption(literal(f"This file has {len(sheets)} sheets, and only {quote(sheets[sheet])} is classified."))
    if sheet == likeliest:
        return table
    return background.wait_for(Call(_other_sheet, content, data, sheet), "Reading…", PATIENCE).value


def _choose_columns(table: Table, data: Reading, key: str) -> tuple[int, ...] | None:
    """A menu for each needed column. Only its name, or a table with no names at all, fills one in."""
    needed, sizes, columns = needed_columns(data), data.sample.sizes, table.columns
    if sizes is not None and not np.ptp(sizes) and named(table, needed[-1]) is None:
        needed.pop()
    in_order = not has_names(table) and len(columns) == len(needed)
    chosen = [
        st.selectbox(
            literal(f"Column that holds {name[:80]}"),
            range(len(columns)),
            at if in_order else named(table, name),
            columns.__getitem__,
            key=f"{key}-{at}",
            placeholder="Choose a column",
            persist_state="session",
        )
        for at, name in enumerate(needed)
    ]
    if lacking := [name for name, position in zip(needed, chosen, strict=True) if position is None]:
        show_warnings([f"This file has no column {listing(lacking)}. Choose what to classify in its place."])
        return None
    return tuple(position for position in chosen if position is not None)


def _show_placed(
    data: Reading, found: Groups, placed: pd.DataFrame, name: str, columns: list[str] | None = None
) -> None:
    first = placed.head(MOST_ROWS)
    in_view = set(first["reason"]) - set(placed["reason"].iloc[MOST_ROWS:]) - {""}
    show_warnings(
        said for said in placed.attrs["warnings"] if not any(f"({reason}" in said for reason in in_view)
    )
    colours = ["transparent" if pd.isna(group) else theme.kind(group - 1) for group in first["group"]]
    show_table(
        classified_table(data, found, first, columns),
        name,
        placed.reset_index(drop=not placed.index.name),
        colours,
    )
    if len(placed) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS} of {counted(len(placed), 'row')}; the CSV has all.")


def _classify_typed(current: Visitor, found: Groups, key: str) -> None:
    data, kept, (left, right) = current.data, current.memory.last, st.columns([2, 3], gap="large")

    def keep() -> None:
        kept["typed"] = st.session_state[key]

    st.session_state.setdefault(key, kept.get("typed", ""))
    names = ", ".join(needed_columns(data))
    typed = left.text_area(literal(f"Type new values of {names[:200]}"), key=key, on_change=keep)
    with right:
        if not typed.strip():
            st.caption(
                f"Each gets its likeliest {noun_of(found)} and its probability. The fit does not change."
            )
            return
        placed = background.wait_for(Call(_of_text, found, data, typed), "Classifying…", PATIENCE).value
        if placed is not None:
            _show_placed(data, found, placed, "classified")


def _classify_file(current: Visitor, found: Groups) -> None:
    data, (left, right) = current.data, st.columns([2, 3], gap="large")
    kept = current.memory.last

    def take(content: bytes, name: str) -> None:
        kept["new file"] = content, name, uuid.uuid4().hex

    with left:
        uploader("Or upload them", "new-file", take)
        if "new file" not in kept:
            return
        content, name, key = kept["new file"]
        st.button(
            literal(f"Remove {name[:60]}"),
            on_click=kept.pop,
            args=("new file", None),
            type="tertiary",
            icon=":material/close:",
        )
        if not (table := _choose_sheet(content, data, f"sheet-{key}")):
            return
        if not (columns := _choose_columns(table, data, f"column-{key}-{table.sheet}")):
            return
        decimal = st.selectbox(
            "Decimal mark",
            DECIMALS,
            None,
            key=f"decimal-{key}",
            placeholder="Detect",
            persist_state="session",
        )
    with right:
        call = Call(_of_table, found, data, table, columns, decimal)
        if (placed := background.wait_for(call, "Classifying…", PATIENCE).value) is None:
            return
        _show_placed(
            data,
            found,
            placed.set_axis(table.places),
            "classified-file",
            [table.columns[at] for at in columns],
        )
        added = placed.loc[:, "group":].drop(columns="recorded").reset_index(drop=True).round(4)
        punctuation = Punctuation.of(table, columns[0])
        download(
            "Your file, with these added",
            lambda: in_original_format(table, beside(table.shown(), added), punctuation),
            f"classified-rows{punctuation.suffix}",
        )


def classify(current: Visitor, found: Groups) -> None:
    """The fields are named from the visitor's memory, and so start empty with other data."""
    name = current.memory.last.setdefault("fields", uuid.uuid4().hex)
    _classify_typed(current, found, f"{name}-new")
    _classify_file(current, found)
