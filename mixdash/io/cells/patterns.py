"""Tell what kind of thing each cell of text holds.

The patterns run over millions of cells at once, in the syntax that Python and Arrow's RE2 share.
"""

import re
from collections.abc import Iterable
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mixdash.runtime.arrays import Bools, Floats

Kinds = NDArray[np.uint8]
# Arrow compiles a pattern anew at each call, which costs more than Python takes to match this many.
FEW_CELLS = 2000
FEW_CHARACTERS = 50_000
BATCH = 100_000
try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:  # its name before pandas 2.3
    TEXT = pd.StringDtype("pyarrow_numpy")


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    NUMBER = 2  # also what stands in for one: "<0.5", "about 3", "inf"
    QUANTITY = 3  # a number with its unit
    DATE = 4
    TEXT = 5
    # A Grid settles the rest as one of the above.
    CLASS = 6  # "10-12" or "70+": a number among its like, and alone a label
    DURATION = 7  # "1:02:03": a number where there are no others, and otherwise a time
    DITTO = 8  # stands for the cell above


def _number(point: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?:\.[0-9]+)" if point == "." else ""
    digits = rf"(?:(?:[0-9]+|{grouped})(?:[{point}][0-9]*)?|[{point}][0-9]+{lakhs})"
    return rf"[+-]?{digits}(?:[eE][+-]?[0-9]+)?"


PLAIN = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
WITH_POINT = _number(".", ", '_")
WITH_COMMA = _number(",", ". '")
NUMBER = rf"(?:{WITH_POINT}|{WITH_COMMA})"
INFINITE = r"(?i:[+-]?(?:inf|infinity|∞|1\.#inf0*))"
CENSORED = (
    rf"(?i:(?:[<>]=?|[≤≥]) ?(?:{NUMBER}.{{0,12}}|l?lo[dq]|m?dl|rl)|bdl|blq|bql|l?lo[dq]|below .{{2,20}}"
    rf"|(?:less|more|greater) than {NUMBER}|not detected)"
)
APPROXIMATE = (
    rf"(?i:(?:[~≈]|(?:about|approx|around|circa|ca|est)\.?) ?{NUMBER}|{NUMBER} ?(?:[*?†]+|(?:±|\+/?-).*))"
)
MISSING = (
    r"(?i:[-+]?nan|na|n/a|n\.a\.?|<na>|nat|n\.?d\.?|n/d|k\.a\.|null|none|nil|missing|unknown|no data|nodata"
    r"|not (?:available|applicable|measured|recorded)|undefined|err|error|failed|invalid|\\n|\.[a-z]"
    r"|#[a-z/0]+[!?]|#n/a|#nv|#na|err:[0-9]+|-?1\.#(?:ind|qnan)0*|[-.*?#_/]+)"
)
CURRENCY = r"(?:[$€£¥₹]|R\$|US\$|USD|EUR|GBP|CHF)"
_SIMPLE_UNIT = (
    r"(?:[kcdmµμunpMGh]?(?:m|g|l|L|s|mol|M|V|A|W|J|Pa|Hz|S|bar|eV|pc)|[°º] ?[CFK]?|deg ?[CF]?|[%‰K]|pp[mbt]"
    r"|sec|min|h|hrs?|d|yrs?|(?:second|minute|hour|day|week|month|year|meter|metre|gram|degree)s?"
    r"|in|inch|inches|ft|lbs?|oz|mi|mph|kt|psi|mmHg|dB|rpm|bpm|kcal|NTU|Ma|ka|ha)(?:\^?-?[123])?"
)
UNIT = rf"(?:{_SIMPLE_UNIT}(?:[/ ·*]{_SIMPLE_UNIT}){{0,3}}|{CURRENCY})"
QUANTITY = rf"(?:{NUMBER} ?{UNIT}|[+-]?{CURRENCY} ?{NUMBER})"
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DAY = (
    rf"(?:[0-9]{{1,4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,4}}|[0-9]{{4}}[-/][0-9]{{2}}"
    rf"|(?:[0-9]{{1,2}}[-. ]+)?{_MONTH}[- ](?:[0-9]{{1,2}},? )?[0-9]{{2,4}})"
)
_TIME = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?(?:[ap]m|z|utc|[+-][0-9:]{2,5}))?"
DATE = rf"(?i:{_DAY}(?:[ T]+{_TIME})?|{_TIME})"
_AMOUNT = r"([0-9]+(?:[.,][0-9]+)?)"
_DAYS = rf"(?:{_AMOUNT} ?d(?:ays?)?,? ?T?)?"
# Each captures a sign, days, hours, minutes and seconds. The first is also how Python and pandas write them.
DURATIONS = (
    r"(-?)(?:([0-9]+) ?d(?:ays?)?,? \+?)?(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)",
    rf"(?i:(-?)P?T?{_DAYS}(?:{_AMOUNT} ?h(?:ours?|rs?)? ?)?(?:{_AMOUNT} ?m(?:in(?:ute)?s?)? ?)?"
    rf"(?:{_AMOUNT} ?s(?:ec(?:ond)?s?)?)?)",
)
_PART = r"[0-9.,]+ ?(?:d|days?|h|hours?|hrs?|m|mins?|minutes?|s|secs?|seconds?) ?"
_IN_WORDS = rf"-?(?:P(?:[0-9]+D)?T(?:[0-9.]+[HMS])+|(?:{_PART}){{2,4}})"
DURATION = f"{DURATIONS[0]}|{_IN_WORDS}"
DITTO = r"""(?i:-? ?(?:["“”„»〃]|''|′′|\|\||,,) ?-?|-//-|ditto|dito|dto\.?|do\.|idem)"""
# As NumPy 2 and others print a number.
WRAPPED = r"(?:(?:np|numpy)\.(?:float|u?int)[0-9]+|tensor|Decimal)\('?([-+.0-9a-zA-Z]+)'?\)"

# Values known only roughly. Each pattern captures its numbers.
_IN_UNIT = rf"(?: ?{UNIT})?"
_END = rf"({NUMBER}|{INFINITE})"
BELOW = (
    rf"(?i:<=?|≤|less than|below|under|up to) ?({NUMBER}){_IN_UNIT}",
    rf"({NUMBER}){_IN_UNIT} (?i:or|and|&) (?i:less|fewer|under|below|younger)",
)
ABOVE = (
    rf"(?i:>=?|≥|(?:more|greater) than|above|over) ?({NUMBER}){_IN_UNIT}",
    rf"({NUMBER}){_IN_UNIT}(?: ?\+{_IN_UNIT}| (?i:or|and|&) (?i:more|over|above|older|up))",
)
BETWEEN = (
    rf"({NUMBER}) ?(?:-|(?i:to)|\.\.) ?(?:< ?|(?i:under) )?({NUMBER}){_IN_UNIT}",
    rf"[\[(] ?{_END}(?:; ?|, ?){_END} ?[\])]",
)
WITH_ERROR = (rf"({NUMBER}){_IN_UNIT} ?(?:±|\+/?-) ?({NUMBER}){_IN_UNIT}",)
CLOCK = r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?(?: ?((?i:[ap]))\.?(?i:m)\.?)?"

# Other ways to write a number, each with its plain form.
RESPELLINGS = (
    (r'^="(.*)"$', r"\1"),  # a formula that keeps a spreadsheet from reformatting it
    (r"""^['"]([-+0-9.,]+)'?$""", r"\1"),
    (r'^([-+0-9.,]*[0-9])"$', r"\1"),  # a stray quote, or inches
    (f"^{WRAPPED}$", r"\1"),
    (r"^\(([$€£]?[0-9.,][0-9., ]*)\)$", r"-\1"),  # accountants' negatives
    (r"^([-+0-9.,eE]+) +#.*$", r"\1"),  # a remark at the end of the line
    (r"^([0-9][0-9.,]*)-$", r"-\1"),
    (r"^([+-]) ([0-9.,]+)$", r"\1\2"),
    (r"^([-+]?[0-9]*\.[0-9]*)[dD]([+-]?[0-9]+)$", r"\1e\2"),  # Fortran
    (r"^([-+0-9.,]+) ?[×x*] ?10(?:\^|\*\*)([+-]?[0-9]+)$", r"\1e\2"),
)
SUPERSCRIPT_POWER = r" ?[×x·] ?10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)$"


def texts(cells: Iterable[str]) -> pd.Series:
    return pd.Series(list(cells), dtype=TEXT)


def matches(cells: pd.Series, pattern: str) -> Bools:
    if len(cells) <= FEW_CELLS:
        strings = np.asarray(cells.array)
        if sum(map(len, strings)) <= FEW_CHARACTERS:
            fullmatch = re.compile(pattern).fullmatch
            return np.array([fullmatch(string) is not None for string in strings], dtype=bool)
    return cells.str.fullmatch(f"(?:{pattern})").to_numpy(dtype=bool, na_value=False, copy=True)


def floats(cells: pd.Series, thousands: str = "") -> Floats:
    if thousands and not cells.empty:
        cells = cells.str.replace(f"[{thousands}]", "", regex=True).str.replace(",", ".", regex=False)
    # Python's own conversion is correctly rounded, which pandas.to_numeric is not.
    batches = (cells.array[start : start + BATCH] for start in range(0, len(cells) + 1, BATCH))
    return np.concatenate([np.asarray(batch).astype(np.float64) for batch in batches])


def respell(cells: pd.Series) -> pd.Series:
    """The cells without padding, typographic signs or unusual notation for numbers."""
    cells = cells.str.strip()
    if cells.str.contains(r"[^\x00-\x7f]").any():
        cells = cells.str.replace(SUPERSCRIPT_POWER, r"e\1", regex=True).str.normalize("NFKC")
        cells = cells.str.replace("[−–—‐‑‒]", "-", regex=True).str.replace("’", "'")
    if matches(cells, "|".join(pattern for pattern, _ in RESPELLINGS)).any():
        for pattern, plain in RESPELLINGS:
            cells = cells.str.replace(pattern, plain, regex=True)
    return cells


def classify(cells: pd.Series) -> Kinds:
    """The `Kind` of each cell."""
    kinds = np.full(len(cells), Kind.NUMBER, dtype=np.uint8)
    other = ~matches(cells, rf" *{NUMBER} *")
    if other.any():
        codes, distinct = cells[other].factorize()  # labels repeat, so each is judged once
        kinds[other] = _classify_unusual(respell(pd.Series(distinct)))[codes]
    return kinds


def _classify_unusual(cells: pd.Series) -> Kinds:
    patterns = {
        Kind.EMPTY: "",
        Kind.TEXT: "Na|Nd",  # sodium and neodymium
        Kind.DITTO: DITTO,
        Kind.MISSING: MISSING,
        Kind.NUMBER: f"{NUMBER}|{INFINITE}|{CENSORED}|{APPROXIMATE}",
        Kind.DURATION: DURATION,
        Kind.DATE: DATE,
        Kind.QUANTITY: QUANTITY,
        Kind.CLASS: "|".join(BELOW + ABOVE + BETWEEN),
    }
    found = [matches(cells, pattern) for pattern in patterns.values()]
    return np.select(found, list(patterns), Kind.TEXT).astype(np.uint8)


def is_numeric(kinds: Kinds) -> Bools:
    return (kinds == Kind.NUMBER) | (kinds == Kind.QUANTITY)
