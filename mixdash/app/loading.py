"""The source that the Data page is working on. It becomes the current data only once it reads."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mixdash.app import keeping
from mixdash.app.keeping import Kept
from mixdash.app.memory import Shown
from mixdash.app.state import FIRST_EXAMPLE, example, visitor
from mixdash.data.examples import EXAMPLES, PREFIX
from mixdash.data.reader import Reading, Table, load, select
from mixdash.data.reader.columns.kinds import KINDS, first_guess, kind_of
from mixdash.data.rows import PARTS
from mixdash.present import saved
from mixdash.study import units_of

OF_THE_TABLE = ("sheet", "encoding", "delimiter", "decimal", "header")
OF_THE_KIND = ("columns", *PARTS, "period")
OF_THE_COLUMN = ("column", "where", "counts", *OF_THE_KIND)


@dataclass
class Draft:
    source: (
        str | bytes | pd.DataFrame
    )  # an example's name, a file's content, or the values of a saved analysis
    name: str | None  # None unless it is a file that copied code could read
    options: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    error: str | None = None
    kind: str = "plain"  # one of KINDS
    filtered: list[str] = field(default_factory=list)  # columns that are picked for a filter

    @property
    def is_in_use(self) -> bool:
        return not self.error and self.table is not None and self.table.lines is visitor().data.table.lines

    def attempt(self) -> None:
        """Make this the current data, or record why it cannot be."""
        parsing = {name: value for name, value in self.options.items() if name in OF_THE_TABLE}
        try:
            self.table = self.table or load(self.source, name=self.name, **parsing)
            data = select(
                self.table, **{name: value for name, value in self.options.items() if name not in parsing}
            )
            if self.kind == "counts":
                data.check_counts()
            units_of(
                data.sample, family := KINDS[self.kind].family
            )  # refuses data that the family cannot describe
        except ValueError as error:
            self.error = str(error)
            return
        self.error = None
        visitor().use(data)
        if visitor().family != family:
            visitor().choose({"family": family})

    def set(self, name: str, value: Any) -> None:
        """Override one guess; None or "" leaves it to be detected."""
        self.options.pop(name, None)
        if value is not None and value not in ("", []) and value is not False:
            self.options[name] = value
        if name in OF_THE_TABLE:  # the columns may be others now
            self.table, self.options = None, {k: v for k, v in self.options.items() if k not in OF_THE_COLUMN}
            self.kind, self.filtered = "plain", []
        self.attempt()

    def set_kind(self, kind: str, column: str | None = None) -> None:
        """With a first guess at what that kind needs."""
        assert self.table is not None
        in_use = visitor().data.columns[0] if visitor().data.table.lines is self.table.lines else None
        named = [column, self.options.get("column"), in_use, *self.table.numeric_columns, *self.table.columns]
        column, option = next(name for name in named if name in self.table.columns), KINDS[kind].option
        self.options = {
            name: value for name, value in self.options.items() if name not in (*OF_THE_KIND, "column")
        }
        self.kind = kind
        if kind not in ("plain", "columns", "upper"):
            self.options.pop("log", None)
        self.options |= {} if kind == "columns" else {"column": str(column)}
        self.set(option or "column", first_guess(self.table, kind, str(column)) if option else column)

    def confirm(self) -> None:
        """Take the sheet and the column that were guessed as chosen, so that no page warns of them again."""
        data = visitor().data
        if not self.is_in_use:
            return
        if len(data.table.sheets) > 1 and "sheet" not in self.options:
            self.table, self.options["sheet"] = None, data.table.sheet
        if len(data.table.columns) > 1 and "columns" not in self.options:
            self.set("column", data.column)


def _repeating(source: str | bytes | pd.DataFrame, data: Reading, family: str) -> Draft:
    return Draft(source, data.table.name, dict(data.options), data.table, kind=kind_of(data.options, family))


def draft() -> Draft:
    current = visitor()
    current.draft = current.draft or _repeating(str(current.data.table.name), current.data, current.family)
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
    _begin(_repeating(name, example(name), EXAMPLES[key].settings.get("family", "normal")))


def open_file(content: bytes, name: str | None = None) -> None:
    _begin(Draft(content, name and name.replace(PREFIX, "example-")))


def open_analysis(content: bytes) -> None:
    try:
        analysis = saved.loads(content)
    except ValueError as error:
        draft().error = str(error)
        return
    data, current = analysis.data, visitor()
    current.draft = _repeating(data.table.frame, data, analysis.result.settings.family)
    current.use(data)
    settings = analysis.result.settings
    stated = {name: value for name, value in settings.stated().items() if name != "period"}
    current.choose_only(stated | {"rounding": settings.rounding or "none"})
    current.pinned = Shown(analysis.pinned) if analysis.pinned else None


def keep_own() -> Kept | None:
    """The visitor's own data as they are in use, which a reload will find."""
    current = visitor()
    if current.lacking or not current.has_own_data:
        return None
    if not current.kept or current.kept[-1].data is not current.data:
        older = [kept for kept in current.kept if kept.data is not current.data]
        same = next((kept for kept in current.kept if kept not in older), None)
        current.kept = [*older, same or Kept(current.data, draft().source)]
        while current.kept[1:] and (
            len(current.kept) > keeping.MOST_EACH
            or sum(kept.size for kept in current.kept) > keeping.BUDGET / 4
        ):
            keeping.forget([current.kept.pop(0)])
    current.kept[-1].pinned = current.pinned
    keeping.keep(current.kept[-1])
    return current.kept[-1]


def take_up(kept: Kept, family: str) -> None:
    current = visitor()
    if kept.data is not current.data or current.lacking:
        current.use(kept.data)
        current.draft = _repeating(kept.source, kept.data, family)
        current.kept = [*(other for other in current.kept if other is not kept), kept]


def forget_own() -> None:
    keeping.forget(visitor().kept)
    visitor().kept = []
    open_example(FIRST_EXAMPLE.removeprefix(PREFIX))
