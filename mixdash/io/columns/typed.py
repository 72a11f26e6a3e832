"""What a user types into a field. Every field's text is read here, and comes back with decimal points.

A comma may be a decimal mark, or group thousands, or part two numbers. Text that allows one of these is read
so. Otherwise `mark`, the decimal mark of the user's file, decides; and if it cannot, the user is asked.
"""

import re

from mixdash.io.cells import patterns
from mixdash.io.cells.marks import Notation
from mixdash.io.words import quote
from mixdash.runtime.words import listed

NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
DIGITS = re.compile(r"[.,]?\d(?:[\d.,]*\d)?")
WITH_COMMA = re.compile(r"\d*,\d+")
# Spaces that part nothing, as in < 3, 4 ± 1, 20 - 22, 11:30 pm and 1h 2min.
INNER_SPACE = re.compile(
    r"(?<=[<>≤≥=±]) +|(?<=\+/-) +| +(?=±|\+/-|[ap]\.?m\b)|(?<=\d) +(?=- +\d)|(?<=\d -) +(?=\d)"
    r"|(?<=\dh) +(?=\d+m)|(?:(?<=\dm)|(?<=\dmin)) +(?=[\d.,]+s)",
    re.IGNORECASE,
)
GROUPED = {
    ",": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ".": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}


def typed_cells(text: str, mark: str = ".") -> list[str]:
    """A list of numbers, which may hold limits such as <3, errors such as 4±0.2, and words."""
    return [cell for line in text.splitlines() for cell in _cells_of(line, mark)]


def typed_numbers(text: str, mark: str = ".") -> list[str]:
    cells = typed_cells(text, mark)
    for cell in cells:
        if not NUMBER.fullmatch(cell):
            raise ValueError(f"{quote(cell)} is not a number. Type numbers, with spaces between them.")
    return cells


def typed_number(text: str, mark: str = ".", *, whole: bool = False) -> str:
    word = _tidied(text).strip()
    readings = _readings(word, mark)
    if whole and (grouped := _as_grouped(word, ",") or _as_grouped(word, ".")):
        readings = [grouped]
    if readings[1:]:
        raise _doubt(word, [[reading] for reading in readings], mark)
    if not readings or not NUMBER.fullmatch(readings[0]):
        raise ValueError(f"{quote(text)} is not one number. Type one, such as 1250 or 0{mark}5.")
    return readings[0]


def typed_time(text: str, like: str) -> str:
    """A time or a duration, spelt `like` one in the file. A bare number would not say its unit."""
    word = text.strip()
    if not re.fullmatch(patterns.DURATION, word) or word.count(":") != like.count(":"):
        raise ValueError(f"{quote(text)} is not written as this column's times are. Type one such as {like}.")
    return word


def typed_codes(text: str, mark: str = ".") -> list[str]:
    """Numbers, or labels such as "not done", in which a space parts nothing."""
    codes = []
    for piece in filter(None, map(str.strip, re.split(r"[;\n]|,(?!\d)", text))):
        codes += [piece] if re.search(r"[^\W\deE]", piece) else typed_cells(piece, mark)
    return codes


def codes_listed_in(code: str, notation: Notation) -> list[str]:
    """One of the option `missing`, which is several only where it is a list of numbers, as "-999, -99" is."""
    if re.fullmatch(patterns.NUMBER, code) or re.search(r"[^-+−\d.,;\seE]", code):
        return [code]
    cells = typed_cells(code, notation.mark)
    are_several = cells[1:] and all(map(NUMBER.fullmatch, cells))
    return [retyped([cell], notation.given or ".") for cell in cells] if are_several else [code]


def retyped(cells: list[str], mark: str = ".", between: str = " ") -> str:
    """Text for a field, which shows what was understood and is read as the same again."""
    return between.join(cell.replace(".", mark) if NUMBER.fullmatch(cell) else cell for cell in cells)


def _tidied(text: str) -> str:
    return INNER_SPACE.sub("", text.replace("−", "-"))


def _cells_of(line: str, mark: str) -> list[str]:
    line = _tidied(line).strip(" \t,;")
    words = [word for word in re.split(r"[;\s]+|,(?![\d])|(?<=[^\W\d]),", line) if word]
    # One list has one kind of separator. So among spaces a comma parts nothing, unless some plainly do.
    spaced, commas_part = bool(re.search(r"[;\s]", line)), bool(re.search(r",[;\s]", line))
    cells: list[str] = []
    for word in words:
        readings, parted = [[reading] for reading in _readings(word, mark)], _as_parted(word)
        decimal = _as_decimal(word) if "," in word else None
        if parted and not (readings and spaced and not commas_part) and not (decimal and mark == ","):
            readings = [reading for reading in readings if commas_part or reading != [decimal]] + [parted]
        if readings[1:]:
            raise _doubt(word, readings, mark)
        cells += readings[0] if readings else [word]
    return cells


def _readings(word: str, mark: str) -> list[str]:
    """As one cell. A point is always taken for a possible decimal mark, since the page writes one itself."""
    decimal = _as_decimal(word)
    if decimal and mark == "," and "," in word:
        return [decimal]
    by_points = _as_grouped(word, ".") if mark == "," or not decimal else None
    return [reading for reading in (decimal, _as_grouped(word, ",") or by_points) if reading]


def _as_decimal(word: str) -> str | None:
    runs = DIGITS.findall(word)
    sound = all(WITH_COMMA.fullmatch(run) or NUMBER.fullmatch(run) for run in runs)
    return word.replace(",", ".") if sound and not re.search(r"\d[eE][+-]?\d+,", word) else None


def _as_grouped(word: str, sign: str) -> str | None:
    runs = [run for run in DIGITS.findall(word) if not run.isdecimal()]
    if runs and all(map(GROUPED[sign].fullmatch, runs)):
        return word.replace(sign, "").replace(",", ".")
    return None


def _as_parted(word: str) -> list[str] | None:
    """Not where a piece would be padded with zeros, as that of 0,05 or 1,000 is."""
    pieces = word.split(",")
    sound = all(piece and _as_decimal(piece) and not re.match(r"0\d", piece) for piece in pieces)
    return pieces if pieces[1:] and sound else None


def _doubt(word: str, readings: list[list[str]], mark: str) -> ValueError:
    meanings = ", or ".join(listed(cells) for cells in readings)
    remedies = " or ".join(quote(retyped(cells, mark, "; ")) for cells in readings)
    return ValueError(f"{quote(word)} may mean {meanings}. Type {remedies}.")
