"""On the Data page: tick a table's columns, and say which hold numbers and which categories."""

from typing import Any

import pandas as pd
import streamlit as st

from mixdash.app.visitor import loading
from mixdash.app.visitor.draft import Draft
from mixdash.app.widgets import bound
from mixdash.io import Table
from mixdash.io.columns.categories import offer_of

MOST_LISTED = 500
KINDS = ("number", "category")
INCOMPLETE = {"keep": "Keep them", "drop": "Leave them out"}


def _listed(draft: Draft, table: Table) -> pd.DataFrame:
    chosen, categorical = draft.options.get("columns", []), draft.options.get("categorical")
    if not draft.offers or draft.offers[0] is not table:
        draft.offers = table, [offer_of(table, at) for at in range(min(len(table.columns), MOST_LISTED))]
    rows = [
        (
            name in chosen,
            name,
            kind if categorical is None or name not in chosen else KINDS[name in categorical],
            reason,
        )
        for name, (kind, reason) in zip(table.columns, draft.offers[1], strict=False)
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
        "Read as": st.column_config.SelectboxColumn(options=KINDS, required=True, width=75),
        "Column": st.column_config.TextColumn(width=110),
        "Note": st.column_config.TextColumn(width=160),
    }
    st.data_editor(
        listed, hide_index=True, column_config=config, disabled=["Column", "Note"], key=key, on_change=take
    )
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
