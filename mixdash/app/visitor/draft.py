"""A source with the Data page's menus as they stand. `loading.py` makes it the current data once it reads."""

from dataclasses import dataclass, field
from typing import Any

from mixdash.app.visitor.uploads import Selection, Source
from mixdash.data.rows import PARTS
from mixdash.io import Reading, Table
from mixdash.io.columns.categories import offered_categories
from mixdash.io.columns.choosing import is_identifier
from mixdash.io.columns.kinds import KINDS, first_guess
from mixdash.io.columns.typed import retyped
from mixdash.study import family_for, family_with, implied_by

OF_THE_KIND = ("columns", "categorical", "incomplete", *PARTS, "period")
OF_THE_COLUMN = ("column", "where", "counts", *OF_THE_KIND)
FEWEST_ITEMS = 3
NEEDS = {
    "trials": "Choose the column with the number of trials, or type one number for all rows.",
    "errors": "Choose the column with the errors, or type one number for all rows.",
    "upper": "Choose the column with the upper ends.",
}


@dataclass
class Draft:
    source: Source
    options: dict[str, Any] = field(default_factory=dict)
    kind: str = "plain"  # one of KINDS
    table: Table | None = None
    error: str | None = None
    filtered: list[str] = field(default_factory=list)  # columns that are picked for a filter
    guessed: tuple[str, ...] = ()  # the options that were filled in for its kind

    @classmethod
    def of(cls, selection: Selection) -> "Draft":
        return cls(selection.source, dict(selection.options), selection.kind, guessed=selection.guessed)

    @property
    def selection(self) -> Selection:
        return Selection(self.source, dict(self.options), self.kind, self.guessed)

    def family(self, data: Reading) -> str:
        return implied_by(data.sample) if self.kind == "columns" else family_with([KINDS[self.kind].option])

    def gave(self, data: Reading) -> bool:
        return not self.error and self.table is not None and self.table.lines is data.table.lines

    def mark(self, in_use: Reading) -> str:
        """The decimal mark that typed numbers follow."""
        return in_use.mark if self.gave(in_use) or self.table is None else self.table.notation.mark

    def spelt(self, number: str) -> str:
        """For an option of the reader, which takes a decimal point unless it was given the other mark."""
        return retyped([number], (self.table and self.table.notation.given) or ".")

    def as_whole_table(self) -> "Draft | None":
        """For a table whose columns of categories outnumber those of numbers, as a questionnaire's do."""
        if not (table := self.table) or len(table.columns) < FEWEST_ITEMS:
            return None
        columns = first_guess(table, "columns", "")
        items = offered_categories(table, columns)
        if len(items) < FEWEST_ITEMS or len(items) <= 2 * (len(columns) - len(items)):
            return None
        return Draft(self.source, {"columns": columns, "categorical": items}, "columns", guessed=("columns",))

    def read(self) -> Reading | None:
        """The data, or else None and an `error`."""
        self.table = self.error = None
        try:
            self.table = self.source.table(self.options)
            if self.kind in NEEDS and self.kind not in self.options:
                raise ValueError(NEEDS[self.kind])
            data = self.source.read(self.options)
            with data.naming_faults():
                family_for(data.sample, self.family(data))  # refuses data that the family cannot describe
        except ValueError as error:
            self.error = str(error)
            return None
        return data

    def set(self, name: str, value: Any) -> None:
        """Override one guess; None or "" leaves it to be detected."""
        self.options.pop(name, None)
        self.guessed = tuple(other for other in self.guessed if other != name)
        if value is not None and value not in ("", []) and value is not False:
            self.options[name] = value

    def forget_columns(self) -> None:
        self.options = {name: value for name, value in self.options.items() if name not in OF_THE_COLUMN}
        self.kind, self.filtered, self.guessed = "plain", [], ()

    def set_kind(self, kind: str, column: str | None, in_use: Reading) -> None:
        """With a first guess at what that kind needs."""
        table = self.table
        assert table is not None
        shown = in_use.columns[0] if in_use.table.lines is table.lines else None
        measured = (name for name in table.numeric_columns if not is_identifier(table, name))
        is_open = "column" in self.guessed or "column" not in self.options
        unchosen = ["column"] if is_open and table.numeric_columns[1:] else []
        named = [column, self.options.get("column"), shown, next(measured, None), *table.columns]
        column, option = next(name for name in named if name in table.columns), KINDS[kind].option
        self.options = {
            name: value for name, value in self.options.items() if name not in (*OF_THE_KIND, "column")
        }
        self.kind = kind
        if kind not in ("plain", "columns", "upper"):
            self.options.pop("log", None)
        self.options |= {} if kind == "columns" else {"column": str(column)}
        if option and (guess := first_guess(table, kind, str(column))):
            self.options[option] = guess
            if kind == "columns" and (items := offered_categories(table, guess)):
                self.options["categorical"] = items
        self.guessed = tuple(name for name in (*unchosen, option) if name in self.options)

    def confirm(self, data: Reading) -> None:
        """Take what was guessed in reading these data as chosen."""
        self.guessed = ()
        if len(data.table.sheets) > 1:
            self.options.setdefault("sheet", data.table.sheet)
        if len(data.table.columns) > 1 and "columns" not in self.options:
            self.options["column"] = data.column
