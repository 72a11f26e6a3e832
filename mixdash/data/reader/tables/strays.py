"""Rows among the data that are not data. `start` and `end` bound the data among the body's rows."""

import numpy as np
import pandas as pd

from mixdash.data.reader.cells.patterns import Kind, is_numeric, matches
from mixdash.data.reader.tables.body import BodyRows
from mixdash.runtime.arrays import Bools, Ints

SUMMARY = (
    r"(?i:(?:(?:grand|sub|overall)[- ]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average"
    r"|avg|mittelwert|moyenne|median|sd|st(?:d|andard)?\.? ?(?:dev(?:iation)?|err(?:or)?)|std|variance"
    r"|minimum|maximum|count|итого|合计|合計)\.?(?: ?\(.*\))?(?: (?:of|for|all) .*)? ?[:=]?)"
)
# These can also be somebody's name or a label, so they count only in the company of the above.
PERHAPS_SUMMARY = r"(?i:(?:min|max|n|se|sem|cv|%? ?rsd|range|var|all)\.? ?%?[:=]?)"
LABEL_COLUMNS = 3


def repeated_headers(body: BodyRows, start: int, end: int, header: list[str]) -> Ints:
    rows = body.rows[start:end][body.is_wordy[start:end]]
    for column, name in enumerate(header[:10]):
        rows = rows[(body.grid.column(rows, column).str.strip() == name).to_numpy()]
    return rows if header else rows[:0]


def summaries(body: BodyRows, start: int, end: int) -> Ints:
    """Totals, means and the like under the data, and subtotals within it."""
    rows = body.rows[start:end]
    labels, displaces_number = _labels(body, start, end)
    sure, perhaps = matches(labels, SUMMARY), matches(labels, PERHAPS_SUMMARY)
    if body.profile.size == 1:  # a lone column has the label above the figure
        perhaps[1:] |= (sure | perhaps)[:-1]
    anywhere = sure & (displaces_number | matches(labels, "(?i:sub.*)"))
    # A label that recurs, as "Total" does beside "Men" and "Women", is a category.
    is_category = labels.duplicated(keep=False).to_numpy() & (labels != "").to_numpy() & ~displaces_number
    is_candidate = anywhere | ((sure | perhaps) & ~is_category)
    last_ordinary = np.flatnonzero(~is_candidate & (body.grid.numbers[rows] > 0)).max(initial=-1)
    at_end = is_candidate & (np.arange(rows.size) > last_ordinary)
    is_believable = last_ordinary >= 0 and (at_end & (sure | displaces_number)).any()
    return rows[anywhere | at_end] if is_believable else rows[anywhere]


def _labels(body: BodyRows, start: int, end: int) -> tuple[pd.Series, Bools]:
    """The first text near the left of each row, and whether it stands where a number or date belongs."""
    is_text = body.kinds[start:end, :LABEL_COLUMNS] == Kind.TEXT
    has_label, places = is_text.any(axis=1), is_text.argmax(axis=1)
    cells = body.grid.take(np.where(has_label, body.grid.starts[body.rows[start:end]] + places, -1))
    return cells.str.strip(), has_label & body.is_valued[places]


def shifted(body: BodyRows, start: int, end: int, header_width: int) -> Ints:
    """Rows in which a stray delimiter has pushed a number out beyond the last column."""
    grid, rows = body.grid, body.rows[start:end]
    width = max(header_width, int(np.median(grid.widths[rows]))) if rows.size else header_width
    is_long = grid.widths[rows] > width
    long = rows[is_long]
    ends_in_number = is_numeric(grid.kinds[grid.starts[long] + grid.widths[long] - 1])
    return long[(ends_in_number & body.is_valued[-1]) | (body.clashes[start:end][is_long] > 0)]
