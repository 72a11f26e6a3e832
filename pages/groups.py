"""Which observation belongs where, and how surely."""

import numpy as np
import streamlit as st

from mixdash.charts import data as data_charts
from mixdash.charts import posterior
from mixdash.inference.fit import groups_of
from mixdash.inference.groups import Groups
from mixdash.io import figures
from mixdash.io.tables import to_csv, with_groups
from mixdash.ui import background, live, panel, state
from mixdash.ui.widgets import download, show_chart, show_table, show_warnings, table_downloads

MOST_ROWS = 500

current = state.ready()
panel.in_sidebar(current)
data, sample, settings = current.data, current.sample, current.settings


def show_summary(found: Groups) -> None:
    show_warnings(warning for warning in found.warnings if warning not in sample.warnings)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(figures.density_chart(sample, found), "density")
    with right:
        show_chart(
            data_charts.membership(sample, found.membership.index.to_numpy(), found.membership.to_numpy()),
            "membership",
        )
    show_table(figures.groups_table(found), "groups", found.table.reset_index())
    st.caption(
        f"One partition that sums up all those sampled, with {found.CREDIBLE:.0%} credible intervals in "
        "brackets. It may have fewer groups than the most probable k, since components that overlap claim "
        "no values of their own. “Distinct” is the probability that a group has a component to itself."
    )


def show_structure(found: Groups) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Which values go together", anchor=False)
        together = found.co_clustering
        chart = data_charts.co_clustering(
            sample, together.index.to_numpy(), together.to_numpy(), found.co_clustering_se.to_numpy()
        )
        show_chart(chart, "co-clustering")
        st.caption("The probability that two values share a component. Crisp squares are clear groups.")
    with right:
        st.subheader("How many peaks", anchor=False)
        modes = posterior.bars(
            (found.modes["probability"].to_numpy(), found.modes["probability_se"].to_numpy())
        )
        show_chart(
            posterior.against_k([modes], max(6, len(found.modes)), "Number of modes of the density", 360),
            "modes",
        )
        st.caption(
            "A component may hold no values, so there are at most k non-empty ones. And components that "
            "overlap can make a single peak, so modes are often fewer still."
        )
        table_downloads("modes", found.modes.reset_index)


def show_observations(found: Groups) -> None:
    st.subheader("Each observation", anchor=False)
    download(
        "Your table, with group and probability added",
        lambda: to_csv(with_groups(data, found)),
        "with-groups.csv",
        True,
    )
    first = found.observations(slice(MOST_ROWS)).rename(
        columns=lambda name: name.replace("p_", "P(group ") + ")" * name.startswith("p_")
    )
    first["probability_se"] = np.ceil(first["probability_se"] * 100) / 100
    first.insert(0, data.table.line_word, data.table.lines[data.rows[:MOST_ROWS]])
    st.dataframe(first.round(dict.fromkeys(first.columns[3:], 2)), hide_index=True, height=300)
    st.caption(f"The first {MOST_ROWS}; the downloads have all." if sample.n > MOST_ROWS else "")
    table_downloads("membership", found.observations)


heading, control = st.columns([3, 1])
heading.title("Who belongs where?", anchor=False)
direct = live.fitted(current)
background.show_progress("fit", direct, "Sampling…")
if direct.value is None:
    background.end_page()
counts = [int(h) + 1 for h in np.flatnonzero(direct.value.result.posterior_nonempty >= 0.01)]
count = control.selectbox(
    "Number of non-empty components",
    counts,
    None,
    lambda h: f"Given {h} non-empty component{'s' * (h > 1)}",
    placeholder="Any number of components",
    label_visibility="collapsed",
)
# By the reading itself, as the groups follow its order of rows.
news = background.wait_for(
    "groups",
    (data, settings, count),
    lambda work: groups_of(sample, settings, work, count),
    "Finding the groups…",
)
if news.value:
    show_summary(news.value)
    show_structure(news.value)
    show_observations(news.value)
