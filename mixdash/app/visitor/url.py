"""The address bar, which `web/address.js` keeps. It holds the example and the settings, and no own data.

Each step in the browser's history is an address, the tab's secret and, for own data, their key on its store.
"""

from typing import Any
from urllib.parse import parse_qs, urlencode

import streamlit as st

from mixdash.app.components import mount
from mixdash.app.controls import tables
from mixdash.app.lessons import LESSONS
from mixdash.app.visitor import loading, uploads
from mixdash.app.visitor.memory import PAPER_GROUPS
from mixdash.app.visitor.state import FIRST_EXAMPLE, OF_THE_DATA, PAGES, Visitor, example
from mixdash.data.examples import PREFIX
from mixdash.data.rows import PARTS
from mixdash.io import read
from mixdash.settings import NAMES
from mixdash.study import Groups, checked_credible, checked_threshold

OWN_DATA = "own"
ROLES = ("column", "columns", "categorical", *PARTS)
READING = (*ROLES, "where", "counts", "missing", "log", "period", "incomplete")
LISTS = ("where", "missing")  # which an address repeats
SETTINGS = [name for name in NAMES if name not in READING]
Query = dict[str, list[str]]


def _open_example(current: Visitor, asked: Query) -> None:
    name = PREFIX + asked["example"][-1] if "example" in asked else FIRST_EXAMPLE
    options: dict[str, Any] = {
        key: asked[key] if key in LISTS else asked[key][-1] for key in READING if key in asked
    }
    options |= {"log": options["log"] == "true"} if "log" in options else {}
    if current.lacking or current.selection or _of_example(current) != _part(asked, ("example", *READING)):
        current.use(read(name, **options) if options else example(name))
    current.draft = current.refused = None


def _part(query: Query, names: Any) -> Query:
    return {name: values for name, values in query.items() if name in names}


def restore(current: Visitor, asked: Query, selection: object = None, told: bool = False) -> None:
    """A bad value gives a notice, and its default. Own data are sought until the browser has `told`."""
    last, notices = {name: values[-1] for name, values in asked.items()}, []
    settings = {name: last[name] for name in SETTINGS if name in last}
    if last.get("example") != OWN_DATA:
        try:
            _open_example(current, asked)
        except ValueError as error:
            _open_example(current, {})
            notices.append(str(error))
            settings = {name: value for name, value in settings.items() if name not in OF_THE_DATA}
    elif not loading.take_up(selection):
        _open_example(current, {})
        current.lacking = "gone" if told else "sought"
        current.offered = {name: settings.pop(name) for name in OF_THE_DATA if name in settings}
    current.offered = current.offered if current.lacking else {}
    current.choose_only(settings)
    current.memory.tables_n, current.memory.tables_groups = None, PAPER_GROUPS
    notices += tables.resize(current, {name: last[name] for name in ("n", "groups") if name in last})
    current.credible, current.memory.threshold = Groups.CREDIBLE, None
    try:
        current.credible = checked_credible(last.get("credible", current.credible))
        if "threshold" in last and not current.lacking:
            current.memory.threshold = checked_threshold(current.sample, last["threshold"])
    except ValueError as error:
        notices.append(str(error))
    current.lesson = last["lesson"] if last.get("lesson") in LESSONS else current.lesson
    current.projector = last.get("projector") == "true"
    current.memory.by = last.get("by", current.memory.by)
    current.notices = [f"About this link: {notice}" for notice in notices] + [
        f"About this link: {notice} The default is used instead." for notice in current.notices
    ]


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_written, value))
    return str(value).lower() if value is None or value is True else str(value).removesuffix(".0")


def _of_example(current: Visitor) -> Query:
    name = str(current.data.table.name)
    usual, options = example(name).options, current.data.options
    changed = {key for key in READING if options.get(key) != usual.get(key)}
    changed |= set(ROLES) if changed & set(ROLES) else set()  # a column alone would lose the example's others
    return {"example": [name.removeprefix(PREFIX)]} | {
        # The trials 5.0 are five, and the trials 5 are the fifth column.
        key: value
        if key in LISTS and isinstance(value, list)
        else [(str if key in PARTS else _written)(value)]
        for key in READING
        if key in changed and (value := options.get(key)) is not None
    }


def query(current: Visitor, page: str) -> Query:
    is_own = current.lacking or current.selection
    view = {
        "lesson": page == "learn" and (current.lesson or next(iter(LESSONS))),
        "by": page == "by" and not is_own and current.memory.by,
        "n": current.memory.tables_n,
        "groups": current.memory.tables_groups != PAPER_GROUPS and current.memory.tables_groups,
        "projector": current.projector,
        "credible": current.credible != Groups.CREDIBLE and current.credible,
        "threshold": current.memory.threshold is not None and _written(current.memory.threshold),
    }
    values = current.chosen | (current.offered if current.lacking else {})
    values |= {name: value for name, value in view.items() if value}
    data = {"example": [OWN_DATA]} if is_own else _of_example(current)
    return data | {name: [_written(value)] for name, value in values.items()}


def follow(current: Visitor, first_visit: bool) -> None:
    """At a visit's start, and after Back or Forward."""
    if first_visit:
        restore(current, {name: st.query_params.get_all(name) for name in st.query_params})
    went = (st.session_state.get("address") or {}).get("went")
    if went and went["id"] != current.went:
        current.went = went["id"]
        current.store = uploads.find(went.get("secret")) or current.store
        restore(current, parse_qs(went["query"]), went.get("selection"), told=True)


def record(current: Visitor, page: str) -> None:
    data = {
        "page": page,
        "pages": [*PAGES][1:],
        "base": st.get_option("server.baseUrlPath").strip("/"),
        "query": urlencode(query(current, page), doseq=True),
        "secret": current.store.secret,
        "selection": current.selection,
        "minute": uploads.clock() // 60,  # so that the browser hears of a run in which nothing else changed
        "lifetime": uploads.SECONDS,
        "visit": current.visit,
        "taken": current.went,
        "asking": current.lacking == "sought",
    }
    mount("address", "address", data, went=lambda: None)
