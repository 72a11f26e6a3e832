"""Take the analysis away: a report, a saved file, or the code that repeats it."""

import streamlit as st

from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.atlases import question
from mixdash.app.jobs.queue import Call
from mixdash.app.visitor import state
from mixdash.app.widgets import download
from mixdash.reporting import report, saved
from mixdash.reporting.comparison import OWN_PRIOR
from mixdash.reporting.snippets import VALUES_FILE, as_command, as_python, values_table
from mixdash.reporting.tables import to_csv
from mixdash.runtime.words import counted

current = state.ready()
st.title("Take it with you", anchor=False)
answer = live.show(current, awaited=True)
direct = answer.direct
data, settings, memory, pins = current.data, current.settings, current.memory, current.notes.pins


def offer_report() -> report.Contents | None:
    st.subheader("A report for a reviewer", anchor=False)
    factor = st.session_state.get("factor", 3)
    st.write(
        f"One HTML file that opens offline: data, prior, result, robustness to a factor of {factor:g}, "
        f"{counted(len(pins), 'pinned prior') + ', ' if pins else ''}checks, and a methods paragraph to "
        "paste."
    )
    if not direct.value:
        return None
    plan = Call(current.study.report, factor)
    if memory.started != plan:
        st.button("Build the report", type="primary", on_click=memory.start, args=(plan,))
        return None
    if not answer.atlas:
        background.show_progress(answer.spreading, "Building…")
        return None
    precision = question(current.study).settings.precision
    call = Call(
        current.study.report,
        direct.value.fit,
        answer.atlas,
        precision,
        factor,
        current.credible,
        current.from_data,
    )
    warnings, threshold = [*data.warnings, *current.prior_warnings], memory.threshold
    others = {name: (pin.result, pin.fitted) for name, pin in pins.items()}
    named = others and {OWN_PRIOR: (direct.value.result, direct.value.fitted)} | others
    if found := background.wait_for(call, "Building…").value:
        download(
            "Download the report",
            lambda: report.render(data, found, warnings, named, threshold),
            "mixdash-report.html",
            True,
        )
    return found


left, right = st.columns(2, gap="large")
with left:
    contents = offer_report()
with right:
    st.subheader("The analysis, to open later", anchor=False)
    st.write(
        "The values, the settings, the result and the pins, as JSON. Open it on the Data page, or with "
        "`mixdash.load`."
    )
    if direct.value:
        result = data.attached(direct.value.result)
        pinned = {name: pin.result for name, pin in pins.items()}
        download(
            "Save the analysis", lambda: saved.dumps(data, result, pinned), "mixdash-analysis.json", True
        )

with st.container():
    if contents:
        st.subheader("The methods, to paste", anchor=False)
        paragraph, references = contents.methods(data)
        st.code("\n\n".join([paragraph, *references]), None, wrap_lines=True)
st.subheader("The same numbers, from Python or a shell", anchor=False)
st.code(as_python(data, settings), "python", wrap_lines=True)
st.code(as_command(data, settings), "bash", wrap_lines=True)
if data.table.name is None:
    download(
        f"{VALUES_FILE}, which these read",
        lambda: to_csv(values_table(data)[0]),
        VALUES_FILE,
    )
st.caption(
    "This page's address restores the settings and the example, and never holds your own data. "
    "Every chart saves as SVG or PNG from its corner, and every table as CSV or LaTeX."
)
