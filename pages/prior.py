"""The paper's rule for tau and delta, and what a prior implies."""

import pandas as pd
import streamlit as st

from mixdash.api import bounds
from mixdash.app import background, sidebar, state
from mixdash.app.jobs import Call
from mixdash.app.widgets import show_chart, show_table, show_warnings, table_downloads
from mixdash.app.words import LABELS
from mixdash.present.charts import posterior, theme
from mixdash.present.charts.data import strips
from mixdash.present.charts.settings import level_off
from mixdash.present.result import last_shown
from mixdash.runtime.words import with_error
from mixdash.study import Study, Suggestion

current = state.ready()
sidebar.show(current)
sample, settings = current.sample, current.settings


def show_rule(rule: Suggestion) -> None:
    top, names = st.container(horizontal=True, vertical_alignment="center"), ("tau", "delta")
    columns = st.columns(2, gap="medium")
    charts = [column.container() for column in columns]
    firsts = [
        column.slider(
            f"{theme.NAMES[name]} is level from k =",
            1,
            len(rule.tau_quantiles),
            getattr(rule, f"{name}_from"),
        )
        for column, name in zip(columns, names, strict=True)
    ]
    rule = rule.from_k(*firsts)
    values = {name: getattr(rule, name) for name in names}
    quantiles = {name: getattr(rule, f"{name}_quantiles") for name in names}
    for chart, name, first in zip(charts, names, firsts, strict=True):
        with chart:
            st.markdown(f"**{LABELS[name]}**")
            show_chart(level_off(name, quantiles[name], first, values[name]), f"figure-5-{name}")
    top.markdown(
        f"##### The rule suggests τ = {with_error(rule.tau, rule.tau_se, 20)} and δ = "
        f"{with_error(rule.delta, rule.delta_se, 20)}"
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
        "The paper's Figure 5: τ and δ left free, at each k. They fall while another component still finds "
        "a real group. The rule takes their medians from where they level off, a point that you can move."
    )
    show_warnings(rule.warnings)
    boxes = {
        f"{name}_{level:g}": column
        for name in names
        for level, column in zip(rule.LEVELS, quantiles[name].T, strict=True)
    }
    table_downloads("figure-5", lambda: pd.DataFrame({"k": range(1, len(rule.tau_quantiles) + 1)} | boxes))


def show_implications() -> None:
    st.subheader("What your prior implies, before the data", anchor=False)
    spread = current.study.spreads()
    rows = {
        "A component's standard deviation": spread.within,
        "Standard deviation of the components' centres": spread.between,
    }
    table = pd.DataFrame(
        [(name, *(f"{value:.3g}" for value in values)) for name, values in rows.items()],
        columns=[
            f"In the data's units, whose standard deviation is {sample.sd:.3g}",
            "Low (5%)",
            "Typical",
            "High (95%)",
        ],
    )
    show_table(table, "prior-spreads")
    left, right = st.columns(2, gap="medium")
    with left:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Data sets drawn from it**")
            if st.button("Draw others", type="tertiary", icon=":material/refresh:"):
                current.memory.prior_draws += 1
        drawn = current.study.simulate(min(sample.n, 300), 6, current.memory.prior_draws)
        show_chart(
            strips(
                current.data, {f"{number}: k = {one.k}": one.values for number, one in enumerate(drawn, 1)}
            ),
            "prior-draws",
        )
    with right:
        st.container(height=38, border=False, vertical_alignment="center").markdown(
            "**How many components would hold values**"
        )
        tables = bounds(sample.n, alpha=settings.alpha, prior=settings.prior, kmax=settings.kmax)
        top = last_shown(tables.prior_k, 8)
        traces = [
            posterior.prior_points(tables.prior_k[:top], "Prior on k"),
            posterior.induced_bars(tables.prior_nonempty[:top]),
        ]
        show_chart(posterior.against_k(traces, top, ceiling=None), "induced-prior")


st.title("Choose a prior", anchor=False)
given = {name: settings[name] for name in ("alpha", "gamma", "rounding")}
given |= {name: value for name, value in (current.given | current.chosen).items() if name in ("mu", "seed")}
rule = background.wait_for(
    Call(Study.suggest, sample, tuple(given.items())), "Running the paper's rule…"
).value
with st.container():
    if rule:
        show_rule(rule)
show_implications()
