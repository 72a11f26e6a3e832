"""Columns of categories: which columns are such, and their cells as codes."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mixdash.data.outliers import present
from mixdash.data.rows import MOST_CATEGORIES
from mixdash.io.cells import patterns
from mixdash.io.cells.numbers import as_text, parse
from mixdash.io.columns.choosing import is_identifier
from mixdash.io.columns.suspects import CODES
from mixdash.io.formats.unreadable import check_readable
from mixdash.io.tables.table import Table
from mixdash.io.words import fold, listing, quote
from mixdash.runtime.arrays import Floats, Ints

ANSWERS = ("none", "nil", "unknown", "failed", "error", "invalid", "+", "-")  # no number, but a category
WRITTEN_CODES = {f"{code:.12g}" for code in CODES} - {"-1"}  # which is a rating like any other
FEW = 12  # distinct entries, among which a word is more likely an answer than a slip


class Coded(NamedTuple):
    """A column's cells as positions among its `words`, or -1 where they are empty."""

    codes: Ints
    words: list[str]
    spellings: list[list[str]]  # of each word


class Offer(NamedTuple):
    """How a column would be read, and the `reason` why it is not among all the columns, if it is not."""

    kind: Literal["number", "category"]
    reason: str


def key_of(word: str) -> str:
    """The same for Yes and YES, and for 1 and 1.0."""
    return re.sub(r"(?<=^\d)[.,]0+$|(?<=^\d\d)[.,]0+$", "", fold(word))


def _naturally(word: str) -> list[tuple[float, str]]:
    """So that 2 comes before 10."""
    pieces = re.findall(r"(^-?\d+(?:\.\d+)?|\d+)|(\D+)", fold(word))
    return [(float(digits), "") if digits else (np.inf, text) for digits, text in pieces]


def coded(table: Table, column: int) -> Coded:
    """A category has its commonest spelling. They are in the order that the file declares, or else sorted."""
    cells = table.cells(column)
    check_readable(cells)
    entry, entries = as_text(table.worded(column)).factorize()
    spelt = [" ".join(text.split()) for text in entries.tolist()]
    keys = [*map(key_of, spelt)]
    is_sign = "+" in keys
    absent = patterns.matches(patterns.texts(keys), f"|{patterns.MISSING}")
    spellings: dict[str, list[str]] = {}
    for at in np.argsort(-np.bincount(entry), kind="stable"):
        if not absent[at] or (keys[at] in ANSWERS and (is_sign or keys[at] != "-")):
            spellings.setdefault(keys[at], []).append(entries[at])
    declared = list(cells.cat.categories) if isinstance(cells.dtype, pd.CategoricalDtype) else []
    if labels := table.meanings.get(column):
        codes = sorted(cells.dropna().unique(), key=lambda code: _naturally(str(code)))
        declared = [labels.get(code, code) for code in codes]
    order = [key for key in dict.fromkeys(key_of(str(word)) for word in declared) if key in spellings]
    order += sorted(spellings.keys() - set(order), key=_naturally)
    place = {key: at for at, key in enumerate(order)}
    words = [key if re.fullmatch(r"\d+", key) else " ".join(spellings[key][0].split()) for key in order]
    return Coded(
        np.array([place.get(key, -1) for key in keys], int)[entry], words, [spellings[key] for key in order]
    )


def holds_categories(table: Table, column: int) -> bool:
    """Text does, as do factors, codes that all have labels, and a few answers of which some are words."""
    cells = table.glance(column)
    if table.columns[column] not in table.numeric_columns or isinstance(cells.dtype, pd.CategoricalDtype):
        return cells.dtype.kind != "m"
    if cells.nunique() > (MOST_CATEGORIES if column in table.meanings else FEW):
        return False
    values = parse(cells, table.notation).values
    if column in table.meanings:
        return bool(np.isin(values[~np.isnan(values)], list(table.meanings[column])).all())
    others = as_text(cells[np.isnan(values)]).str.strip()
    words = ~patterns.matches(others, f"|{patterns.MISSING}") & ~patterns.matches(others, patterns.CENSORED)
    return bool(words.sum() > max(2, len(cells) / 20))


_offers: WeakKeyDictionary[Table, dict[int, Offer]] = WeakKeyDictionary()


def offer_of(table: Table, column: int) -> Offer:
    known = _offers.setdefault(table, {})
    if column not in known:
        known[column] = _offer(table, column)
    return known[column]


def _distinct_numbers(table: Table, cells: pd.Series) -> int:
    return len(np.unique(present(parse(cells.drop_duplicates(), table.notation).values)))


def _offer(table: Table, column: int) -> Offer:
    """No normal describes a column of two values, such as 0 and 1, so that is offered as categories."""
    name, is_text = table.columns[column], holds_categories(table, column)
    kind: Literal["number", "category"] = "category" if is_text else "number"
    try:
        check_readable(table.cells(column))
    except ValueError:
        return Offer(kind, "cannot be read")
    if is_text:
        found = coded(table, column)
        distinct, filled = len(found.words), int((found.codes >= 0).sum())
    else:
        distinct, filled = _distinct_numbers(table, table.glance(column)), len(table.frame)
        if distinct <= 2:  # a glance may miss a rare value
            distinct = _distinct_numbers(table, table.cells(column))
    if distinct < 2:
        spelling = ", but for its spelling" * (is_text and distinct == 1 and len(found.spellings[0]) > 1)
        return Offer(kind, f"the same in every row{spelling}" if distinct else "empty")
    if is_text and distinct > min(MOST_CATEGORIES, max(filled / 2, 5)):
        return Offer(kind, "an identifier or free text")
    reason = "an identifier or a date" * (not is_text and is_identifier(table, name))
    return Offer("category" if distinct == 2 < filled else kind, reason)


def offered_categories(table: Table, names: Sequence[str]) -> list[str]:
    return [name for name in names if offer_of(table, table.columns.index(name)).kind == "category"]


def among_used(codes: Floats, found: Coded, name: str) -> tuple[Floats, tuple[str, ...], list[str]]:
    """Of the rows in use: their `codes` from 1 among the categories that occur, those, and notices."""
    used = np.unique(codes[~np.isnan(codes)]).astype(int)
    words = tuple(found.words[at] for at in used)
    if len(used) > MOST_CATEGORIES:
        raise ValueError(
            f"The column {quote(name)} has {len(used):,} categories, such as {listing(words[:3])}; the "
            f"limit is {MOST_CATEGORIES}. Join the rare ones, or leave it out of columns."
        )
    if len(used) < 2:
        what = f"only one category, {quote(words[0])}" if words else "no entry"
        raise ValueError(
            f"The column {quote(name)} has {what}, and so parts no rows. Leave it out of columns."
        )
    joined = [found.spellings[at] for at in used if len({*map(str.strip, found.spellings[at])}) > 1]
    said = [f"{listing(sorted(spellings), 4)} were read as one category." for spellings in joined[:3]]
    said += [
        f"{word} looks like a code for a missing value. If it is one, add it to missing."
        for word in words
        if word in WRITTEN_CODES
    ]
    return np.where(np.isnan(codes), np.nan, np.searchsorted(used, codes) + 1.0), words, said


def among_known(found: Coded, known: Sequence[str], name: str) -> tuple[Floats, list[str]]:
    """New cells as codes from 1 among the `known` categories. Any other is empty, and is named."""
    place = {key_of(word): at for at, word in enumerate(known, 1)}
    codes = np.array([*(place.get(key_of(word), np.nan) for word in found.words), np.nan])[found.codes]
    unseen = [word for word in found.words if key_of(word) not in place]
    said = f"In {quote(name)}: the data had no {listing(unseen, 6)}, so such a cell counts as empty."
    return codes, [said] if unseen else []
