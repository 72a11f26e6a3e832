"""The paper's Tables 1-5, for any n, alpha and prior."""

from typing import Any

import pandas as pd
import streamlit as st

from mixdash.api import Bounds, bounds
from mixdash.app import background, state
from mixdash.app.widgets import show_chart, show_table, show_warnings
from mixdash.app.words import LABELS, literal
from mixdash.data.sample import MAX_VALUES
from mixdash.mixing.priors import FORMS
from mixdash.present.charts import posterior, theme
from mixdash.present.charts.tables import ratios
from mixdash.present.charts.theme import Chart
from mixdash.runtime.arrays import Floats
from mixdash.settings import DEFAULTS, RANGES

PAPER_SIZES = (20, 50, 100, 500)

current, session = state.visitor(), st.session_state


def setting(name: str) -> dict[str, Any]:
    """The arguments that tie a widget to the setting that all pages share."""
    session[name] = current.chosen.get(name, DEFAULTS[name])
    return {"key": name, "on_change": lambda: current.choose({name: session[name] or None})}


with st.sidebar:
    st.subheader("Your prior", anchor=False)
    alpha = st.number_input(LABELS["alpha"], *RANGES["alpha"], step=0.25, format="%g", **setting("alpha"))
    prior = st.text_input(LABELS["prior"], help=literal(FORMS), **setting("prior"))
    kmax = st.number_input(LABELS["kmax"], 1, int(RANGES["kmax"][1]), **setting("kmax"))
    show_warnings(current.notices)
    st.subheader("Any data", anchor=False)
    size_key = f"n for {current.sample.digest}"  # so that new data bring their own n
    n = st.number_input(
        "Number of values, n", 1, MAX_VALUES, current.sample.n, 10, key=size_key, persist_state="session"
    )
    asked = st.number_input("Number of plain groups, H", 1, 500, 9, key="groups", persist_state="session")
    groups = min(asked, n, kmax)
    st.caption(
        "The paper has n = 80 and H = 9."
        if groups == asked
        else f"H is at most n and the largest k, so it is {groups}."
    )
    shown = st.slider("Values of k to show", 5, 50, 10, key="shown", persist_state="session")


def section(title: str, meaning: str, chart: Chart, columns: dict[str, Floats], first: int) -> None:
    name = title.split(":")[0].lower().replace(" ", "-")
    st.subheader(title, anchor=False)
    st.write(meaning)
    numbers = pd.DataFrame(columns)
    numbers.insert(0, "k", numbers.index + first)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(chart, name)
    with right:
        text = numbers.head(shown).map(lambda x: f"{x:.5f}" if x < 1e5 else f"{x:.4g}").assign(k=numbers["k"])
        show_table(text, name, numbers)


def ratio_section(title: str, meaning: str, label: str, values: Floats | None) -> None:
    assert values is not None
    section(title, meaning, ratios({label: values[:shown]}, groups, label, 360), {label: values}, groups)


def bound_section(title: str, meaning: str, prior: str, own: Bounds) -> None:
    columns = {
        f"n = {size}": bounds(size, alpha=alpha, prior=prior, kmax=kmax).bounds
        for size in PAPER_SIZES
        if size != n
    }
    chart = ratios(
        {name: values[:shown] for name, values in columns.items()}, 1, "Upper bound on π(k | x)", 360
    )
    chart["data"].append(posterior.bound_points(own.bounds[:shown]) | {"name": f"Your n = {n:,}"})
    section(title, meaning, chart, {f"n = {n:,}": own.bounds} | columns, 1)


st.title("What holds before any data are seen", anchor=False)
try:
    own, flat = (bounds(n, alpha=alpha, prior=name, kmax=kmax, groups=groups) for name in (prior, "uniform"))
except ValueError as error:
    st.error(literal(str(error)))
    background.end_page()

st.caption(
    "A component of the model may be empty. That alone spreads the posterior of k, whatever the data say."
)
plainly = f"Suppose that {n:,} values fall into H = {groups} groups that nobody could miss."
ratio_section(
    "Table 1: support for more components than groups",
    f"{plainly} This is how well k components explain them, against H. Near 1, the data cannot rule that k "
    "out.",
    "f(x | k) / f(x | H)",
    own.marginal_ratio,
)
bound_section(
    "Table 2: bounds under a uniform prior",
    "The most that the posterior can give to each k, whatever the data. A low bound is a limit of the "
    "prior, not a finding.",
    "uniform",
    flat,
)
ratio_section(
    "Table 3: the same support, without the choice of labels",
    "Table 1 without the number of ways to choose which components are empty. It falls fast, so those "
    "choices are the cause.",
    "a(k, H)",
    own.rescaling_ratio,
)
bound_section(
    "Table 4: bounds under your prior",
    "As Table 2. The paper's Poisson(1) offsets the choice of labels, which leaves the data free to settle "
    "on one k.",
    prior,
    own,
)
ratio_section(
    "Table 5: the posterior for those plain groups",
    "Under your prior, the posterior probability of k components against that of H.",
    "π(k | x) / π(H | x)",
    own.posterior_ratio,
)
pair = [
    posterior.prior_points(own.prior_k[:shown], "Prior on k"),
    posterior.induced_bars(own.prior_nonempty[:shown]),
]
section(
    "Induced prior: how many components hold values",
    "What your prior on k and α together say about the number of non-empty components.",
    posterior.against_k(pair, min(shown, kmax), theme.K_TITLE, 360, None),
    {"Prior on k": own.prior_k, "Non-empty": own.prior_nonempty},
    1,
)
