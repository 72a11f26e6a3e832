"""From the groups to a decision: their cut-offs, and the group of each new value."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from mixdash.app import background
from mixdash.app.jobs import Call
from mixdash.app.state import Visitor
from mixdash.app.widgets import download, show_table, show_warnings
from mixdash.app.words import literal
from mixdash.data.reader import Reading, Table, load
from mixdash.data.reader.typed_rows import typed_rows
from mixdash.present.charts import theme
from mixdash.present.groups import classified_table, cutoffs_table, noun_of
from mixdash.present.tables import beside, to_csv
from mixdash.present.wording import CUTOFFS
from mixdash.runtime.words import counted
from mixdash.runtime.work import Work
from mixdash.study import Fit, Groups, Study

MOST_ROWS = 200


def find(study: Study, fit: Fit, count: int | None, merge: bool, work: Work) -> Groups:
    """With the cut-offs at hand, so that no page waits for them."""
    found = study.groups(fit, count, merge, work)
    work.map(lambda own: own.cutoffs, [found])
    return found


def show_cutoffs(current: Visitor, found: Groups) -> None:
    if current.sample.width > 1 or len(found.table) == 1:
        return
    sample, noun = current.sample, noun_of(found)
    st.subheader("Where to cut", anchor=False)
    if len(found.cutoffs):
        show_table(cutoffs_table(found), "cutoffs", found.cutoffs)
        units = " They are in the file's units, not in logs." * sample.log
        size = f" They are rates, for a row of size {sample.typical_size:g}." * (sample.sizes is not None)
        st.caption(f"The dotted lines above are the cut-offs.{units}{size} {CUTOFFS}")
    if len(found.cutoffs) < len(found.table) - 1:
        st.caption(f"A {noun} that is a single repeated value, or lies within another, has no cut-off.")


def _classified(
    found: Groups, data: Reading, new: str | bytes, column: str | None, work: Work
) -> tuple[Table, pd.DataFrame]:
    """`new` is typed text, or a file."""
    source, options = typed_rows(new, data) if isinstance(new, str) else (new, {"column": column})
    [placed] = work.map(lambda own: replace(found, _options=data.options).classify(own, **options), [source])
    return load(source), placed


def classify(current: Visitor, found: Groups) -> None:
    data, (left, right) = current.data, st.columns([2, 3], gap="large")
    names = ", ".join([*data.columns, *[data.size_label] * (data.sample.sizes is not None)])
    typed = left.text_area(literal(f"Type new values of {names[:200]}"), key="new", persist_state="session")
    file = left.file_uploader("Or upload them", key="new-file")
    column = None
    if file and data.sample.width == 1:
        column = left.text_input("Their column, if it has another name", placeholder=data.column) or None
    with right:
        if not file and not typed.strip():
            st.caption(
                f"Each gets its likeliest {noun_of(found)} and the probability of that. The fit does not "
                "change."
            )
            return
        new = file.getvalue() if file else typed
        call = Call(_classified, found, data, new, column)
        if not (done := background.wait_for(call, "Classifying…", 0.3).value):
            return
        table, placed = done
        show_warnings(placed.attrs["warnings"])
        shown = classified_table(found, placed.head(MOST_ROWS))
        show_table(shown, "classified", placed, [theme.kind(group - 1) for group in shown.iloc[:, 1]])
        if len(placed) > MOST_ROWS:
            st.caption(f"The first {MOST_ROWS} of {counted(len(placed), 'row')}; the CSV has all.")
        if file:
            added = placed.drop(columns=placed.filter(regex="^value").columns)
            download(
                "Your file, with these added", lambda: to_csv(beside(table, added)), "classified-rows.csv"
            )
