"""Whether the model fits and the sampling can be trusted, and the paper's methods side by side."""

import pandas as pd
import streamlit as st

from mixdash.app import background, sidebar, state
from mixdash.app.jobs import URGENT
from mixdash.app.loading import take_logs
from mixdash.app.widgets import show_chart, show_table, show_verdict
from mixdash.app.words import ERRORS, literal
from mixdash.paper import Trial, compare, expected_seconds
from mixdash.posterior.checks.alternatives import simpler_than
from mixdash.posterior.checks.diagnosis import Diagnosis, agreement, diagnose, gap
from mixdash.posterior.checks.replicates import FitCheck
from mixdash.posterior.fit import fit, fit_check_of
from mixdash.present.charts import posterior, sampling
from mixdash.present.figures import diagnosis_table, replicates_chart
from mixdash.present.result import Result, largest_error, last_shown
from mixdash.runtime.work import Work

current = state.ready()
direct = sidebar.show(current, URGENT)
sample, settings, memory = current.sample, current.settings.replace(method="auto"), current.memory
PRIORS = {"Yours": settings.prior, "Uniform (Figure 1)": "uniform", "Poisson(1) (Figure 3)": "poisson:1"}


def show_chains(result: Result, diagnosis: Diagnosis) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(sampling.traces(diagnosis.trace, diagnosis.thin), "traces")
        st.caption("Each row is a chain. Even speckle is good; a stripe is a chain that stuck.")
    with right:
        show_chart(
            sampling.chains(diagnosis.by_chain, (result.posterior_nonempty, result.posterior_nonempty_se)),
            "chains",
        )
        st.caption("The chains start far apart. The standard errors come from how much they still differ.")
    show_table(diagnosis_table(diagnosis), "diagnostics")
    st.caption("R-hat compares the spread between chains with that within them, and is 1 when they agree.")


def show_trials(own: Result, trials: list[Trial]) -> None:
    others = {trial.method: (trial.result.posterior_k, trial.result.posterior_k_se) for trial in trials}
    top = last_shown(own.posterior_k / 4, 10)
    show_chart(
        posterior.compared((own.posterior_k, own.posterior_k_se), others, top, "Default", own.reliable),
        "methods",
    )
    rows = [
        (
            method,
            f"{largest_error(result):.2g}",
            f"{gap(own, result):.1f}",
            f"{seconds:.1f}",
            "yes" if result.reliable else "no",
        )
        for method, result, seconds in trials
    ]
    titles = [
        "Method",
        "Largest standard error",
        "Largest gap from the default, in errors",
        "CPU seconds",
        "Reliable",
    ]
    show_table(pd.DataFrame(rows, columns=titles), "methods")
    st.caption(ERRORS)
    if notes := [
        f"{trial.method}: {note}"
        for trial in trials
        for note in trial.result.warnings
        if note not in sample.warnings
    ]:
        with st.expander("What the methods could not estimate"):
            for note in notes:
                st.write(literal(note))


def comparison() -> tuple[bool, str] | None:
    """Runs only when asked. Returns its verdict, once it has one."""
    st.subheader("The paper's methods, side by side", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        prior = st.selectbox("Prior on k", list(PRIORS), width=210)
        precision = st.selectbox("Largest standard error", (0.03, 0.015, 0.01, 0.005), 1, width=170)
        protocol = st.toggle("The paper's own run lengths")
    asked = settings.replace(prior=PRIORS[prior], precision=precision)
    key = sample.digest, asked, protocol

    def compute(work: Work) -> tuple[Result, list[Trial]]:
        own = fit(sample, settings.replace(prior=asked.prior), work.part(0, 0.05))
        return own, compare(sample, asked, work.carrying(lambda trials: (own, trials)), protocol=protocol)

    if memory.get("comparing") == key:
        news = background.wait_for("compare", key, compute, "Running the four methods…")
        memory["compared"] = key, news.value or news.partial
        if not news.done:
            st.button("Stop", on_click=memory.pop, args=("comparing", None))
    else:
        estimate = background.wait_for(
            "estimate", key, lambda _: expected_seconds(sample, asked, protocol=protocol), "Estimating…"
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Run",
                type="primary",
                disabled=not estimate.value,
                on_click=memory.update,
                kwargs={"comparing": key},
            )
            st.caption(
                f"Expect up to about {max(estimate.value, 5):.0f} seconds. You can stop it."
                if estimate.value
                else ""
            )
    done_for, outcome = memory.get("compared", (None, None))
    if done_for != key or not outcome or not outcome[1]:
        return None
    show_trials(*outcome)
    return agreement(outcome[0], [trial.result for trial in outcome[1]])


def show_fit(result: Result, check: FitCheck) -> None:
    st.subheader("Does the model fit?", anchor=False)
    show_verdict(check.sentence, check.worst is None)
    show_chart(replicates_chart(sample, check), "replicates")
    st.caption("Where the model fits, the top of nearly every bar lies inside the band.")
    if simpler_than(sample, result.posterior_nonempty).logs:
        st.button("The logs fit with fewer components: take logs", on_click=take_logs)


def examine(work: Work) -> tuple[Result, Diagnosis, FitCheck]:
    result, rest = fit(sample, settings, work.part(0, 0.95)), work.part(0.95, 1)
    return result, diagnose(sample, settings, rest), fit_check_of(sample, settings, rest)


st.title("Can the answer be trusted?", anchor=False)
checked = None
with st.container():
    if direct.done:  # and not before, as the checks read its draws
        checked = background.wait_for(
            "diagnose", (sample.digest, sample.warnings, settings), examine, "Checking…"
        ).value
    else:
        background.show_progress("fit", direct, "Sampling…")
with st.container():
    if checked:
        show_fit(checked[0], checked[2])
        st.subheader("Did the sampling settle?", anchor=False)
verdict = st.container()
with st.container():
    if checked:
        show_chains(*checked[:2])
agreed, remark = comparison() or (True, "")
if checked:
    with verdict:
        trusted = checked[1].trusted
        show_verdict(
            f"{checked[1].verdict} {remark}" if agreed or not trusted else remark, trusted and agreed
        )
