"""Mounts the scripts in `web/`, which the browser loads once and keeps."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import plotly
import streamlit as st

WEB = Path(__file__).resolve().parent / "web"
_SOURCES = b"".join(path.read_bytes() for path in sorted(WEB.iterdir()))
# The address changes with the content, so no browser runs an earlier release's script from its cache.
ASSETS = "mixdash-" + hashlib.sha256(_SOURCES + plotly.__version__.encode()).hexdigest()[:10]


def mount(script: str, key: str, data: dict[str, Any], **callbacks: Callable[[], None]) -> Any:
    """Show `web/<script>.js`. What it sends back as `name` arrives in `st.session_state[key][name]`."""
    # On one line, Streamlit would take this for a path.
    address = f'new URL("{ASSETS}/{script}.js", location.href)'
    # In a list, the data are spared Streamlit's search of a dict for tables, a tenth of a run's time.
    unwrapped = "(props) => module.default({ ...props, data: props.data[0] })"
    loader = f"const module = await import({address});\nexport default {unwrapped};"
    component = st.components.v2.component(f"mixdash_{script}", js=loader, isolate_styles=False)
    return component(key=key, data=[data], **{f"on_{name}_change": call for name, call in callbacks.items()})  # type: ignore[arg-type]
