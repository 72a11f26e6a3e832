"""Which observation belongs where, and how surely."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call
from mixdash.app.sections import classify
from mixdash.app.visitor import state
from mixdash.app.widgets import (
    bound_buttons,
    download,
    pick_pair,
    show_chart,
    show_table,
    show_warnings,
    table_downloads,
)
from mixdash.app.words import COUNTS, literal
from mixdash.plots import data as data_charts
from mixdash.plots import posterior, theme
from mixdash.reporting import groups, profiles
from mixdash.reporting.groups import noun_of
from mixdash.reporting.headline import components_may_be_kinds
from mixdash.reporting.latex import to_latex
from mixdash.reporting.original_format import Punctuation, in_original_format
from mixdash.reporting.result import groups_chart
from mixdash.reporting.tables import labelled_table, observations_table, to_csv
from mixdash.runtime.words import NOISE, counted
from mixdash.study import Groups, Parts

MOST_ROWS = 500

current = state.ready()
st.title("Who belongs where?", anchor=False)
answer = live.show(current, awaited=True)
data, sample, direct = current.data, current.sample, answer.direct
punctuation = Punctuation.of(data.table, data.roles.measured[0])


def show_profiles(found: Groups) -> None:
    show_chart(profiles.profile_chart(data, found), "profiles")
    st.caption(profiles.profile_words(found))


def show_columns(found: Groups) -> None:
    if sample.is_plain:
        show_profiles(found)
    show_table(profiles.importance_table(data, found), "importance", found.of_file(data).importance)
    st.caption(profiles.IMPORTANCE.format(noun=noun_of(found)))
    if sample.levels:
        show_table(profiles.chances_table(found.of_file(data)), "profiles", found.of_file(data).profiles)


def show_classification(found: Groups) -> None:
    show_table(profiles.classification_table(found), "classification", found.classification.reset_index())
    st.caption(f"{profiles.CLASSIFICATION.format(noun=noun_of(found))} {NOISE}")


def show_summary(found: Groups) -> None:
    show_warnings(answer.others(found.warnings))
    if sample.width > 1 and not sample.is_plain:
        show_profiles(found)
    elif sample.width > 1:
        show_chart(groups.density_chart(data, found, pick_pair(current)), "density")
        st.caption(f"Each ellipse would hold 90% of a bell with that {noun_of(found)}'s centre and shape.")
    else:
        left, right = st.columns(2, gap="medium")
        with left:
            show_chart(groups.density_chart(data, found), "density")
        with right:
            show_chart(groups.membership_chart(data, found), "membership")
    colours = [theme.kind(number - 1) for number in found.table.index]
    numbers = groups.in_file_units(found).reset_index()
    show_table(groups.groups_table(found, data.columns), "groups", numbers, colours)
    meaning = (
        "“Distinct” is the probability that deep enough dips part a group from its neighbours."
        if found.merged
        else "“Distinct” is the probability that a component holds any values."
        if found.settings.known_k
        else "There may be fewer components here than the most probable k, since those that overlap claim no "
        "values of their own. “Distinct” is the probability that one stands apart."
    )
    st.caption(
        f"{groups.units_words(found)} Each range in brackets holds the true value with probability "
        f"{found.credible:g}. {meaning} {NOISE}"
    )
    download(
        f"Your table, with {noun_of(found)} and probability added",
        lambda: in_original_format(data.table, labelled_table(data, found), punctuation),
        f"with-groups{punctuation.suffix}",
        True,
    )


def show_against(found: Groups) -> None:
    columns = data.table.columns
    others = sorted(
        (at for at in range(len(columns)) if at not in data.roles.measured),
        key=lambda at: columns[at] in data.table.numeric_columns,
    )
    if not others:
        st.write("These data have no other column.")
        return
    column = st.selectbox("Column", others, format_func=columns.__getitem__, width=380)
    show_table(groups.cross_table(data, found, column), "against")
    st.caption(
        f"Each value is counted in its likeliest {noun_of(found)}, by its level of "
        f"{literal(columns[column])}."
    )


def show_modes(found: Groups) -> None:
    st.subheader("How many peaks", anchor=False)
    modes = posterior.bars((found.modes["probability"].to_numpy(), found.modes["probability_se"].to_numpy()))
    show_chart(
        posterior.against_k([modes], max(6, len(found.modes)), "Number of peaks of the density", 360),
        "modes",
    )
    st.caption(
        f"These are the distinct groups: peaks with a dip of over {found.settings.separation:.0%} between "
        "them, and more than a stray value or two under each."
    )
    table_downloads("modes", found.modes.reset_index)


def show_structure(found: Groups) -> None:
    (left, right), noun = st.columns(2, gap="medium"), noun_of(found)
    with left:
        st.subheader("Which values go together", anchor=False)
        together = found.co_clustering
        chart = data_charts.co_clustering(
            data, together.index.to_numpy(), together.to_numpy(), found.co_clustering_se.to_numpy()
        )
        show_chart(chart, "co-clustering")
        st.caption(f"The probability that two values share a {noun}. Crisp squares are clear {noun}s.")
    with right:
        if found.merged and answer.shown:
            st.subheader("How many groups", anchor=False)
            show_chart(groups_chart(answer.shown.result, 360, current.study.prior_groups()), "distinct")
        elif len(found.modes):
            show_modes(found)


def show_observations(found: Groups) -> None:
    noun, first = noun_of(found), observations_table(data, found, slice(MOST_ROWS))
    added = first.columns[-3 - len(found.table) :]
    first[added[2]] = np.ceil(first[added[2]] * 100) / 100
    titles = [noun, "probability", "probability_se", *(f"P({noun} {number})" for number in found.table.index)]
    shown = first.round(dict.fromkeys(added, 2))
    st.dataframe(shown, hide_index=True, height=300, column_config=dict(zip(added, titles, strict=True)))
    st.caption(f"The first {MOST_ROWS}; the downloads have all." if sample.n > MOST_ROWS else "")
    whole = partial(observations_table, data, found)
    with st.container(horizontal=True, horizontal_alignment="right"):
        download("CSV", lambda: to_csv(whole(), *punctuation), f"membership{punctuation.suffix}")
        download("LaTeX", lambda: to_latex(whole()), "membership.tex")


# A single group sorts no rows, so if the components within it may, the page opens on them. So it
# does if their number is known.
result = answer.shown.result if answer.shown else None
known = current.settings.known_k
within = bool(known or (result and components_may_be_kinds(result) and result.posterior_groups.argmax() == 0))
with st.container(horizontal=True, vertical_alignment="center"):
    parts = st.segmented_control(
        "Parts",
        COUNTS,
        default=COUNTS[within],
        required=True,
        key="parts-within" if within else "parts",
        label_visibility="collapsed",
    )
    merge = parts == COUNTS[0]
    name, noun = ("groups", "group") if merge else ("nonempty", "non-empty component")
    probabilities = getattr(result, f"posterior_{name}") if result else np.zeros(0)
    count = st.selectbox(
        "How many",
        [int(at) + 1 for at in np.flatnonzero(probabilities >= 0.01)],
        None,
        lambda number: f"Given {counted(number, noun)}",
        key=f"how-many-{name}",
        placeholder=f"Exactly {known}, as you assume"
        if known and not merge
        else "Their most probable number",
        label_visibility="collapsed",
        width=290,
    )
    st.segmented_control(
        "Intervals",
        sorted({0.9, 0.95, current.credible}),
        format_func=lambda level: f"{100 * level:g}% intervals",
        label_visibility="collapsed",
        **bound_buttons("credible", current.credible, partial(setattr, current, "credible")),
    )
if known:
    st.caption(f"These are the {'peaks' if merge else 'components'} of a mixture of exactly {known}.")
elif within and not merge:
    st.caption("All the rows probably lie under one peak. These are the components that it holds.")
elif merge and result and components_may_be_kinds(result):
    st.caption(f"Some of these groups hold several components, which may be kinds of row: see “{COUNTS[1]}”.")
else:
    st.caption("If you know how many components there are, choose “Exactly this many” as the prior on k.")
fresh = None
with st.container():
    if direct.value:
        call = Call(classify.find, current.study, direct.value.fit, Parts(merge, count, current.credible))
        fresh = background.wait_for(call, "Finding the groups…").value
    elif not direct.error:
        background.show_progress(direct, "Sampling…")
if latest := background.latest(current.memory.last, "groups", fresh):
    with st.container():
        show_summary(latest)
    with st.container():
        classify.show_cutoffs(current, latest)
    sections: dict[str, Callable[[Groups], None]] = {
        **({"What parts them": show_columns} if not sample.is_plain else {}),
        "Classify new values": partial(classify.classify, current),
        "Against a column": show_against,
        "Each observation": show_observations,
        "How surely": show_classification,
        "Which go together": show_structure,
    }
    sections |= {"What parts them": show_columns} if sample.width > 1 else {}
    for tab, show in zip(
        st.tabs(list(sections), key="groups", on_change="rerun"), sections.values(), strict=True
    ):
        if tab.open:
            with tab:
                show(latest)
