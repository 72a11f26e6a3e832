"""The address bar: it restores the example and the settings, and never holds a visitor's own data."""

from typing import Any

import streamlit as st

from mixdash.app.state import Visitor, example
from mixdash.data.examples import PREFIX
from mixdash.data.reader import read
from mixdash.data.sample import PARTS
from mixdash.settings import NAMES

OWN_DATA = "own"
ROLES = ("column", "columns", *PARTS)
READING = (*ROLES, "where", "log", "period")
SETTINGS = [name for name in NAMES if name not in READING]


def restore(current: Visitor) -> None:
    """At a visit's start. A bad value gives a notice, and its default."""
    asked, notices = st.query_params.to_dict(), []
    options = {
        name: asked[name] == "true" if name == "log" else asked[name] for name in READING if name in asked
    }
    if asked.get("example") == OWN_DATA:
        notices.append(
            "It was made with someone's own data, which a link never holds. Load them, and its settings "
            "apply."
        )
        current.awaiting_data = {name: asked.pop(name) for name in SETTINGS if name in asked}
    elif "example" in asked or options:
        name = PREFIX + asked.get("example", "galaxy")
        try:
            current.use(read(name, **options) if options else example(name))  # type: ignore[arg-type]
        except ValueError as error:
            notices.append(str(error))
    current.choose({name: asked[name] for name in SETTINGS if name in asked})
    current.notices = [f"About this link: {notice}" for notice in notices] + [
        f"About this link: {notice} The default is used instead." for notice in current.notices
    ]


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_written, value))
    return str(value).lower() if value is None or value is True else str(value).removesuffix(".0")


def record(current: Visitor) -> None:
    name, wanted = current.data.table.name or "", {"example": OWN_DATA}
    if name.startswith(PREFIX):
        usual, options = example(name).options, current.data.options
        wanted = {"example": name.removeprefix(PREFIX)}
        changed = {key for key in READING if options.get(key) != usual.get(key)}
        changed |= (
            set(ROLES) if changed & set(ROLES) else set()
        )  # a column alone would lose the example's others
        wanted |= {key: _written(options[key]) for key in READING if key in changed and key in options}
    wanted |= {key: _written(value) for key, value in current.chosen.items()}
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)
