"""Whether the model fits and the sampling can be trusted, and the paper's methods side by side."""

import pandas as pd
import streamlit as st

from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call
from mixdash.app.visitor import state
from mixdash.app.visitor.loading import take_logs
from mixdash.app.widgets import show_chart, show_table, show_verdict
from mixdash.app.words import ERRORS, literal
from mixdash.plots import posterior, sampling
from mixdash.reporting.figures import diagnosis_table, moves_table, replicates_chart
from mixdash.reporting.profiles import pairs_table
from mixdash.runtime.numbers import last_shown
from mixdash.study import Comparison, Diagnosis, FitCheck, largest_error

current = state.ready()
st.title("Can the answer be trusted?", anchor=False)
direct = live.show(current, awaited=True).direct
study, memory = current.study, current.memory
PRIORS = {
    "Yours": study.settings.prior_in_use,
    "Uniform (Figure 1)": "uniform",
    "Poisson(1) (Figure 3)": "poisson:1",
}


def show_chains(diagnosis: Diagnosis) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(sampling.traces(diagnosis.trace, diagnosis.thin), "traces")
        st.caption(
            "The answer comes from several random walks, or chains, one to a row here. Even speckle is "
            "good; a stripe is a chain that stuck."
        )
    with right:
        show_chart(
            sampling.chains(diagnosis.by_chain, (diagnosis.posterior.h, diagnosis.posterior.h_se)),
            "chains",
        )
        st.caption(
            "The chains start far apart. The simulation noise is measured by how much they still differ."
        )
    show_table(diagnosis_table(diagnosis), "diagnostics")
    st.caption(
        "R-hat compares the spread between chains with that within them, and is 1 when they agree. "
        "The effective draws are the number of independent ones that would tell as much."
    )
    show_table(moves_table(diagnosis.moves), "moves")
    st.caption(
        "A move is a proposal that the sampler may refuse. Low rates are usual, but not for every move."
    )


def show_trials(compared: Comparison) -> None:
    by_default, trials = compared
    others = {trial.method: (trial.result.posterior_k, trial.result.posterior_k_se) for trial in trials}
    top = last_shown(by_default.posterior_k / 4, 10)
    show_chart(
        posterior.compared(
            (by_default.posterior_k, by_default.posterior_k_se), others, top, "Default", by_default.reliable
        ),
        "methods",
    )
    rows = [
        (
            method,
            f"{largest_error(result):.2g}",
            f"{compared.gap(result):.1f}",
            f"{seconds:.1f}",
            "yes" if result.reliable else "no",
        )
        for method, result, seconds, _ in trials
    ]
    titles = [
        "Method",
        "Largest simulation noise",
        "Largest gap from the default, in units of noise",
        "CPU seconds",
        "Reliable",
    ]
    show_table(pd.DataFrame(rows, columns=titles), "methods")
    st.caption(ERRORS)
    rates = pd.concat(moves_table(trial.moves).assign(Method=trial.method) for trial in trials)
    with st.expander("How often their moves were accepted"):
        show_table(rates[["Method", "Move", "Tried", "Accepted"]], "methods-moves")
    if notes := [f"{trial.method}: {note}" for trial in trials for note in trial.result.warnings]:
        with st.expander("What the methods could not estimate"):
            for note in notes:
                st.write(literal(note))


def comparison() -> tuple[bool, str] | None:
    """Runs only when asked. Returns its verdict, once it has one."""
    st.subheader("The paper's methods, side by side", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        prior = st.selectbox("Prior on k", list(PRIORS), width=210)
        precision = st.selectbox("Largest simulation noise", (0.03, 0.015, 0.01, 0.005), 1, width=170)
        protocol = st.toggle("The paper's own run lengths")
    asked = study.but(prior=PRIORS[prior], fixed_k=None)
    call = Call(asked.compare, precision, protocol)
    if memory.started == call:
        status = background.wait_for(call, "Running the four methods…")
        memory.compared = call, status.value or status.partial
        if not status.done:
            st.button("Stop", on_click=memory.start, args=(None,))
    else:
        estimate = background.wait_for(Call(asked.comparison_seconds, precision, protocol), "Estimating…")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Run", type="primary", disabled=not estimate.value, on_click=memory.start, args=(call,))
            st.caption(
                f"Expect up to about {max(estimate.value, 5):.0f} seconds. You can stop it."
                if estimate.value
                else ""
            )
    done_for, compared = memory.compared or (None, None)
    if done_for != call or not compared:
        return None
    show_trials(compared)
    return compared.agreement()


def show_fit(check: FitCheck) -> None:
    st.subheader("Does the model fit?", anchor=False)
    if check.dependence:
        show_verdict(current.data.naming([check.dependence.sentence])[0], not check.dependence.warnings)
        if check.dependence.pairs:
            show_table(pairs_table(current.data, check.dependence), "pairs")
    if not current.sample.numbers:
        return
    show_verdict(current.data.naming([check.sentence])[0], check.worst is None)
    show_chart(replicates_chart(current.data, check), "replicates")
    st.caption("Where the model fits, the top of nearly every bar lies inside the band.")
    if direct.value and study.logs_fit_better(direct.value.result):
        st.button("The logs fit with fewer components: take logs", on_click=take_logs)


checked = None
with st.container():
    if direct.value:
        checked = background.wait_for(Call(study.checks, direct.value.fit), "Checking…").value
    elif not direct.error:
        background.show_progress(direct, "Sampling…")
checked = background.latest(memory.last, "checks", checked)
with st.container():
    if checked:
        show_fit(checked[1])
        st.subheader("Did the sampling settle?", anchor=False)
verdict = st.container()
with st.container():
    if checked:
        show_chains(checked[0])
agreed, remark = comparison() or (True, "")
if checked:
    with verdict:
        trusted = checked[0].trusted
        show_verdict(
            f"{checked[0].verdict} {remark}" if agreed or not trusted else remark, trusted and agreed
        )
