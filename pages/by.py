"""The answer for each level of a factor, side by side."""

from functools import partial

import streamlit as st

from mixdash.app.controls import live
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call
from mixdash.app.sections import factors
from mixdash.app.visitor import loading, state
from mixdash.app.widgets import bound, show_chart, show_table, show_warnings
from mixdash.app.words import ERRORS, literal
from mixdash.io import Reading
from mixdash.io.levels import MOST_LEVELS
from mixdash.reporting.comparison import comparison_frame
from mixdash.reporting.headline import headline
from mixdash.reporting.levels import all_warnings, levels_table
from mixdash.reporting.result import groups_chart
from mixdash.runtime.words import listed
from mixdash.study import Shown

current = state.ready()
st.title("Does each level have its own groups?", anchor=False)
live.show(current)
data, memory = current.data, current.memory


def show_level(name: str, reading: Reading, found: Shown | str | None) -> None:
    st.subheader(literal(name[:60]), anchor=False)
    if not isinstance(found, Shown):
        st.caption(literal(found or "Waiting…"))
        return
    show_chart(factors.chart(data, reading, found, memory.pair), f"level-data-{list(levels).index(name) + 1}")
    show_chart(groups_chart(found.result, 190), f"level-groups-{list(levels).index(name) + 1}")
    st.caption(headline(found.result))


if memory.last.get("factors", [None])[0] is not data:
    memory.last["factors"] = data, *factors.candidates(data)
_, names, crowded = memory.last["factors"]
if crowded:
    sizes = listed([f"{name[:40]} has {count:,}" for name, count in crowded.items()][:4])
    cause = f"A factor may have up to {MOST_LEVELS} levels, and {sizes}."
    st.info(literal(f"{cause} Keep fewer with a filter on the Data page."))
if not names:
    if not crowded:
        st.write("A factor is a column of labels, such as species or sex. These data have none.")
    st.button("Try it on the penguins", type="primary", on_click=loading.open_example, args=("penguins",))
    background.end_page()
by = memory.by if memory.by and memory.by in names else names[0]
st.selectbox("Fit each level of", names, width=380, **bound("by", by, partial(setattr, memory, "by")))
try:
    levels, warnings = factors.levels(current, by)
except ValueError as error:
    st.error(literal(str(error)))
    background.end_page()

samples = tuple(reading.sample for reading in levels.values())
call = Call(factors.fit_each, samples, tuple((current.chosen | {"family": current.family}).items()))
status = background.wait_for(call, "Fitting each level…")
each = background.latest(memory.last, f"levels {by} {hash(samples)}", status.value or status.partial) or ()
fitted = dict(zip(levels, each, strict=False))
results = {name: found.result for name, found in fitted.items() if isinstance(found, Shown)}
with st.container():
    if results:
        show_table(levels_table(results, by), "levels", comparison_frame(results, "level"))
    show_warnings(warnings + all_warnings(results))
st.caption(
    "The sentence at the top is for all rows together. Each level has defaults of its own, and a setting "
    f"that you move applies to all. {ERRORS}"
)
across = 2 if len(levels) in (2, 4) else 3
places = [place for _ in range(0, len(levels), across) for place in st.columns(across, gap="medium")]
for place, (name, reading) in zip(places, levels.items(), strict=False):
    with place:
        show_level(name, reading, fitted.get(name))
