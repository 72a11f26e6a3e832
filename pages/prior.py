"""The paper's rule for tau and delta, and what a prior implies."""

from itertools import repeat

import numpy as np
import pandas as pd
import streamlit as st

from mixdash.api.bounds import bounds
from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call
from mixdash.app.visitor import state
from mixdash.app.widgets import show_chart, show_table, show_warnings, table_downloads
from mixdash.app.words import labels, literal
from mixdash.plots import posterior
from mixdash.plots.data import strips
from mixdash.plots.settings import level_off
from mixdash.reporting.findings import quantiles_frame
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import NOISE, rounded, with_error
from mixdash.settings import level, symbol_of
from mixdash.study import Study, Suggestion

MOST_LISTED = 20  # columns

current = state.ready()
st.title("Choose a prior", anchor=False)
answer = live.show(current)
sample, settings = current.sample, current.settings


def show_rule(rule: Suggestion) -> None:
    top = st.container(horizontal=True, vertical_alignment="center")
    names = ("tau", "delta")[: 1 + bool(rule.delta)]
    columns = st.columns(len(names), gap="medium")
    charts = [column.container() for column in columns]
    firsts = [
        column.slider(
            f"{symbol_of(name)} is level from k =",
            1,
            len(rule.tau_quantiles),
            getattr(rule, f"{name}_from"),
        )
        for column, name in zip(columns, names, strict=True)
    ]
    rule = rule.from_k(*firsts)
    values = {name: getattr(rule, name) for name in names}
    for chart, name, first in zip(charts, names, firsts, strict=True):
        with chart:
            where = f", in {literal(current.data.labels[0])}" if name == "delta" and sample.width > 1 else ""
            st.markdown(f"**{labels(current.study)[name]}{where}**")
            show_chart(
                level_off(name, rule._first_quantiles[name], first, level(values[name])), f"figure-5-{name}"
            )
    each = {
        name: map(with_error, np.ravel(values[name]), np.ravel(getattr(rule, f"{name}_se")), repeat(20))
        for name in names
    }
    top.markdown(
        "##### The rule suggests "
        + " and ".join(f"{symbol_of(name)} = {', '.join(each[name])}" for name in names)
    )
    in_use = all(settings[name] == value for name, value in values.items())
    top.button(
        "In use" if in_use else "Use these values",
        type="primary",
        disabled=in_use,
        on_click=current.choose,
        args=(values,),
    )
    st.caption(
        f"The paper's Figure 5: the values of {' and '.join(symbol_of(name) for name in names)} that suit "
        "these data at each number of components. They fall while another component still finds a real "
        f"group. The rule reads them from where they level off, a point that you can move. {NOISE}"
    )
    show_warnings(answer.others(rule.warnings))
    table_downloads("figure-5", lambda: quantiles_frame(rule).reset_index())


def show_drawn() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Data sets drawn from it**")
        if st.button("Draw others", type="tertiary", icon=":material/refresh:"):
            current.memory.prior_draws += 1
    drawn = current.study.simulate(min(sample.n, 300), 6, current.memory.prior_draws)
    named = {f"{number}: k = {one.k}": one.values for number, one in enumerate(drawn, 1)}
    show_chart(strips(current.data, named), "prior-draws")


def show_implications() -> None:
    st.subheader("What your prior alone implies", anchor=False)
    rows = {
        title + (f", in {name[:40]}" if sample.numbers and sample.width > 1 else ""): quantiles
        for column, name in enumerate(current.data.labels[: np.clip(sample.numbers, 1, MOST_LISTED)])
        for title, quantiles in current.study.family.implied(settings, column).items()
    }
    table = pd.DataFrame(
        [(name, *(rounded(value, 3) for value in values)) for name, values in rows.items()],
        columns=[
            "In the data's units"
            + (f", whose standard deviation is {rounded(sample.sd, 3)}" if sample.width == 1 else ""),
            "Low (5%)",
            "Typical",
            "High (95%)",
        ],
    )
    show_table(table, "prior-spreads")
    *left, right = st.columns(2 if sample.numbers else 1, gap="medium")
    for column in left:
        with column:
            show_drawn()
    with right:
        st.container(height=38, border=False, vertical_alignment="center").markdown(
            "**How many groups, and components that hold values**"
        )
        tables = bounds(sample.n, alpha=settings.alpha, prior=settings.prior_in_use, kmax=settings.kmax)
        top = last_shown(tables.prior_k, 8)
        traces = [
            posterior.prior_points(tables.prior_k[:top], "Prior on k"),
            posterior.induced_bars(tables.prior_nonempty[:top]),
            posterior.prior_groups_points(current.study.prior_groups(), top),
        ]
        show_chart(posterior.against_k(traces, top, "Number", ceiling=None), "induced-prior")


given: dict[str, object] = {
    name: settings[name]
    for name in ("alpha", "gamma", "rounding", "family", "beta", "covariance")
    if name in settings
}
given |= {name: value for name, value in (current.given | current.chosen).items() if name in ("mu", "seed")}
given |= {"mu": settings.mu} if "mu" in given else {}
if sample.numbers:
    rule = background.wait_for(
        Call(Study.suggest, sample, tuple(given.items())), "Running the paper's rule…"
    ).value
    with st.container():
        if rule := background.latest(current.memory.last, "rule", rule):
            show_rule(rule)
else:
    st.write(
        "Categories need no scale. With β = 1, all the chances that a class could have are equally likely."
    )
show_implications()
