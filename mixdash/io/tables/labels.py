"""What a row's labels say about whether it is a summary. `summaries` weighs that with its numbers."""

import numpy as np
import pandas as pd

from mixdash.io.cells.patterns import Kind, matches
from mixdash.io.tables.body import BodyRows
from mixdash.runtime.arrays import Bools, Floats, Ints

WORDS = (
    r"(?:(?:grand|sub|overall|zwischen|sous)[- ]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean"
    r"|average|avg|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|średnia|median|variance|minimum"
    r"|st(?:d|andard)?\.? ?(?:dev(?:iation)?|err(?:or)?)|std|maximum|count|итого|среднее|合计|合計|平均)"
)
SUMMARY = rf"(?i:{WORDS}\.?(?: ?\(.*\))?(?: (?:of|for|all) .*| ?(?:±|\+/-).*)? ?[:=]?)"
# These can also be somebody's name, a state or a category.
PERHAPS = (
    rf"(?i:(?:m[ií]n|m[aá]x|n|s\.? ?[de]\.?(?:m\.?)?|cv|%? ?rsd|range|var|all|m[eé]di[ae]"
    r"|medel|gennemsnit|snitt|keskiarvo|průměr|priemer|átlag|ortalama|rata-rata|summa|soma|razem|celkem|toplam"
    r"|yhteensä|сумма|всего|평균|합계|平均值)\.? ?%?[:=]?"
    rf"|(?:.*[^a-z])?{WORDS}(?:[^a-z].*)?)"
)
LABEL_COLUMNS = 3
# How many powers of ten more often a summary has each than a row of data does.
WORDED, ODD, APART = 2.0, 1.5, 0.7


def _labels(body: BodyRows, positions: Ints, column: int | Ints) -> pd.Series:
    is_text = body.kinds[positions, column] == Kind.TEXT
    return body.grid.take(np.where(is_text, body.grid.starts[body.rows[positions]] + column, -1)).str.strip()


def _named(body: BodyRows, labels: pd.Series, pattern: str) -> Bools:
    codes, distinct = labels.factorize()
    named = matches(pd.Series(distinct), pattern)[codes]
    if body.profile.size == 1:  # a lone column has the label above the figure
        named[1:] |= named[:-1]
    return named


def declared(body: BodyRows, positions: Ints) -> Bools:
    """Rows that call themselves a total or a mean, in a place where no category would."""
    places = (body.kinds[positions, :LABEL_COLUMNS] == Kind.TEXT).argmax(axis=1)
    labels = _labels(body, positions, places)
    sure, displaces_number = _named(body, labels, SUMMARY), body.is_valued[places] & (labels != "").to_numpy()
    if not sure.any():
        return sure
    anywhere = sure & (displaces_number | matches(labels, "(?i:sub|zwischen|sous).*"))
    # A label that recurs, as "Total" does beside "Men" and "Women", is a category.
    once = ~labels.duplicated(keep=False).to_numpy() | (labels == "").to_numpy()
    ordinary = (
        ~anywhere & ~(once & _named(body, labels, PERHAPS)) & (body.grid.numbers[body.rows[positions]] > 0)
    )
    last = np.flatnonzero(ordinary)[-1] if ordinary.any() else positions.size
    return anywhere | (sure & (np.arange(positions.size) > last))


def _is_rare(signs: np.ndarray) -> Bools:
    """Which differ from a sign that most rows share."""
    _, codes, counts = np.unique(signs, axis=0, return_inverse=True, return_counts=True)
    return (counts[codes.ravel()] < counts.max()) & (counts.max() > len(signs) / 2)


def hints(body: BodyRows, positions: Ints) -> Floats:
    """The strongest of each row's: a word, a look unlike the others', or a gap next to it."""
    kinds = np.where(body.kinds[positions] == Kind.MISSING, body.profile, body.kinds[positions])
    odd = _is_rare(np.column_stack([kinds[:, :6], body.grid.filled[body.rows[positions]]]))
    worded = np.zeros(positions.size, bool)
    for column in np.flatnonzero((body.kinds[positions, :LABEL_COLUMNS] == Kind.TEXT).any(axis=0)).tolist():
        labels = _labels(body, positions, column)
        codes = labels.factorize()[0]
        shapes = labels.str.replace("[^0-9 ]+", "a", regex=True).str.replace("[0-9]+", "9", regex=True)
        repeats = np.diff(codes, prepend=-1, append=-1) == 0
        alone = ~repeats[1:] & ~repeats[:-1]
        odd |= alone & (
            _is_rare(shapes.factorize()[0])
            | _is_rare(np.bincount(codes)[codes] == 1)
            | (repeats.mean() > 0.4)
        )
        worded |= (alone | (body.profile.size == 1)) & _named(body, labels, PERHAPS)
    if body.profile.size == 1:
        odd[1:] |= odd[:-1]
    gap = body.follows_gap[positions]
    return np.select([worded, odd, gap | np.append(gap[1:], False)], [WORDED, ODD, APART], 0.0)
