"""On the Data page: tick a table's columns, and say which hold numbers and which categories."""

from typing import Any

import pandas as pd
import streamlit as st

from mixdash.app.visitor import loading
from mixdash.app.visitor.draft import Draft
from mixdash.app.widgets import bound
from mixdash.app.words import literal
from mixdash.io import Table
from mixdash.io.columns.categories import holds_categories, offer_of
from mixdash.io.words import listing

MOST_LISTED = 500
KINDS = ("number", "category")
INCOMPLETE = {"keep": "Keep them", "drop": "Leave them out"}


def _listed(draft: Draft, table: Table) -> pd.DataFrame:
    chosen, categorical = draft.options.get("columns", []), draft.options.get("categorical")
    offers = {name: offer_of(table, at) for at, name in enumerate(table.columns[:MOST_LISTED])}
    if categorical is None:
        categorical = [
            name for at, name in enumerate(table.columns) if name in chosen and holds_categories(table, at)
        ]
    rows = [
        (name in chosen, name, KINDS[name in categorical] if name in chosen else kind, reason)
        for name, (kind, reason) in offers.items()
    ]
    return pd.DataFrame(rows, columns=["Use", "Column", "Read as", "Note"])


def show(draft: Draft, table: Table) -> None:
    listed = _listed(draft, table)
    key = f"columns-{hash(tuple(map(tuple, listed.to_numpy())))}"  # a new one forgets the edits that it shows

    def take() -> None:
        edited = listed.copy()
        for row, cells in st.session_state[key]["edited_rows"].items():
            edited.loc[int(row), list(cells)] = list(cells.values())
            edited.loc[int(row), "Use"] = cells.get("Use", True)  # whoever switches a column wants it
        used = edited[edited["Use"].astype(bool)]
        loading.set_columns([*used["Column"]], [*used["Column"][used["Read as"] == "category"]])

    config: dict[str, Any] = {
        "Use": st.column_config.CheckboxColumn(width=45),
        "Note": None,
        "Read as": st.column_config.SelectboxColumn(options=KINDS, required=True, width=75),
    }
    st.data_editor(
        listed, hide_index=True, column_config=config, disabled=["Column"], key=key, on_change=take
    )
    for reason, names in listed[~listed["Use"] & (listed["Note"] != "")].groupby("Note")["Column"]:
        st.caption(literal(f"Unticked: {listing([*names], 12)} ({reason})."))
    st.selectbox(
        "Rows with some empty cells",
        list(INCOMPLETE),
        None,
        INCOMPLETE.__getitem__,
        placeholder="Keep them, unless they are few and all is numbers",
        **bound(
            "option-incomplete",
            draft.options.get("incomplete"),
            lambda value: loading.set_option("incomplete", value),
        ),
    )
