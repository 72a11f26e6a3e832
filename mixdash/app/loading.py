"""The source that the Data page is working on. It becomes the current data only once it reads."""

from dataclasses import dataclass, field
from typing import Any

from mixdash.app.state import Shown, example, visitor
from mixdash.data.examples import PREFIX
from mixdash.data.reader import Table, load, select
from mixdash.present import saved
from mixdash.runtime.arrays import Floats

OF_THE_TABLE = ("sheet", "encoding", "delimiter", "decimal", "header")
OF_THE_COLUMN = ("column", "where", "counts")


@dataclass
class Draft:
    source: str | bytes | Floats  # an example's name, a file's content, or the values of a saved analysis
    name: str | None  # None unless it is a file that copied code could read
    options: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    error: str | None = None

    def attempt(self) -> None:
        """Make this the current data, or record why it cannot be."""
        parsing = {name: value for name, value in self.options.items() if name in OF_THE_TABLE}
        try:
            self.table = self.table or load(self.source, name=self.name, **parsing)
            data = select(
                self.table, **{name: value for name, value in self.options.items() if name not in parsing}
            )
        except ValueError as error:
            self.error = str(error)
            return
        self.error = None
        visitor().use(data)
        if isinstance(self.source, bytes) and visitor().awaiting_data:
            visitor().choose(visitor().awaiting_data)
            visitor().awaiting_data = {}

    def set(self, name: str, value: Any) -> None:
        """Override one guess; None or "" leaves it to be detected."""
        self.options.pop(name, None)
        if value is not None and value != "" and value is not False:
            self.options[name] = value
        if name in OF_THE_TABLE:  # the columns may be others now
            self.table, self.options = None, {k: v for k, v in self.options.items() if k not in OF_THE_COLUMN}
        self.attempt()

    def confirm(self) -> None:
        """Take the sheet and the column that were guessed as chosen, so that no page warns of them again."""
        data = visitor().data
        if self.error or self.table is not data.table:
            return
        if len(data.table.sheets) > 1 and "sheet" not in self.options:
            self.table, self.options["sheet"] = None, data.table.sheet
        if len(data.table.columns) > 1:
            self.set("column", data.column)


def draft() -> Draft:
    current, table = visitor(), visitor().data.table
    current.draft = current.draft or Draft(str(table.name), table.name, dict(current.data.options), table)
    return current.draft


def take_logs() -> None:
    """Of the data in use, even if a later source failed to read."""
    if draft().error:
        visitor().draft = None
    draft().set("log", True)


def _begin(new: Draft) -> None:
    visitor().draft = new
    new.attempt()


def open_example(key: str) -> None:
    name = PREFIX + key
    _begin(Draft(name, name, dict(example(name).options), example(name).table))


def open_file(content: bytes, name: str | None = None) -> None:
    _begin(Draft(content, name and name.replace(PREFIX, "example-")))


def open_analysis(content: bytes) -> None:
    try:
        analysis = saved.loads(content)
    except ValueError as error:
        draft().error = str(error)
        return
    data, current = analysis.data, visitor()
    current.draft = Draft(data.sample.recorded, None, dict(data.options), data.table)
    current.use(data)
    current.choose(dict.fromkeys(current.chosen))
    settings = analysis.result.settings
    current.choose({**settings.stated(), "rounding": settings.rounding or "none"})
    current.pinned = Shown(analysis.pinned) if analysis.pinned else None
