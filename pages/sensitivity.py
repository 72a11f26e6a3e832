"""How much of the answer is the prior."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.atlases import question
from mixdash.app.jobs.queue import Call
from mixdash.app.sections import sensitivity
from mixdash.app.visitor import state
from mixdash.app.widgets import (
    show_chart,
    show_table,
    show_verdict,
    show_warnings,
    table_downloads,
    typed_field,
)
from mixdash.app.words import COUNTS, ERRORS, labels, literal
from mixdash.io.columns.typed import retyped, typed_numbers
from mixdash.partition_prior.jackknife import credible_range
from mixdash.plots.posterior import small_multiples
from mixdash.reporting import figures, maps
from mixdash.reporting.tables import tidy
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import NOISE, rounded, with_error
from mixdash.settings import checked, level, usual_axes
from mixdash.study import Robustness, estimates_table, range_table, settings_table

LONGEST_SIDE = 6

current = state.ready()
st.title("How much of the answer is my prior?", anchor=False)
answer = live.show(current)
sample, asked, usual = current.sample, question(current.study), current.usual
LABELS, AXES = labels(asked), (*asked.settings.hyperparameters, "separation")
FIRST, SECOND = usual_axes(asked.settings.family)


def show_ranges(found: Robustness) -> None:
    default = sensitivity.at_default(current, answer)
    for groups, name in ((True, "ranges-groups"), (False, "ranges")):
        left, right = st.columns([2, 3], gap="medium")
        with left:
            show_chart(figures.range_chart(found, groups, default), name)
        with right:
            show_table(range_table(found, groups), name, found.to_frame().reset_index())
    st.caption(
        "“Lowest” and “Highest” are over all the priors tried. “Averaged” weighs all these priors by how "
        f"well each predicts the data. {ERRORS}"
    )


def show_estimates(found: Robustness) -> None:
    if found.estimates.empty:
        st.write("These come once the sampling is done.")
        return
    noun = "component" if found.settings.known_k else "group"
    show_table(estimates_table(found.of_file(current.data)), "estimates", found.estimates)
    st.write(
        f"Up to {with_error(100 * found.reassigned, 100 * found.reassigned_se, 1)}% of the rows change "
        f"{noun}."
    )
    st.caption(
        f"Each {noun}'s estimates under your prior, and their extremes at the corners and faces of the box. "
        "They are ranges of estimates, and not credible intervals. "
        f"{'Centres and spreads are those of the logs. ' if sample.log else ''}{NOISE}"
    )


def show_lines(found: Robustness) -> None:
    st.write(
        "Each setting moved alone, the most influential first. The dotted line is your value. μ moves by up "
        "to one standard deviation of the data."
    )
    count = st.segmented_control(
        "Count", COUNTS, default=COUNTS[0], required=True, label_visibility="collapsed"
    )
    groups = count == COUNTS[0]
    show_table(settings_table(found, groups), "tipping-points")
    names = found.groups_influence if groups else found.influence
    for column, name in zip(st.columns(2) + st.columns(2) + st.columns(2), names, strict=False):
        with column:
            st.markdown(f"**{LABELS[name]}**")
            show_chart(figures.curve_chart(found, name, groups, usual), f"curve-{name}")
    table_downloads("curves", lambda: found.curves)


def show_priors(found: Robustness) -> None:
    if found.settings.known_k:
        st.write("The number of components is fixed, so no other prior on k is tried.")
        return
    st.write("The same data and settings under other priors on k. The first is yours.")
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show_chart(figures.priors_chart(found, groups=True), "priors-on-k-groups")
    with right:
        show_chart(figures.priors_chart(found), "priors-on-k")
    table_downloads("priors-on-k", lambda: found.priors)


def show_maps(factor: float) -> None:
    columns = st.columns(3, gap="medium")
    across = columns[0].selectbox(
        "Across", AXES, AXES.index(FIRST), LABELS.__getitem__, key=f"across-{SECOND}", persist_state="session"
    )
    up = columns[1].selectbox(
        "Up", AXES, AXES.index(SECOND), LABELS.__getitem__, key=f"up-{SECOND}", persist_state="session"
    )
    if across == up:
        st.info("Choose two different settings.")
        return
    if (found := sensitivity.surface(current, answer, across, up, factor)) is None:
        return
    likely = credible_range(found.centre, 0.6)
    top = current.memory.k_sliders.setdefault(
        (asked.settings.prior_in_use, asked.settings.kmax), (max(2, last_shown(found.centre, 12)), likely)
    )
    low, high = columns[2].slider("A range of k", 1, *top)
    st.caption(
        "Click a map to move the sliders there. The ring is your prior; “?” marks a count that "
        "simulation noise could unseat."
    )

    def move(x: float, y: float) -> None:
        current.choose(maps.clicked(sample, {across: x, up: y}))

    drawn = maps.charts(found, (across, up), low, high, usual)
    places = st.columns(2) + st.columns(2) + st.columns(2)
    for column, (name, (title, chart)) in zip(places, drawn.items(), strict=False):
        with column:
            st.markdown(f"**{title}**")
            show_chart(chart, f"map-{name}", move)
    table_downloads("maps", lambda: maps.table(found, (across, up), low, high))


def grid_side(name: str) -> list[float]:
    """Until some are typed, the values follow the slider."""
    typed, mark = current.notes.grid, current.data.mark

    def take(text: str) -> None:
        words = typed_numbers(text, mark)
        if len(words) > LONGEST_SIDE:
            raise ValueError(f"That is {len(words)} values of {name}. Type up to {LONGEST_SIDE}.")
        typed[name] = sorted({checked(name, word, current.family) for word in words})

    near = [float(rounded(level(value), 3 if name == "mu" else 2)) for value in current.study.around(name, 4)]
    values = typed.get(name) or sorted(set(near))
    typed_field(
        f"Values of {name}", f"grid-{name}", retyped([rounded(value, 12) for value in values], mark), take
    )
    return values


def show_grid() -> None:
    st.write("The paper's Figure 4: a separate run for each pair of values.")
    settings, names, axes = current.settings, asked.settings.hyperparameters, dict[str, tuple[float, ...]]()
    for column, way, usual_name in zip(st.columns(2), ("Down", "Along"), (FIRST, SECOND), strict=True):
        with column:
            key = f"grid-{way}-{SECOND}"
            name = st.selectbox(
                way, names, names.index(usual_name), LABELS.__getitem__, key=key, persist_state="session"
            )
            if name in axes:
                st.info("Choose two different settings.")
                return
            axes[name] = tuple(grid_side(name))
    status = background.wait_for(Call(current.study.grid, tuple(axes.items())), "Filling in…")
    results, (down, along) = status.value or status.partial or [], axes
    cells = {
        (level(r.settings[down]), level(r.settings[along])): ((r.posterior_k, r.posterior_k_se), r.reliable)
        for r in results
    }
    top = last_shown(np.max([r.posterior_k / 10 for r in results] or [np.zeros(settings.kmax)], axis=0), 10)
    show_chart(small_multiples(cells, axes, top, {name: level(usual[name]) for name in axes}), "grid")
    show_warnings(warning for result in results for warning in result.warnings)
    if status.value:
        table_downloads("grid", lambda: tidy(results, list(axes)))


factor = st.selectbox(
    "Factor",
    (1.5, 2, 3, 5, 10, 20),
    2,
    lambda by: f"Let each setting move by a factor of {by:g}",
    key="factor",
    persist_state="session",
    label_visibility="collapsed",
    width=380,
)
found = sensitivity.robustness(current, answer, factor)
with st.container():
    if found:
        show_verdict(found.finding, found.reliable)
        st.caption(literal(found.verdict))
        show_warnings(answer.others([*found.warnings, *current.data.warnings]))
    if sample.numbers > 1:
        st.caption(f"μ and δ move alike in all columns, and are shown for {literal(current.data.labels[0])}.")
sections: dict[str, Callable[[Robustness], None] | None] = {
    "Range": show_ranges,
    "Estimates": show_estimates,
    "Maps": None,
    "One at a time": show_lines,
    "Priors on k": show_priors,
    "Grid": None,
}
first = "Estimates" if asked.settings.known_k else "Range"
tabs = st.tabs(list(sections), default=first, key="sensitivity", on_change="rerun")
for tab, (title, show) in zip(tabs, sections.items(), strict=True):
    with tab:
        if tab.open and show and found:
            show(found)
        elif tab.open and not show:
            show_maps(factor) if title == "Maps" else show_grid()
