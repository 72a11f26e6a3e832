"""Which observation belongs where, and how surely."""

import numpy as np
import streamlit as st

from mixdash.app import background, sidebar, state
from mixdash.app.jobs import URGENT, Call
from mixdash.app.widgets import (
    download,
    pick_pair,
    show_chart,
    show_table,
    show_verdict,
    show_warnings,
    table_downloads,
)
from mixdash.app.words import COUNTS
from mixdash.present import figures
from mixdash.present.charts import data as data_charts
from mixdash.present.charts import posterior
from mixdash.present.headline import headline
from mixdash.present.result import groups_chart
from mixdash.present.tables import labelled_table, to_csv
from mixdash.runtime.words import counted
from mixdash.study import Groups

MOST_ROWS = 500

current = state.ready()
direct = sidebar.show(current, URGENT)
data, sample = current.data, current.sample


def show_summary(found: Groups) -> None:
    show_warnings(found.warnings)
    if sample.width > 1:
        show_chart(figures.density_chart(data, found, pick_pair(current)), "density")
        st.caption(f"Each ellipse would hold 90% of a normal with that {noun}'s centre and covariance.")
    else:
        left, right = st.columns(2, gap="medium")
        curves = found.membership.index.to_numpy(), found.membership.to_numpy()
        with left:
            show_chart(figures.density_chart(data, found), "density")
        with right:
            show_chart(data_charts.membership(data, *curves, noun), "membership")
    show_table(figures.groups_table(found, data.labels), "groups", found.table.reset_index())
    meaning = (
        "“Distinct” is the probability that real gaps part a group from its neighbours."
        if found.merged
        else "One partition sums up all those sampled. It may have fewer components than the most probable "
        "k, since those that overlap claim no values of their own. “Distinct” is the probability that one "
        "stands apart in a draw."
    )
    st.caption(f"{found.CREDIBLE:.0%} credible intervals are in brackets. {meaning}")


def show_modes(found: Groups) -> None:
    st.subheader("How many peaks", anchor=False)
    modes = posterior.bars((found.modes["probability"].to_numpy(), found.modes["probability_se"].to_numpy()))
    show_chart(
        posterior.against_k([modes], max(6, len(found.modes)), "Number of modes of the density", 360),
        "modes",
    )
    st.caption(
        "Every peak of the fitted density counts here, however slight. A distinct group needs a deep "
        "enough gap, and values on either side."
    )
    table_downloads("modes", found.modes.reset_index)


def show_structure(found: Groups) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Which values go together", anchor=False)
        together = found.co_clustering
        chart = data_charts.co_clustering(
            data, together.index.to_numpy(), together.to_numpy(), found.co_clustering_se.to_numpy()
        )
        show_chart(chart, "co-clustering")
        st.caption(f"The probability that two values share a {noun}. Crisp squares are clear {noun}s.")
    with right:
        if found.merged:
            st.subheader("How many groups", anchor=False)
            show_chart(groups_chart(result, 360), "distinct")
        elif len(found.modes):
            show_modes(found)


def show_observations(found: Groups) -> None:
    st.subheader("Each observation", anchor=False)
    download(
        f"Your table, with {noun} and probability added",
        lambda: to_csv(labelled_table(data, found)),
        "with-groups.csv",
        True,
    )
    first = found.observations(slice(MOST_ROWS)).rename(
        columns=lambda name: (
            name.replace("group", noun).replace("p_", f"P({noun} ") + ")" * name.startswith("p_")
        )
    )
    first["probability_se"] = np.ceil(first["probability_se"] * 100) / 100
    first.insert(0, data.table.line_word, data.table.lines[data.rows[:MOST_ROWS]])
    st.dataframe(
        first.round(dict.fromkeys(first.columns[2 + sample.width :], 2)), hide_index=True, height=300
    )
    st.caption(f"The first {MOST_ROWS}; the downloads have all." if sample.n > MOST_ROWS else "")
    table_downloads("membership", found.observations)


st.title("Who belongs where?", anchor=False)
background.show_progress(direct, "Sampling…")
if direct.value is None:
    background.end_page()
result = direct.value.result
show_verdict(headline(result), result.reliable)
with st.container(horizontal=True, vertical_alignment="center"):
    parts = st.segmented_control(
        "Parts", COUNTS, default=COUNTS[0], required=True, key="parts", label_visibility="collapsed"
    )
    merge = parts == COUNTS[0]
    noun, probabilities = (
        ("group", result.posterior_groups) if merge else ("component", result.posterior_nonempty)
    )
    count = st.selectbox(
        "How many",
        [int(own) + 1 for own in np.flatnonzero(probabilities >= 0.01)],
        None,
        lambda own: f"Given {counted(own, noun if merge else 'non-empty component')}",
        placeholder=f"Any number of {noun}s",
        label_visibility="collapsed",
        width=290,
    )
status = background.wait_for(
    Call(current.study.groups, direct.value.fit, count, merge), "Finding the groups…"
)
if status.value:
    show_summary(status.value)
    show_structure(status.value)
    show_observations(status.value)
