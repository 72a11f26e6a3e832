"""Home: move the prior, and watch the answer."""

import streamlit as st

from mixdash.app import live, state
from mixdash.app.widgets import table_downloads
from mixdash.app.words import ERRORS
from mixdash.present.headline import family_name
from mixdash.present.result import readable_table

shown = live.show(state.ready())
if shown:
    result = shown.result
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"The model draws each value from one of k {family_name(result.settings)} components. They are "
            f"one group unless a real gap parts them. {ERRORS}"
        )
        name = "posterior" if result.reliable else "posterior-provisional"
        table_downloads(name, lambda: result.to_frame().reset_index(), lambda: readable_table(result))
