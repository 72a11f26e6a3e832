"""Tables as LaTeX that needs no package, fits the article class's page, and keeps text as text."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import pandas as pd

PAGE_WIDTH, PAGE_LINES = 330, 40  # points after a paragraph's indent, and lines
PADDING, WIDEST_CELL = 12, 130  # points
LONGEST_WORD = 12  # characters, beyond which a line may break anywhere
GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
MATHS = {"±": "pm", "×": "times", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "†": "dagger", "∞": "infty"}
MATHS |= {sign: unicodedata.name(sign).split()[-1].title() for sign in GREEK} | {"λ": "lambda", "µ": "mu"}
MATHS |= {sign: name.lower() for sign, name in MATHS.items() if sign.islower()}
SIGNS = (
    {sign: f"$\\{name}$" for sign, name in MATHS.items()}
    | {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": "{}`"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "ο": "o", "°": r"$^\circ$"}
    | {"−": "$-$", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"}
    | {letter: letter for letter in "ßæÆøØœŒłŁ£§"}
)
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


@lru_cache(maxsize=1024)
def _character(sign: str) -> str:
    """What TeX's own fonts lack is given by its code point, so that nothing fails and nothing is lost."""
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if sign in SIGNS or sign.isspace():
        return SIGNS.get(sign, " ")
    if " " < sign <= "~":
        return sign
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    return f"$^{base}$" if sign in "¹²³" else f"(U+{ord(sign):04X})"


def _width(text: str) -> float:
    """In points, at least that of the 10-point roman font."""

    def of(sign: str) -> float:
        if _character(sign).startswith("(U+"):
            return 56
        return (
            3.4
            if sign in " .,:;il"
            else 5.6
            if sign.isdigit() or (sign.islower() and sign not in "mw")
            else 10.5
        )

    return sum(map(of, text))


def _cell(text: str, width: float) -> str:
    if _width(text) <= width:
        return "".join(map(_character, text))
    words = (
        ("\\hspace{0pt}" if len(word) > LONGEST_WORD or _width(word) > width else "").join(
            map(_character, word)
        )
        for word in text.split()
    )
    return f"\\parbox[t]{{{width:.0f}pt}}{{\\raggedleft {' '.join(words)}\\strut}}"


def _runs(sizes: Sequence[float], room: float) -> Iterator[range]:
    """The positions from 1 on, in runs that each fit the room together with position 0."""
    start, used = 1, sizes[0]
    for at in range(1, len(sizes)):
        if used + sizes[at] > room and at > start:
            yield range(start, at)
            start, used = at, sizes[0]
        used += sizes[at]
    yield range(start, len(sizes))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return unicodedata.normalize("NFC", str(value))


def to_latex(frame: pd.DataFrame) -> str:
    """A table that is too long or wide comes in parts, each with the header and the first column."""
    rows = [list(map(_text, row)) for row in (frame.columns, *frame.itertuples(index=False))]
    needed = [list(map(_width, row)) for row in rows]
    widths = [min(max(column), WIDEST_CELL) for column in zip(*needed, strict=True)]
    parts = []
    for others in _runs([width + PADDING for width in widths], PAGE_WIDTH):
        columns = [0, *others]
        heights = [
            max(math.ceil(1.5 * row[c] / widths[c]) if row[c] > widths[c] else 1 for c in columns)
            for row in needed
        ]
        for body in _runs(heights, PAGE_LINES):
            head, *lines = (
                " & ".join(_cell(rows[r][c], widths[c]) for c in columns) + r" \\" for r in (0, *body)
            )
            opening = rf"\begin{{tabular}}{{{'r' * len(columns)}}}"
            parts.append(
                "\n".join([opening, r"\hline", head, r"\hline", *lines, r"\hline", r"\end{tabular}", ""])
            )
    return "\n\\bigskip\n".join(parts)
