"""The source that the Data page is working on. It becomes the current data only once it reads."""

from dataclasses import dataclass, field, replace
from typing import Any

from mixdash.app.keeping import OF_THE_TABLE, Selection, Source
from mixdash.app.memory import Shown
from mixdash.app.state import FIRST_EXAMPLE, example, visitor
from mixdash.data.examples import EXAMPLES, PREFIX, example_named
from mixdash.data.reader import Reading, Table
from mixdash.data.reader.columns.choosing import is_identifier
from mixdash.data.reader.columns.kinds import KINDS, first_guess, kind_of
from mixdash.data.reader.columns.typed import retyped
from mixdash.data.rows import PARTS
from mixdash.present import saved
from mixdash.study import family_for, family_with, implied_by

OF_THE_KIND = ("columns", *PARTS, "period")
OF_THE_COLUMN = ("column", "where", "counts", *OF_THE_KIND)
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
    def is_in_use(self) -> bool:
        return not self.error and self.table is not None and self.table.lines is visitor().data.table.lines

    @property
    def mark(self) -> str:
        """The decimal mark that typed numbers follow."""
        if self.is_in_use or self.table is None:
            return visitor().data.mark
        return self.table.notation.mark

    def spelt(self, number: str) -> str:
        """For an option of the reader, which takes a decimal point unless it was given the other mark."""
        return retyped([number], (self.table and self.table.notation.given) or ".")

    def attempt(self) -> None:
        """Make this the current data, or record why it cannot be."""
        self.table, family = None, family_with([KINDS[self.kind].option])
        try:
            self.table = self.source.table(self.options)
            if self.kind in NEEDS and self.kind not in self.options:
                raise ValueError(NEEDS[self.kind])
            data = self.source.read(self.options)
            with data.naming_faults():
                family_for(data.sample, family)  # refuses data that the family cannot describe
        except ValueError as error:
            self.error = str(error)
            return
        self.error, current = None, visitor()
        selection = Selection(self.source, dict(self.options), self.kind, self.guessed)
        current.use(data, None if example_named(data.table.name) else current.shelf.put(selection))
        current.draft, current.refused = self, None
        if current.family != family:
            current.choose({"family": family})

    def set(self, name: str, value: Any) -> None:
        """Override one guess; None or "" leaves it to be detected."""
        self.options.pop(name, None)
        self.guessed = tuple(own for own in self.guessed if own != name)
        if value is not None and value not in ("", []) and value is not False:
            self.options[name] = value
        if name == "sheet" or (name in OF_THE_TABLE and not self._has_its_columns()):
            self.options = {other: kept for other, kept in self.options.items() if other not in OF_THE_COLUMN}
            self.kind, self.filtered, self.guessed = "plain", [], ()
        self.attempt()

    def _has_its_columns(self) -> bool:
        """Whether the file, as it is now to be read, has the columns in use. A failure loses no choice."""
        try:
            now = self.source.table(self.options).columns
        except ValueError:
            return True
        return self.source in visitor().shelf.sources and set(now) <= set(visitor().data.table.columns)

    def set_kind(self, kind: str, column: str | None = None) -> None:
        """With a first guess at what that kind needs."""
        table = self.table
        assert table is not None
        in_use = visitor().data.columns[0] if visitor().data.table.lines is table.lines else None
        measured = (name for name in table.numeric_columns if not is_identifier(table, name))
        is_open = "column" in self.guessed or "column" not in self.options
        unchosen = ["column"] if is_open and table.numeric_columns[1:] else []
        named = [column, self.options.get("column"), in_use, next(measured, None), *table.columns]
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
        self.guessed = tuple(own for own in (*unchosen, option) if own in self.options)
        self.attempt()

    def set_frequencies(self, values: str, counts: str) -> None:
        self.options["column"] = values
        self.set("counts", counts)

    def confirm(self) -> None:
        """Take what was guessed as chosen, so that no page warns of it again."""
        data, before = visitor().data, (dict(self.options), self.guessed)
        if not self.is_in_use:
            return
        self.guessed = ()
        if len(data.table.sheets) > 1:
            self.options.setdefault("sheet", data.table.sheet)
        if len(data.table.columns) > 1 and "columns" not in self.options:
            self.options["column"] = data.column
        if (self.options, self.guessed) != before:
            self.attempt()


def _repeating(data: Reading, family: str | None) -> Draft:
    sizes = family_for(data.sample, family or implied_by(data.sample)).SIZES
    return Draft(Source(data), dict(data.options), kind_of(data.options, sizes), data.table)


def draft() -> Draft:
    current = visitor()
    current.draft = current.draft or _repeating(current.data, current.family)
    return current.draft


def revert() -> None:
    """Bring back the menus of the data in use."""
    current = visitor()
    current.draft = current.refused = None
    if selection := current.shelf.selections.get(current.selection or ""):
        current.draft = replace(Draft.of(selection), table=selection.source.table(selection.options))
        if not current.draft.is_in_use:  # the file has been parsed anew since
            current.draft.attempt()


def correct_refused() -> None:
    """Show the menus of the source that failed, in place of those of the data in use."""
    current = visitor()
    current.draft, current.refused = current.refused or current.draft, None


def take_logs() -> None:
    """Of the data in use, even if a later source failed to read."""
    revert()
    draft().set("log", True)


def _begin(new: Draft) -> None:
    """One that fails displaces the menus of an example, but not those of the visitor's own data."""
    new.attempt()
    if new.error:
        current = visitor()
        revert()
        current.draft, current.refused = (current.draft, new) if current.selection else (new, None)


def open_example(key: str) -> None:
    _begin(_repeating(example(PREFIX + key), EXAMPLES[key].settings.get("family")))


def open_file(content: bytes, name: str | None = None) -> None:
    _begin(Draft(Source(content, name and name.replace(PREFIX, "example-"))))


def open_analysis(content: bytes, name: str) -> None:
    current = visitor()
    try:
        analysis = saved.loads(content)
    except ValueError as error:
        current.notices = [f"{name} was not opened. {error}"]
        return
    settings = analysis.result.settings
    _begin(_repeating(analysis.data, settings.family))
    if current.data is analysis.data:
        stated = {name: value for name, value in settings.stated().items() if name != "period"}
        current.choose_only(stated | {"rounding": settings.rounding or "none"})
        current.notes.pinned = Shown(analysis.pinned) if analysis.pinned else None


def take_up(key: object) -> bool:
    """The selection that a step in the history names, if it is still on the shelf."""
    current = visitor()
    if not isinstance(key, str) or not (selection := current.shelf.selections.get(key)):
        return False
    if key != current.selection:
        Draft.of(selection).attempt()
    elif current.refused or draft().error:
        revert()
    return True


def forget_own() -> None:
    visitor().shelf.forget_own_data()
    open_example(FIRST_EXAMPLE.removeprefix(PREFIX))
    visitor().offered = {}
