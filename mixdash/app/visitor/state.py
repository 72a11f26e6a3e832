"""What is current for one visitor, on every page: the data and the settings."""

import threading
import uuid
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import streamlit as st

from mixdash.app.jobs import background
from mixdash.app.jobs.queue import FIRST_ANSWER, Call, JobStatus
from mixdash.app.visitor.draft import Draft
from mixdash.app.visitor.memory import Memory
from mixdash.app.visitor.uploads import Notes, Subject, UploadStore
from mixdash.data.examples import PREFIX, example_named
from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.io import Reading, read
from mixdash.paths import ROOT
from mixdash.runtime.work import Work
from mixdash.settings import COMMON_GAMMA, Settings, checked, is_by_column
from mixdash.study import (
    Groups,
    Study,
    family_for,
    implied_by,
    units_of,
    validated,
)

# By heading, in the order of the work. Those without one are links of their own.
SECTIONS = {
    "": {"explore": "Explore", "data": "Data"},
    "Prior": {"sensitivity": "Sensitivity", "prior": "Choose a prior"},
    "Results": {"groups": "Groups", "by": "By a factor", "checks": "Checks", "export": "Export"},
    "Background": {"learn": "Learn", "bounds": "Bounds"},
}
PAGES = {name: title for pages in SECTIONS.values() for name, title in pages.items()}
FIRST_EXAMPLE = PREFIX + "galaxy"
# These start afresh with new data.
OF_THE_DATA = (
    "mu",
    "tau",
    "gamma",
    "delta",
    "rounding",
    "method",
    "protocol",
    "family",
    "fixed_k",
    "beta",
    "covariance",
)
OF_THE_RULE = ("rounding", "family", "covariance")  # a change in these changes the defaults
GONE = (
    "This address is for data that were uploaded, and they are not here. They stay for an hour in the "
    "server's memory, and only for the browser tab that loaded them. Load them again to go on."
)


@cache
def example(name: str) -> Reading:
    return read(name)


@dataclass(eq=False)
class Visitor:
    data: Reading
    given: dict[str, Any]  # settings that come with the data, as an example's do
    chosen: dict[str, Any] = field(default_factory=dict)  # settings that the visitor made
    defaults: Settings | None = None  # None until the rule has run
    rule_warnings: list[str] = field(default_factory=list)
    wishes: dict[str, str] = field(default_factory=dict)  # the last of each kind that was acted on
    notices: list[str] = field(default_factory=list)
    memory: Memory = field(default_factory=Memory)
    draft: Draft | None = None  # what the Data page is working on
    refused: Draft | None = None  # a source that failed while the visitor's own data were in use
    store: UploadStore = field(default_factory=UploadStore)
    selection: str | None = None  # the key on the store of the data, if they are the visitor's own
    lacking: Literal["sought", "gone"] | None = None  # the address names own data, which are not at hand
    offered: dict[str, Any] = field(default_factory=dict)  # its settings that suit only those data
    lesson: str | None = None
    projector: bool = False
    credible: float = Groups.CREDIBLE  # of the posterior, in each interval
    visit: str = field(default_factory=lambda: uuid.uuid4().hex)
    went: str | None = None  # the last message about the address that was acted on
    taken: str | None = None  # the last message from the controls that was acted on
    built: tuple[Any, ...] = ()  # the last settings, after what they were made from
    turn: AbstractContextManager[bool] = field(default_factory=threading.RLock)  # held by the run of a page

    @property
    def sample(self) -> Sample:
        return self.data.sample

    @property
    def notes(self) -> Notes:
        return self.store.notes_on(Subject(self.sample.digest, self.family, bool(self.selection)))

    @property
    def family(self) -> str:
        return str((self.given | self.chosen).get("family", implied_by(self.sample)))

    @property
    def usual(self) -> Settings:
        assert self.defaults is not None, "pages call `ready` first"
        return self.defaults

    @property
    def settings(self) -> Settings:
        if self.built[:2] != (self.usual, self.chosen):  # a run of a page asks some thirty times
            self.built = self.usual, dict(self.chosen), self.usual.replace(**self.chosen)
        return self.built[2]

    @property
    def study(self) -> Study:
        return Study(self.sample, self.settings)

    @property
    def prior_warnings(self) -> list[str]:
        """The rule's, for as long as one of its values is in use."""
        return (
            []
            if {"tau", "delta", "covariance"} & self.usual.keys() <= self.chosen.keys()
            else self.rule_warnings
        )

    @property
    def from_data(self) -> tuple[str, ...]:
        """The settings that neither the visitor nor an example gave, and the delta of one common spread."""
        stated = {*self.given, *self.chosen} - (
            {"delta"} if self.chosen.get("gamma") == COMMON_GAMMA else set()
        )
        return tuple(name for name in self.settings.hyperparameters if name not in stated)

    @property
    def rounding_offer(self) -> str | None:
        """The label of a button that sets rounding to auto, where ties are taken as exact and matter."""
        if not self.study.ties_matter():
            return None
        return f"Treat the values as {rounded_words(self.sample.recording.rounding)}"

    def take_defaults(self, study: Study, warnings: list[str]) -> None:
        # A callback may have brought other data meanwhile.
        if (study.sample.digest, study.settings.family) == (self.sample.digest, self.family):
            self.defaults, self.rule_warnings = study.settings, warnings

    def use(self, data: Reading, selection: str | None = None) -> None:
        """Take up new data. Unless they are the same in all that counts, the defaults change with them."""
        given = settings_with(data)
        same, self.data = (data.sample.digest, given) == (self.sample.digest, self.given), data
        self.offered, self.lacking = self.offered if self.lacking or same else {}, None
        self.selection, self.notices = selection, []
        if not same:
            self.given, self.defaults, self.memory = given, None, Memory()
            self.chosen = {name: value for name, value in self.chosen.items() if name not in OF_THE_DATA}

    def lose_own_data(self) -> None:
        """The store calls this from any thread. Settings that suit only those data are kept on offer."""
        with self.turn:
            self.draft = self.refused = None
            if self.selection:
                theirs = {name: value for name, value in self.chosen.items() if name in OF_THE_DATA}
                self.use(example(FIRST_EXAMPLE))
                self.lacking, self.offered, self.memory = "gone", theirs, Memory()

    def choose(self, changes: dict[str, Any]) -> None:
        """Change settings; None restores a default. One that cannot be used gives a notice and no change."""
        self.notices, before = [], self._basis()
        for name, value in sorted(
            changes.items(), key=lambda change: (change[0] != "family", change[0] != "kmax")
        ):
            try:
                self.chosen = self._with(name, value)
            except ValueError as error:
                self.notices.append(str(error))
        if self._basis() != before:
            self.defaults, self.memory = None, Memory()

    def _basis(self) -> list[Any]:
        return [(self.chosen | {"family": self.family}).get(name, "open") for name in OF_THE_RULE]

    def choose_only(self, settings: dict[str, Any]) -> None:
        """All others return to their defaults."""
        self.choose(dict.fromkeys(self.chosen) | settings)

    def _with(self, name: str, value: Any) -> dict[str, Any]:
        chosen = {other: kept for other, kept in self.chosen.items() if other != name}
        family = (
            (value or self.given.get("family", implied_by(self.sample))) if name == "family" else self.family
        )
        if name == "method":
            chosen.pop("protocol", None)
        if family != self.family:
            chosen = {other: kept for other, kept in chosen.items() if other not in OF_THE_DATA}
            with self.data.naming_faults():
                family_for(self.sample, checked("family", family))
        if (
            is_by_column(name, family)
            and self.sample.numbers > 1
            and self.defaults
            and value is not None
            and not np.ndim(level := checked(name, value))
        ):
            value = self.study.at_level(name, level)
        if value is not None and (name, value) != ("covariance", "auto"):
            chosen[name] = validated(self.sample, {"family": family, name: value})[name]
        if name == "rounding" and value == "auto" and not chosen[name]:
            raise ValueError("These values show no rounding. If they were rounded, give the width.")
        # Stand-ins for what the rule may yet supply, so that a link's settings can be judged at once.
        Study.of(
            self.sample, tuple((units_of(self.sample, family) | chosen | {"family": family}).items()), Work()
        )
        return chosen


def settings_with(data: Reading) -> dict[str, Any]:
    """An example's own settings, as long as it is read as it comes."""
    found = example_named(data.table.name)
    return (
        dict(found.settings)
        if found and example(PREFIX + found.key).sample.digest == data.sample.digest
        else {}
    )


def page(name: str) -> Path:
    return ROOT / "pages" / f"{name}.py"


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        data = example(FIRST_EXAMPLE)
        st.session_state["visitor"] = Visitor(data, settings_with(data))
    return st.session_state["visitor"]


def seek_defaults(current: Visitor) -> JobStatus | None:
    """Supply the defaults for new data, or else return the job that runs the rule for tau and delta.

    The visitor's own delta is left out, so whether ties matter is decided once for the data.
    """
    given = current.given if current.family == current.given.get("family", implied_by(current.sample)) else {}
    given = given | {name: value for name, value in current.chosen.items() if name in OF_THE_RULE}
    if current.defaults is None and {"tau", "delta"} <= given.keys():
        current.take_defaults(*Study.of(current.sample, tuple(given.items()), Work()))
    return (
        None
        if current.defaults
        else background.want(Call(Study.of, current.sample, tuple(given.items())), FIRST_ANSWER)
    )


def show_lack(current: Visitor) -> None:
    if current.lacking == "sought":
        st.info("Looking for your data…")
    else:
        st.warning(f"**Your data are gone.** {GONE}", icon=":material/warning:")


def ready() -> Visitor:
    """The visitor, with data and complete settings. Until there are both, the page ends here."""
    current = visitor()
    if current.lacking:
        show_lack(current)
        if current.lacking == "gone" and st.button("Load data, or pick an example", type="primary"):
            st.switch_page(page("data"))
        background.end_page()
    if status := seek_defaults(current):
        status = background.awaited(status, 0.5)
        if status.value is None:
            background.show_progress(status, "Choosing a prior to suit these data…")
            background.end_page()
        current.take_defaults(*status.value)
    return current
