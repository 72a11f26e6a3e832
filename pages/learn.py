"""Six short lessons, each a live experiment."""

import numpy as np
import streamlit as st

from mixdash.api import bounds
from mixdash.app import background, state
from mixdash.app.jobs import Call
from mixdash.app.widgets import show_chart
from mixdash.app.words import LABELS
from mixdash.present.charts import theme
from mixdash.present.charts.data import over_data
from mixdash.present.charts.tables import nested_sets, ratios
from mixdash.present.headline import headline
from mixdash.present.result import result_chart
from mixdash.runtime.words import with_error
from mixdash.settings import Settings
from mixdash.study import Study

GALAXY = state.example("example:galaxy")
PAPER = Study(GALAXY.sample, Settings(**state.settings_with(GALAXY)))


def lesson(question: str, setting: str) -> None:
    left.subheader(question, anchor=False)
    left.write(setting)


def notice(text: str) -> None:
    left.info(f"**Notice.** {text}")


def nested() -> None:
    lesson(
        "What does a model with k components contain?",
        "An allocation gives every value a label from 1 to k, and need not use them all. Each entry in the "
        "picture stands for the allocations that use exactly those labels. A box holds all that its k "
        "allows.",
    )
    k = left.slider("Number of components, k", 1, 5, 4)
    show_chart(nested_sets(k), "figure-2")
    notice(
        "Each box lies inside the next: a model contains every smaller one. And a row only repeats its "
        f"ringed entry under other names. So with k = {k}, {2**k - 1} "
        f"{'entries come' if k > 1 else 'entry comes'} down to {k}."
    )


def nine_groups() -> None:
    lesson(
        "If nine groups are plain to see, why would ten components fit as well?",
        "The marginal likelihood f(x | k) says how well k components predict the data. With ten, one can "
        "stay empty, and it can be any of the ten.",
    )
    n = left.select_slider("Number of values, n", (20, 40, 80, 160, 320, 1000, 10_000), 80)
    ratio = bounds(n, groups=9).marginal_ratio
    assert ratio is not None
    show_chart(over_data(state.example("example:nine-groups"), [], height=170), "nine-groups")
    show_chart(ratios({"Support": ratio[:12]}, 9, "f(x | k) / f(x | 9)"), "support")
    notice(
        f"With {n:,} values, ten components get {ratio[1]:#.3g} times the support of nine. An empty "
        "component is unlikely, but ten ways to have one make up for it. Only more data wear that down."
    )


def poisson() -> None:
    lesson(
        "Why is Poisson(1) the default prior on k?",
        "Take 80 values in nine plain groups again. The ways to leave components empty grow about as fast "
        "as k!, and Poisson(1) falls as 1 / k!. A larger rate offsets less of that growth.",
    )
    rate = left.select_slider("Rate of the Poisson prior", (0.5, 1, 2, 4, 8, 16, 32), 1)
    shares = {}
    for name, prior in ((f"Poisson({rate:g})", f"poisson:{rate}"), ("Uniform", "uniform")):
        ratio = bounds(80, prior=prior, groups=9).posterior_ratio
        assert ratio is not None
        shares[name] = ratio[:12] / ratio.sum()
    show_chart(ratios(shares, 9, "Posterior probability", 380), "why-poisson")
    own, flat = (share[0] for share in shares.values())
    notice(
        f"The true nine gets probability {own:.2f} at this rate, and {flat:.2f} under a prior that looks as "
        "if it took no side."
    )


def before_data() -> None:
    lesson(
        "Can a prior cap an answer before any data arrive?",
        "Data speak only of the components that hold values. How many more stand empty is left to the "
        "prior. So however clear the data are, each k has a ceiling.",
    )
    n = left.select_slider("Number of values, n", (10, 20, 50, 100, 500, 5000), 50)
    alpha = left.select_slider(LABELS["alpha"], (0.1, 0.25, 0.5, 1, 2, 4), 1)
    flat, own = (bounds(n, alpha=alpha, prior=prior).bounds[:12] for prior in ("uniform", "poisson:1"))
    chart = ratios({"Poisson(1)": own, "Uniform": flat}, 1, "Upper bound on π(k | x)", 380)
    chart["layout"]["yaxis"]["range"] = [0, 1.03]
    show_chart(chart, "ceilings")
    notice(
        f"Under the uniform prior, no {n:,} values can give k = 8 more than {flat[7]:.2f}; under Poisson(1) "
        f"they can give it {own[7]:.2f}. Few values and a small α press the ceiling down."
    )


def empties() -> None:
    lesson(
        "How can an empty component measure a marginal likelihood?",
        "Fix k and sample the galaxy data. Whenever the last component is empty, the sampler is in effect "
        "visiting the model with k − 1. The share of time that it spends there tells how the two models "
        "compare.",
    )
    k = left.slider("Number of components, k", 3, 9, 6)
    found = background.wait_for(Call(PAPER.empties, 9), "Sampling…").value
    if found:
        share, error, rescaling = found
        chart = ratios(
            {"Share": share[2:]}, 3, "Probability that the last component is empty", 380, {"Share": error[2:]}
        )
        chart["layout"]["shapes"] = [theme.mark(k)]
        show_chart(chart, "empty-components")
        p, se, a = share[k - 1], error[k - 1], rescaling[k - 1]
        if np.isfinite(se) and p > 4 * se:
            notice(
                f"It is empty {with_error(100 * p, 100 * se)}% of the time, about {20_000 * p:.0f} sweeps "
                f"in 20,000. Divide the known constant {a:.4f} by that share, and f(x | {k}) / f(x | "
                f"{k - 1}) = {with_error(a / p, a * se / p**2)}."
            )
        else:
            notice(
                f"With k = {k} the last component is almost never empty, as the data need them all. A count "
                f"of zero shows that {k} beats {k - 1}, but cannot say by how much."
            )


def tau_and_delta() -> None:
    lesson(
        "What do τ and δ do to the number of components?",
        "δ sets how wide you expect a component to be, and τ how close together you expect them, "
        "measured in their own widths. These are the galaxy data.",
    )
    delta = left.select_slider(LABELS["delta"], (0.25, 0.5, 1, 2, 4, 8, 16), 2)
    tau = left.select_slider(LABELS["tau"], (0.0001, 0.001, 0.01, 0.04, 0.15, 0.5, 2), 0.04)
    asked = PAPER.but(tau=tau, delta=delta, precision=0.01)
    notice(
        "Wider components mean fewer of them. τ cuts both ways: when it is tiny, each further centre is a "
        "costly guess in a vast range; when it is large, the far galaxies are best served by one wide "
        "component."
    )
    if found := background.wait_for(Call(asked.fit), "Sampling…", 0.5).value:
        show_chart(result_chart(found.estimate, 12), "tau-and-delta")
        st.write(headline(found.estimate))


LESSONS = {
    "1. Nested models": nested,
    "2. Nine groups": nine_groups,
    "3. Why Poisson(1)": poisson,
    "4. Ceilings": before_data,
    "5. Empty components": empties,
    "6. τ and δ": tau_and_delta,
}
st.title("Learn", anchor=False)
for tab, show in zip(st.tabs(list(LESSONS), key="lesson", on_change="rerun"), LESSONS.values(), strict=True):
    if tab.open:
        left, right = tab.columns([2, 3], gap="large")
        with right:
            show()
