"""One sheet of an OpenDocument spreadsheet, read as a stream of XML.

A few bytes can repeat a cell a billion times. calamine would expand that in every sheet on opening the file,
and tells of no merged cells or hidden rows here.
"""

import datetime
import re
import zipfile
from xml.parsers import expat

from mixdash.io.formats.sparse import SparseSheet
from mixdash.io.formats.workbook import LOCKED, UNREADABLE, Sheet, choose_sheet
from mixdash.io.limits import MAX_ROWS, LimitError, check_unpacked
from mixdash.io.raw.encoding import not_a_table
from mixdash.io.raw.packing import member

CONTENT, MANIFEST = "content.xml", "META-INF/manifest.xml"
OFFICE, STYLE, TABLE, TEXT = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "style", "table", "text")
)
CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
SHEET, ROW, PARAGRAPH = TABLE + "table", TABLE + "table-row", TEXT + "p"
CELLS = (TABLE + "table-cell", TABLE + "covered-table-cell")
SPACES = (TEXT + "s", TEXT + "tab", TEXT + "line-break")
DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d*)?)S)?")
DEEPEST = 200  # elements within elements, each of which the parser must remember
MOST_SHEETS = 10_000


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """Or any other OpenDocument file, which `read_sheet` refuses."""
    names = set(archive.namelist())
    return CONTENT in names or {"mimetype", "encrypted-package"} <= names


def read_sheet(archive: zipfile.ZipFile, wanted: str | int | None) -> Sheet:
    """The wanted sheet, or the visible one with most numbers."""
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    if MANIFEST in archive.namelist() and b"encryption-data" in member(archive, MANIFEST):
        raise ValueError(LOCKED)
    content, parser = _Content(), expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = content.text, _refuse_entity
    try:
        parser.Parse(member(archive, CONTENT), True)
    except LimitError:
        raise
    except (expat.ExpatError, LookupError, OverflowError, ValueError):
        raise ValueError(UNREADABLE) from None
    if not content.is_spreadsheet:
        raise ValueError(not_a_table("an OpenDocument text, drawing or presentation"))
    names = list(sheets := content.sheets)
    name = choose_sheet(
        names,
        wanted,
        lambda sheet: (sheet not in content.hidden, sheets[sheet].numbers, sheets[sheet].filled),
    )
    return sheets[name].closed_up(name, names, "OpenDocument spreadsheet")


def _refuse_entity(*_: object) -> None:
    """No spreadsheet declares one, and it could swell past any limit."""
    raise ValueError


def _count(about: dict[str, str], name: str) -> int:
    return max(1, int(about.get(TABLE + name, 1)))


def _value(about: dict[str, str], shown: str) -> object:
    """What a cell stores; or failing that, what it shows."""
    kind = about.get(OFFICE + "value-type")
    if about.get(CALC_TYPE) == "error":
        return "#N/A"
    try:
        if kind in ("float", "percentage", "currency"):
            return float(about[OFFICE + "value"])
        if kind == "date":
            return about[OFFICE + "date-value"].removesuffix("T00:00:00").replace("T", " ")
        if kind == "boolean":
            return about[OFFICE + "boolean-value"].lower() in ("true", "1")
        if kind == "time" and (found := DURATION.fullmatch(about[OFFICE + "time-value"])):
            days, hours, minutes, seconds = (float(amount or 0) for amount in found.groups()[1:])
            elapsed = datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
            return -elapsed if found[1] else elapsed
    except (KeyError, ValueError, OverflowError):
        pass
    return about.get(OFFICE + "string-value") or shown


class _Content:
    """Hears the elements of content.xml. Within a cell, only its own paragraphs count: no note or drawing."""

    def __init__(self) -> None:
        self.sheets: dict[str, SparseSheet] = {}
        self.hidden: set[str] = set()
        self.is_spreadsheet = False
        self._open: list[str] = []
        self._style, self._hiding_styles = "", set[str]()
        self._sheet, self._row, self._column, self._down = SparseSheet(), 0, 0, 1
        self._cell_depth = 0  # while outside a cell
        self._cell, self._shown = dict[str, str](), list[str]()

    def start(self, element: str, about: dict[str, str]) -> None:
        self._open.append(element)
        if len(self._open) > DEEPEST:
            raise ValueError
        if self._cell_depth:
            if element in SPACES or (element == PARAGRAPH and self._shown):
                self.text(" ")
        elif element in CELLS:
            self._cell_depth, self._cell, self._shown = len(self._open), about, []
        elif element == ROW:
            self._column, self._down = 0, _count(about, "number-rows-repeated")
            if about.get(TABLE + "visibility", "visible") != "visible":
                self._sheet.hidden.append(range(self._row, self._row + self._down))
        elif element == SHEET:
            self._start_sheet(about)
        elif element == OFFICE + "spreadsheet":
            self.is_spreadsheet = True
        elif element == STYLE + "style":
            self._style = about.get(STYLE + "name", "")
        elif element == STYLE + "table-properties" and about.get(TABLE + "display") == "false":
            self._hiding_styles.add(self._style)

    def _start_sheet(self, about: dict[str, str]) -> None:
        if len(self.sheets) == MOST_SHEETS:
            raise LimitError(f"The file has more than the limit of {MOST_SHEETS:,} sheets. Save one alone.")
        self._sheet, self._row = SparseSheet(), 0
        if self._open[-2] == OFFICE + "spreadsheet":  # and not the copy that a link keeps
            self.sheets[name := about.get(TABLE + "name", f"Sheet{len(self.sheets) + 1}")] = self._sheet
            if about.get(TABLE + "style-name") in self._hiding_styles:
                self.hidden.add(name)

    def text(self, words: str) -> None:
        depth = self._cell_depth
        if depth and self._open[depth : depth + 1] == [PARAGRAPH]:
            self._shown.append(words)

    def end(self, element: str) -> None:
        if len(self._open) == self._cell_depth:
            across = _count(self._cell, "number-columns-repeated")
            self._sheet.add(
                self._row, self._column, _value(self._cell, "".join(self._shown)), self._down, across
            )
            if (spanned := _count(self._cell, "number-rows-spanned")) > 1:
                self._sheet.merged.append((self._row, min(self._row + spanned - 1, MAX_ROWS), self._column))
            self._cell_depth, self._column = 0, self._column + across
        elif element == ROW and not self._cell_depth:
            self._row += self._down
        self._open.pop()
