"""Bring data, and see what was read from them."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from mixdash.app.sections import columns as column_list
from mixdash.app.sections import row_filter
from mixdash.app.visitor import loading, state
from mixdash.app.widgets import (
    bound,
    pick_pair,
    show_chart,
    show_facts,
    show_table,
    show_warnings,
    typed_field,
    uploader,
)
from mixdash.app.words import literal
from mixdash.data.examples import EXAMPLES, example_named
from mixdash.io import DECIMALS, DELIMITERS, Table
from mixdash.io.columns.choosing import midpoints_and_frequencies
from mixdash.io.columns.kinds import KINDS, likeliest_kind
from mixdash.io.columns.typed import retyped, typed_codes, typed_number
from mixdash.io.words import quote
from mixdash.reporting.figures import data_chart, dropped_table
from mixdash.reporting.wording import filter_words, size_words
from mixdash.runtime.words import listed
from mixdash.settings import written
from mixdash.study import family_for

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
    return bound(f"option-{name}", shown, partial(loading.set_option, name))


def forget() -> None:
    session["pasted"] = ""
    loading.forget_own()


def sources() -> None:
    upload, examples, paste, saved = st.tabs(["Upload", "Examples", "Paste", "Saved analysis"])
    with upload:
        uploader(
            "CSV, text, Excel, OpenDocument, Stata, SPSS, SAS, R, Parquet or JSON; zipped or not",
            "upload",
            loading.open_file,
        )
    upload.caption(
        "Your file is never written to disk. It stays in this server's memory, for this browser tab alone, "
        "until an hour after you last use it."
    )
    if current.store.selections or isinstance(draft.source.content, bytes):
        upload.button("Forget my data now", on_click=forget, type="tertiary", icon=":material/delete:")
    examples.radio(
        "Example",
        list(EXAMPLES),
        format_func=lambda key: EXAMPLES[key].title,
        index=None,
        label_visibility="collapsed",
        **bound("example", example and example.key, loading.open_example),
    )
    with paste.form("paste", border=False):
        st.text_area("Numbers, or cells copied from a spreadsheet", key="pasted", height=140)
        st.form_submit_button("Use these", on_click=lambda: loading.open_file(session["pasted"].encode()))
    with saved:
        uploader("A file saved from the Export page", "analysis", loading.open_analysis)


def take_part(part: str, table: Table, given: str | None) -> None:
    """A typed number is one for all rows. The reader would take a whole one for the place of a column."""
    changed = loading.draft()
    if given is None or given in table.columns:
        loading.set_option(part, given)
        return
    try:
        loading.set_option(part, float(typed_number(given, loading.typed_mark(), whole=part == "trials")))
    except ValueError as error:
        changed.error = f"{error} Or choose a column."
        return
    if changed.error:
        cause = changed.error.partition(". ")[0].replace(f' of "{part}"', "")
        changed.error = (
            f"{quote(given)} cannot be every row's {part}. {cause}. Type another, or choose a column."
        )


def take_period(text: str) -> None:
    loading.set_option("period", text.strip() and typed_number(text, loading.typed_mark()))


def take_codes(text: str) -> None:
    loading.set_option("missing", [*map(loading.draft().spelt, typed_codes(text, loading.typed_mark()))])


def column_options(table: Table) -> None:
    options, columns = draft.options, table.columns
    if len(table.sheets) > 1:
        st.selectbox("Sheet, table or file", table.sheets, **option("sheet", table.sheet))
    ordered = table.numeric_columns + [name for name in columns if name not in table.numeric_columns]
    st.selectbox(
        "Kind of data",
        list(KINDS),
        format_func=lambda key: KINDS[key].title,
        **bound("kind", draft.kind, loading.set_kind),
    )
    if draft.kind == "columns":
        column_list.show(draft, table)
    else:
        last_read = current.data.column if current.data.table.lines is table.lines else None
        picked = last_read if draft.gave(current.data) else options.get("column", last_read)
        st.selectbox("Column", ordered, **option("column", picked if picked in columns else None))
    if (part := KINDS[draft.kind].option) == "period":
        length = retyped([str(options.get(part, "")).removesuffix(".0")], loading.typed_mark())
        typed_field("Length of the circle", "option-period", length, take_period, "24 or 360")
    elif part in ROLES:
        given = options.get(part)
        if given not in (None, *ordered):
            given = retyped([str(given).removesuffix(".0")], loading.typed_mark())
        st.selectbox(
            ROLES[part],
            ordered + ([given] if given not in (None, *ordered) else []),
            index=None,
            placeholder="A column, or type one number for all rows",
            accept_new_options=True,
            **bound(f"option-{part}", given, partial(take_part, part, table)),
        )
    with st.container():
        if draft.guessed:
            guesses = listed([f"the {name}" for name in draft.guessed])
            st.warning(f"That is a guess from the table: check {guesses}.", icon=":material/help:")
    if draft.kind in ("plain", "columns", "upper"):
        st.checkbox("Take logs", **option("log", options.get("log", False)))
    row_filter.show(draft, table)
    with st.expander("Frequencies and missing values", expanded="counts" in options):
        st.selectbox(
            "How often each value occurred is in",
            ordered,
            index=None,
            placeholder="No column",
            **option("counts", options.get("counts")),
        )
        codes = retyped(options.get("missing", []), loading.typed_mark(), "; ")
        typed_field("Also treat as missing", "option-missing", codes, take_codes, "-999; -99")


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

    values = ", ".join(f"{name} = {str(value)[:30]}" for name, value in current.offered.items())
    st.info(literal(f"The link also had {values}. They suit only the data that it was made with."))
    st.button("These are the same data: use those settings", on_click=take)


def show_failure() -> None:
    failed = current.refused or draft
    if not failed.error:
        return
    is_new = isinstance(failed.source.content, bytes) and failed.source not in current.store.sources
    opening = f"{failed.source.name} was not read. " if is_new and failed.source.name else ""
    st.error(literal(f"{opening}{failed.error} The data below are still in use."), icon=":material/error:")
    if current.refused:
        st.button("Show its menus, to correct how it is read", on_click=loading.correct_refused)
    elif current.selection:
        st.button("Back to the menus of the data in use", on_click=loading.revert)


def what_was_read() -> None:
    data, sample, family = current.data, current.sample, family_for(current.sample, current.family)
    with st.container():
        show_failure()
    where = filter_words(data) and f", where {filter_words(data)}"
    st.subheader(literal(size_words(data) + where), anchor=False)
    of = " of the rates" if sample.sizes is not None else ""
    numbers = sample.measurements if sample.is_plain else sample.measurements[:, :0]
    facts = {
        f"mean{of}": written(np.nanmean(numbers, axis=0)),
        f"standard deviation{of}": written(np.nanstd(numbers, axis=0, ddof=1), 4),
    }
    facts["rounded to"] = f"{data.rounding:g}" if data.rounding else ""
    if not example:
        facts |= {"file": data.file_name or "", **data.detected}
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
            loading.confirm()
            st.switch_page(state.page("explore"))
        if data.suggest_log and not draft.error and "log" in family.TAKES:
            st.button("They are positive and skewed: take logs", on_click=loading.take_logs)
        kind, column = (
            likeliest_kind(data)
            if draft.gave(current.data) and draft.kind == "plain" and not example
            else ("plain", "")
        )
        plain = draft.gave(current.data) and draft.kind == "plain" and "counts" not in data.options
        if plain and (columns := midpoints_and_frequencies(data.table)):
            st.button(
                "This may be a frequency table: read it so", on_click=loading.set_frequencies, args=columns
            )
        elif kind != "plain":
            st.button(
                f"They look like {KINDS[kind].title.lower()}: read them so",
                on_click=loading.set_kind,
                args=(kind, column),
            )
    if sample.is_plain or sample.levels:
        pair = pick_pair(current) if sample.is_plain and sample.width > 1 else (0, 1)
        show_chart(data_chart(data, pair, family.DISCRETE), "data")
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
    if isinstance(draft.source.content, bytes):
        file_options()
with right:
    if current.lacking:
        if draft.error:
            st.error(literal(draft.error), icon=":material/error:")
        state.show_lack(current)
    else:
        what_was_read()
        state.seek_defaults(current)  # meanwhile, so that the next page need not wait for them
