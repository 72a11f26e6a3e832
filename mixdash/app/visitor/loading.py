"""What the Data page does to a visitor's data. A source that fails to read leaves them as they were."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from mixdash.app.visitor.draft import Draft
from mixdash.app.visitor.memory import Pin
from mixdash.app.visitor.state import FIRST_EXAMPLE, example, visitor
from mixdash.app.visitor.uploads import OF_THE_TABLE, Source
from mixdash.data.examples import EXAMPLES, PREFIX, example_named
from mixdash.io import Reading
from mixdash.io.columns.kinds import kind_of
from mixdash.reporting import saved
from mixdash.study import family_for, implied_by


def _attempt(new: Draft) -> None:
    """Make it the current data, unless it does not read."""
    if (data := new.read()) is None:
        return
    current = visitor()
    current.use(data, None if example_named(data.table.name) else current.store.put(new.selection))
    current.draft, current.refused = new, None
    if current.family != new.family(data):
        current.choose({"family": new.family(data)})


def _keeps_its_columns(changed: Draft) -> bool:
    """Whether the file, as it is now to be read, has the columns in use. A failure loses no choice."""
    try:
        now = changed.source.table(changed.options).columns
    except ValueError:
        return True
    return changed.source in visitor().store.sources and set(now) <= set(visitor().data.table.columns)


def set_option(name: str, value: Any) -> None:
    (changed := draft()).set(name, value)
    if name == "sheet" or (name in OF_THE_TABLE and not _keeps_its_columns(changed)):
        changed.forget_columns()
    _attempt(changed)


def set_kind(kind: str, column: str | None = None) -> None:
    draft().set_kind(kind, column, visitor().data)
    _attempt(draft())


def set_columns(columns: list[str], categorical: list[str]) -> None:
    draft().set("columns", columns)
    draft().options["categorical"] = categorical
    _attempt(draft())


def set_frequencies(values: str, counts: str) -> None:
    draft().set("column", values)
    set_option("counts", counts)


def confirm() -> None:
    """Take what was guessed as chosen, so that no page warns of it again."""
    changed, data = draft(), visitor().data
    if changed.gave(data):
        before = dict(changed.options), changed.guessed
        changed.confirm(data)
        if (changed.options, changed.guessed) != before:
            _attempt(changed)


def typed_mark() -> str:
    return draft().mark(visitor().data)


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
    if selection := current.store.selections.get(current.selection or ""):
        current.draft = replace(Draft.of(selection), table=selection.source.table(selection.options))
        if not current.draft.gave(current.data):  # the file has been parsed anew since
            _attempt(current.draft)


def correct_refused() -> None:
    """Show the menus of the source that failed, in place of those of the data in use."""
    current = visitor()
    current.draft, current.refused = current.refused or current.draft, None


def take_logs() -> None:
    """Of the data in use, even if a later source failed to read."""
    revert()
    set_option("log", True)


def _begin(new: Draft) -> None:
    """One that fails displaces the menus of an example, but not those of the visitor's own data."""
    _attempt(new)
    if new.error:
        current = visitor()
        revert()
        current.draft, current.refused = (current.draft, new) if current.selection else (new, None)


def open_example(key: str) -> None:
    _begin(_repeating(example(PREFIX + key), EXAMPLES[key].settings.get("family")))


def open_file(content: bytes, name: str | None = None) -> None:
    new = Draft(Source(content, name and name.replace(PREFIX, "example-")))
    with suppress(ValueError):  # which the draft will tell
        new.table = new.source.table({})
    _begin(new.as_whole_table() or new)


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
        current.notes.pins = {name: Pin(pin.settings, pin, None, True) for name, pin in analysis.pins.items()}


def take_up(key: object) -> bool:
    """The selection that a step in the history names, if it is still on the store."""
    current = visitor()
    if not isinstance(key, str) or not (selection := current.store.selections.get(key)):
        return False
    if key != current.selection:
        _attempt(Draft.of(selection))
    elif current.refused or draft().error:
        revert()
    return True


def forget_own() -> None:
    visitor().store.forget_own_data()
    open_example(FIRST_EXAMPLE.removeprefix(PREFIX))
    visitor().offered = {}
