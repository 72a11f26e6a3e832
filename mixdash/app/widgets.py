"""Charts, tables and notices, each shown in one way on every page."""

import html
import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any

import pandas as pd
import streamlit as st

from mixdash.app.components import mount
from mixdash.app.jobs import background
from mixdash.app.server.downloads import offer
from mixdash.app.visitor.state import Visitor, visitor
from mixdash.app.words import literal
from mixdash.plots.theme import Chart
from mixdash.reporting.latex import to_latex
from mixdash.reporting.tables import to_csv


def show_chart(chart: Chart, name: str, on_click: Callable[[float, float], None] | None = None) -> None:
    """With buttons that save it as `name`.svg or .png. `name` is unique on its page."""
    key = f"chart-{name}"

    def clicked() -> None:
        if on_click and (point := st.session_state[key].get("click")):
            on_click(point["x"], point["y"])

    mount("chart", key, {"chart": chart, "name": name, "clicks": bool(on_click)}, click=clicked)


def download(label: str, content: Callable[[], str], file: str, primary: bool = False) -> None:
    """The content is built only if asked for. `file` is unique on its page."""
    token = offer(visitor().memory.downloads, file, content)
    st.button(
        label, key=f"download-{token}", type="primary" if primary else "tertiary", icon=":material/download:"
    )


def table_downloads(
    name: str, frame: Callable[[], pd.DataFrame], shown: Callable[[], pd.DataFrame] | None = None
) -> None:
    """CSV of `frame`, for software, and LaTeX of the table as `shown`, for print."""
    with st.container(horizontal=True, horizontal_alignment="right"):
        download("CSV", lambda: to_csv(frame()), f"{name}.csv")
        download("LaTeX", lambda: to_latex((shown or frame)()), f"{name}.tex")


def _table_markup(frame: pd.DataFrame, colours: Sequence[str]) -> str:
    """Numbers go to the right, and words to the left. A cell's second line is set smaller."""
    wordy = [not any(re.match(r"[-\d]", str(cell)) for cell in column) for _, column in frame.items()]
    titles = [html.escape(str(title)) for title in frame.columns]

    def row(tag: str, cells: Iterable[object], colour: str = "") -> str:
        texts = [re.sub("\n(.*)", r"<small>\1</small>", html.escape(str(cell))) for cell in cells]
        if colour:
            texts[0] = f'<i class="mixdash-swatch" style="background: {colour}"></i>{texts[0]}'
        kinds = (' class="mixdash-words"' if words else "" for words in wordy)
        return "<tr>" + "".join(
            f'<{tag}{kind} data-title="{title}">{text}</{tag}>'
            for kind, title, text in zip(kinds, titles, texts, strict=True)
        )

    body = zip_longest(frame.itertuples(index=False), colours, fillvalue="")
    rows = [row("th", frame.columns), *(row("td", cells, colour) for cells, colour in body)]
    wide = " mixdash-wide" if len(titles) > 5 else ""
    return f'<div class="mixdash-table{wide}"><table>{"".join(rows)}</table></div>'


def show_facts(facts: Mapping[str, str]) -> None:
    pairs = (
        f"<div><dt>{html.escape(name)}</dt><dd>{html.escape(fact)}</dd></div>" for name, fact in facts.items()
    )
    st.html(f'<dl class="mixdash-facts">{"".join(pairs)}</dl>')


def show_table(
    shown: pd.DataFrame, name: str, numbers: pd.DataFrame | None = None, colours: Sequence[str] = ()
) -> None:
    """`numbers` is the same table at full precision, for the CSV. `colours` mark the rows."""
    with st.container(gap="xxsmall"):
        st.html(_table_markup(shown, colours))
        table_downloads(name, lambda: shown if numbers is None else numbers, lambda: shown)


@dataclass
class Binding:
    key: str
    value: Any  # the last that was shown or chosen
    is_edited: bool = False  # since the widget was drawn


def _binding(name: str) -> Binding | None:
    """That of the widget which is on the page under this name."""
    found = st.session_state.setdefault("bindings", {}).get(name)
    return found if found and found.key in st.session_state else None


def bound(name: str, shown: Any, take: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show `shown`, and hand what the visitor chooses to `take`.

    Every message from the browser repeats each widget's value. One that crossed a change by the server, as
    after Back, would pass for a choice and undo that change. So such a change replaces the widget.
    """
    session, binding = st.session_state, _binding(name)
    if binding is None or (binding.value != shown and not binding.is_edited):
        binding = session["bindings"][name] = Binding(uuid.uuid4().hex, shown)
    binding.value, binding.is_edited = shown, False
    if binding.key not in session or session[binding.key] != shown:
        session[binding.key] = shown

    def changed() -> None:
        if session.get(binding.key, binding.value) != binding.value:  # a replaced widget is still heard from
            binding.value, binding.is_edited = session[binding.key], True
            take(binding.value)

    return {"key": binding.key, "on_change": changed}


def bound_buttons(name: str, shown: Any, take: Callable[[Any], object]) -> dict[str, Any]:
    """As `bound`, for a row of buttons with one pressed. Until it hears which, a new row reports none."""
    return {"required": True} | bound(name, shown, lambda chosen: chosen is None or take(chosen))


def typed_field(
    label: str, name: str, shown: str, take: Callable[[str], None], placeholder: str = ""
) -> None:
    """It shows what was understood. Text that `take` refuses stays in the field, above the reason."""
    refusals = st.session_state.setdefault("refusals", {})

    def changed(text: str) -> None:
        refusals.pop(name, None)
        try:
            take(text)
        except ValueError as error:
            refusals[name] = shown, text, str(error)

    if name in refusals and not (_binding(name) and refusals[name][0] == shown):
        del refusals[name]
    _, text, reason = refusals.get(name, (shown, shown, ""))
    st.text_input(label, placeholder=placeholder, **bound(name, text, changed))
    with st.container():
        if reason:
            st.error(literal(reason), icon=":material/error:")


def uploader(label: str, name: str, take: Callable[[bytes, str], None]) -> None:
    """It is emptied at once, so that it never names another file than the one in use."""
    session = st.session_state
    key = f"{(uploads := session.get('uploads', 0))}-{name}"

    def changed() -> None:
        # The browser may tell of the same file again before it has the new widget.
        if uploads == session.get("uploads", 0) and (file := session[key]):
            session["uploads"] = uploads + 1
            take(file.getvalue(), file.name)
            background.drop_upload(file.file_id)

    st.file_uploader(label, key=key, on_change=changed)


def pick_pair(current: Visitor) -> tuple[int, int]:
    """Which two of several columns a chart shows."""
    names, memory = current.data.labels, current.memory

    def take(axis: str, column: int) -> None:
        across, up = memory.pair
        memory.pair = (column, up) if axis == "across" else (across, column)

    for place, axis, column in zip(
        st.columns(2) if names[2:] else (), ("across", "up"), memory.pair, strict=False
    ):
        place.selectbox(
            f"Column {axis}",
            range(len(names)),
            format_func=names.__getitem__,
            **bound(f"column-{axis}", column, partial(take, axis)),
        )
    return memory.pair


def show_warnings(warnings: Iterable[str]) -> None:
    with st.container():
        for warning in dict.fromkeys(warnings):
            st.warning(literal(warning), icon=":material/warning:")


def show_verdict(text: str, good: bool) -> None:
    (st.info if good else st.warning)(
        f"**{literal(text)}**", icon=":material/check_circle:" if good else ":material/warning:"
    )
