"""Bring data, and see what was read from them."""

from typing import Any

import streamlit as st

from mixdash.app import filtering, loading, state
from mixdash.app.widgets import pick_pair, show_chart, show_facts, show_table, show_warnings
from mixdash.app.words import literal
from mixdash.data.examples import EXAMPLES, example_named
from mixdash.data.reader import DECIMALS, DELIMITERS, Table
from mixdash.data.reader.columns.kinds import KINDS, likeliest_kind
from mixdash.present.charts.columns import points, scatter
from mixdash.present.charts.data import over_data
from mixdash.present.figures import dropped_table
from mixdash.present.wording import filter_words, size_words
from mixdash.settings import written

ROLES = {
    "exposure": "Each count's time or size (optional)",
    "trials": "Number of trials",
    "errors": "Error, as one standard deviation",
    "upper": "Upper end",
}

current, draft = state.visitor(), loading.draft()
session = st.session_state
example = None if current.lacking else example_named(current.data.table.name)


def option(name: str, shown: Any) -> dict[str, Any]:
    """The arguments that tie a widget to one of the reader's options."""
    key = f"option-{name}"
    session[key] = shown
    return {"key": key, "on_change": lambda: loading.draft().set(name, session[key])}


def take_upload() -> None:
    if file := session["upload"]:
        loading.open_file(file.getvalue(), file.name)


def take_analysis() -> None:
    if file := session["analysis"]:
        loading.open_analysis(file.getvalue())


def sources() -> None:
    upload, examples, paste, saved = st.tabs(["Upload", "Examples", "Paste", "Saved analysis"])
    upload.file_uploader(
        "CSV, text, Excel, Stata, SPSS, SAS, R, Parquet or JSON; zipped or not",
        key="upload",
        on_change=take_upload,
    )
    upload.caption(
        "Your file is never written to disk. It stays in this server's memory, for this browser tab alone, "
        "until an hour after you last use it."
    )
    if current.kept:
        upload.button(
            "Forget my data now", on_click=loading.forget_own, type="tertiary", icon=":material/delete:"
        )
    session["example"] = example and example.key
    examples.radio(
        "Example",
        list(EXAMPLES),
        key="example",
        format_func=lambda key: EXAMPLES[key].title,
        on_change=lambda: loading.open_example(session["example"]),
        label_visibility="collapsed",
    )
    with paste.form("paste", border=False):
        st.text_area("Numbers, or cells copied from a spreadsheet", key="pasted", height=140)
        st.form_submit_button("Use these", on_click=lambda: loading.open_file(session["pasted"].encode()))
    saved.file_uploader("A file saved from the Export page", key="analysis", on_change=take_analysis)


def column_options(table: Table) -> None:
    options, columns = draft.options, table.columns
    if len(table.sheets) > 1:
        st.selectbox("Sheet, table or file", table.sheets, **option("sheet", table.sheet))
    ordered = table.numeric_columns + [name for name in columns if name not in table.numeric_columns]
    session["kind"] = draft.kind
    st.selectbox(
        "Kind of data",
        list(KINDS),
        format_func=lambda key: KINDS[key].title,
        key="kind",
        on_change=lambda: loading.draft().set_kind(session["kind"]),
    )
    if draft.kind == "columns":
        st.multiselect("Columns", ordered, **option("columns", options.get("columns", [])))
    else:
        picked = current.data.column if draft.is_in_use else options.get("column")
        st.selectbox("Column", ordered, **option("column", picked if picked in columns else None))
    if (part := KINDS[draft.kind].option) == "period":
        st.text_input(
            "Length of the circle", placeholder="24 or 360", **option(part, str(options.get(part, "")))
        )
    elif part in ROLES:
        given = options.get(part)
        st.selectbox(
            ROLES[part],
            ordered + [given] * (given not in (None, *ordered)),
            index=None,
            placeholder="A column, or type one number for all rows",
            accept_new_options=True,
            **option(part, given),
        )
    if draft.kind in ("plain", "columns", "upper"):
        st.checkbox("Take logs", **option("log", options.get("log", False)))
    filtering.show(draft, table)
    with st.expander("Frequencies and missing values", expanded="counts" in options):
        st.selectbox(
            "How often each value occurred is in",
            ordered,
            index=None,
            placeholder="No column",
            **option("counts", options.get("counts")),
        )
        st.text_input(
            "Also treat as missing",
            placeholder="-999",
            **option("missing", codes if isinstance(codes := options.get("missing", ""), str) else codes[0]),
        )


def file_options() -> None:
    options, guess = draft.options, {"index": None, "placeholder": "Detect"}
    with st.expander("Correct how the file is read", expanded=bool(draft.error)):
        st.selectbox(
            "Delimiter",
            DELIMITERS,
            accept_new_options=True,
            **guess,
            **option("delimiter", options.get("delimiter")),
        )  # type: ignore[call-overload]
        st.selectbox("Decimal mark", DECIMALS, **guess, **option("decimal", options.get("decimal")))  # type: ignore[call-overload]
        st.text_input(
            "Line of the names (0 for none; left if they are in the first column)",
            placeholder="Detect",
            **option("header", options.get("header", "")),
        )
        st.text_input("Encoding", placeholder="Detect", **option("encoding", options.get("encoding", "")))


def offer_settings() -> None:
    def take() -> None:
        current.choose(current.offered)
        current.offered = {}

    values = ", ".join(f"{name} = {value[:30]}" for name, value in current.offered.items())
    st.info(literal(f"The link also had {values}. They suit only the data that it was made with."))
    st.button("These are the same data: use those settings", on_click=take)


def what_was_read() -> None:
    data, sample = current.data, current.sample
    with st.container():
        if draft.error:
            st.error(literal(f"{draft.error} The data below are still in use."), icon=":material/error:")
    where = f", where {filter_words(data)}" * bool(data.conditions)
    st.subheader(literal(size_words(data) + where), anchor=False)
    of = " of the rates" * (sample.sizes is not None)
    facts = {
        f"mean{of}": written(sample.coordinates.mean(axis=0)),
        f"standard deviation{of}": written(sample.coordinates.std(axis=0, ddof=1), 4),
    }
    facts["rounded to"] = f"{data.rounding:g}" if data.rounding else ""
    if not example:
        facts |= {"file": data.table.name or "", **data.detected}
    show_facts({name.capitalize(): fact for name, fact in facts.items() if fact and name != "format"})
    with st.container():
        if example:
            st.write(literal(example.reason))
            st.caption(literal(f"From {example.origin}; {example.licence}."))
    show_warnings(data.warnings)
    with st.container():
        if current.offered:
            offer_settings()
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("See how many groups they hold", type="primary", icon=":material/arrow_forward:"):
            draft.confirm()
            st.switch_page(state.page("explore"))
        if data.suggest_log and not draft.error and current.family == "normal":
            st.button("They are positive and skewed: take logs", on_click=loading.take_logs)
        kind, column = (
            likeliest_kind(data)
            if draft.is_in_use and draft.kind == "plain" and not example
            else ("plain", "")
        )
        if kind != "plain":
            st.button(
                f"They look like {KINDS[kind].title.lower()}: read them so",
                on_click=draft.set_kind,
                args=(kind, column),
            )
    if sample.width > 1:
        pair = pick_pair(current)
        show_chart(scatter(data, pair, points(sample, pair, None)), "data")
    else:
        show_chart(over_data(data, [], height=240, discrete=current.family != "normal"), "data")
    if data.dropped:
        show_table(dropped_table(data), "left-out")
    else:
        st.caption("No row was left out.")
    with st.expander("The table as it was read"):
        table = draft.table or data.table
        st.dataframe(table.shown().iloc[:200, :100].astype(str).set_axis(table.lines[:200]))


st.title("Bring your data", anchor=False)
show_warnings(current.notices)
left, right = st.columns([2, 3], gap="large")
with left:
    sources()
    if draft.table and (draft.error or not current.lacking):
        column_options(draft.table)
    if isinstance(draft.source, bytes):
        file_options()
with right:
    if current.lacking:
        if draft.error:
            st.error(literal(draft.error), icon=":material/error:")
        state.show_lack(current)
    else:
        what_was_read()
        state.seek_defaults(current)  # meanwhile, so that the next page need not wait for them
