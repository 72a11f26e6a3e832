"""What is current for one visitor, on every page: the data and the settings."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from mixdash.app import background
from mixdash.app.jobs import FIRST_ANSWER, News
from mixdash.data.examples import PREFIX, example_named
from mixdash.data.reader import Reading, read
from mixdash.data.recording import rounded_words
from mixdash.data.sample import Sample
from mixdash.families.normal import standard_hyper
from mixdash.paths import ROOT
from mixdash.posterior.checks.cautions import ties_matter
from mixdash.posterior.prior.defaults import resolve, validated
from mixdash.present.charts.data import density_grid
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings

PAGES = {
    "explore": "Explore",
    "data": "Data",
    "bounds": "Bounds",
    "sensitivity": "Sensitivity",
    "prior": "Choose a prior",
    "groups": "Groups",
    "checks": "Checks",
    "learn": "Learn",
    "export": "Export",
}
FIRST_EXAMPLE = PREFIX + "galaxy"
OF_THE_DATA = ("mu", "tau", "gamma", "delta", "rounding", "method")  # settings that new data start afresh


@dataclass(frozen=True, eq=False)
class Shown:
    """A result with its fitted density, where that is known."""

    result: Result
    density: Floats | None = None


@cache
def example(name: str) -> Reading:
    return read(name)


@dataclass
class Visitor:
    data: Reading
    given: dict[str, Any]  # settings that come with the data, as an example's do
    chosen: dict[str, Any] = field(default_factory=dict)  # settings that the visitor made
    defaults: Settings | None = None  # None until the rule has run
    rule_warnings: list[str] = field(default_factory=list)
    pinned: Shown | None = None
    pin_taken: str | None = None  # the last press of the pin button that was acted on
    notices: list[str] = field(default_factory=list)
    memory: dict[str, Any] = field(default_factory=dict)  # what pages keep for as long as the data stay

    @property
    def sample(self) -> Sample:
        return self.data.sample

    @property
    def settings(self) -> Settings:
        assert self.defaults is not None, "pages call `ready` first"
        return self.defaults.replace(**self.chosen)

    @property
    def prior_warnings(self) -> list[str]:
        """The rule's, for as long as one of its values is in use."""
        return [] if {"tau", "delta"} <= self.chosen.keys() else self.rule_warnings

    @property
    def rounding_offer(self) -> str | None:
        """The label of a button that sets rounding to auto, where ties are taken as exact and matter."""
        if not ties_matter(self.sample, self.settings):
            return None
        return f"Treat the values as {rounded_words(self.sample.recording.rounding)}"

    @property
    def grid(self) -> Floats:
        """Where densities are drawn."""
        if "grid" not in self.memory:
            self.memory["grid"] = density_grid(self.sample)
        return self.memory["grid"]

    def use(self, data: Reading) -> None:
        """Take up new data. Unless they are the same in all that counts, the defaults change with them."""
        given = settings_with(data)
        same, self.data = (data.sample.digest, given) == (self.sample.digest, self.given), data
        if not same:
            self.given, self.defaults, self.pinned, self.memory, self.notices = given, None, None, {}, []
            self.chosen = {name: value for name, value in self.chosen.items() if name not in OF_THE_DATA}

    def choose(self, changes: dict[str, Any]) -> None:
        """Change settings; None restores a default. One that cannot be used gives a notice and no change."""
        self.notices, rounding = [], self.chosen.get("rounding", "open")
        for name, value in sorted(changes.items(), key=lambda change: change[0] != "kmax"):
            chosen = {other: kept for other, kept in self.chosen.items() if other != name}
            try:
                chosen |= validated(self.sample, {} if value is None else {name: value})
                if name == "rounding" and value == "auto" and not chosen[name]:
                    raise ValueError("These values show no rounding. If they were rounded, give the width.")
                # Stand-ins for what the rule may yet supply, so that a link's settings can be judged at once.
                neutral: dict[str, Any] = {"mu": self.sample.mean, "tau": 1.0, "delta": self.sample.sd**2}
                standard_hyper(self.sample, Settings(**neutral | chosen))
            except ValueError as error:
                self.notices.append(str(error))
            else:
                self.chosen = chosen
        if self.chosen.get("rounding", "open") != rounding:  # ties may have dragged the rule's values
            self.defaults, self.memory = None, {}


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


def seek_defaults(current: Visitor) -> News | None:
    """Supply the defaults for new data, or else return the job that runs the rule for tau and delta.

    The visitor's own delta is left out, so whether ties matter is decided once for the data.
    """
    sample = current.sample
    given = current.given | {name: value for name, value in current.chosen.items() if name == "rounding"}
    if current.defaults is None and {"tau", "delta"} <= given.keys():
        current.defaults, current.rule_warnings = resolve(sample, given, Work())
    if current.defaults is not None:
        return None
    key = sample.digest, *given.items()
    return background.want("rule", key, lambda work: resolve(sample, given, work), FIRST_ANSWER)


def ready() -> Visitor:
    """The visitor, with complete settings. While the rule runs, the page ends here."""
    current = visitor()
    if news := seek_defaults(current):
        news = background.awaited(news, 0.5)
        if news.value is None:
            background.show_progress("rule", news, "Choosing a prior to suit these data…")
            background.end_page()
        current.defaults, current.rule_warnings = news.value
    return current
