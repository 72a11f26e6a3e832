"""Paragraphs and tables, for a terminal and as HTML. It does without pandas, which is slow to start."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from mixdash.runtime.words import printable, rounded

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

WIDTH = 120  # characters, past which a table's columns go on below
NO_MATH = "tex2jax_ignore mathjax_ignore"  # or a notebook reads what lies between two dollar signs as TeX


class Table(Protocol):
    """A DataFrame, or a dict of columns."""

    def items(self) -> Iterable[tuple[Any, Iterable[Any]]]: ...


Part = str | Table


class _Column(NamedTuple):
    texts: list[str]  # the title, and then the cells
    is_numeric: bool


def _columns(table: Table) -> list[_Column]:
    def text(cell: Any) -> str:
        return str(cell) if not isinstance(cell, float) else "NaN" if cell != cell else rounded(cell, 5)

    return [
        _Column([str(title), *map(text, cells)], all(isinstance(cell, Real) for cell in cells))
        for title, cells in table.items()
    ]


def _aligned(table: Table) -> str:
    """Each part of a wide table repeats its first column."""

    def padded(column: _Column) -> list[str]:
        texts = [" ".join(text.splitlines()) for text in column.texts]
        width = max(map(len, texts))
        return [text.rjust(width) if column.is_numeric else text.ljust(width) for text in texts]

    first, *others = map(padded, _columns(table))
    blocks = [[first]]
    for column in others:
        if blocks[-1][1:] and sum(len(each[0]) + 2 for each in blocks[-1]) + len(column[0]) > WIDTH:
            blocks.append([first])
        blocks[-1].append(column)
    texts = ("\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks)
    return "\n\n".join(text.strip("\n") for text in texts)


def as_text(parts: Iterable[Part]) -> str:
    return "\n\n".join(part if isinstance(part, str) else _aligned(part) for part in parts)


def _escaped(text: str) -> str:
    return html.escape(text).replace("\n", "<br>")


def _html_table(table: Table) -> str:
    columns = _columns(table)

    def row(at: int, tag: str) -> str:
        cells = (
            f'<{tag} style="text-align:{"right" if is_numeric else "left"}">{_escaped(texts[at])}</{tag}>'
            for texts, is_numeric in columns
        )
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{row(0, 'th')}</thead>" if any(texts[0] for texts, _ in columns) else ""
    body = "".join(row(at, "td") for at in range(1, len(columns[0].texts)))
    return f'<table style="margin-left:0">{head}<tbody>{body}</tbody></table>'


def as_html(parts: Iterable[Part]) -> str:
    pieces = (f"<p>{_escaped(part)}</p>" if isinstance(part, str) else _html_table(part) for part in parts)
    return f'<div class="{NO_MATH}">{"".join(pieces)}</div>'


class Displayed(ABC):
    """An answer that shows itself: in a terminal, in a notebook, as a chart and as a table."""

    @abstractmethod
    def _parts(self) -> list[Part]: ...

    @abstractmethod
    def figure(self) -> "go.Figure": ...

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame": ...

    def _warnings(self) -> Sequence[str]:
        return getattr(self, "warnings", ())

    def _with_warnings(self) -> list[Part]:
        return [*self._parts(), *(f"Warning: {warning}" for warning in self._warnings())]

    def __repr__(self) -> str:
        return printable(as_text(self._with_warnings()))

    def _repr_html_(self) -> str:
        return as_html(self._with_warnings())

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(repr(self))
