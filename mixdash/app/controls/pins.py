"""Answers under named priors, which stay on the charts for comparison."""

from typing import Any

from mixdash.app.controls import panel
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import Call, JobStatus
from mixdash.app.visitor.memory import Pin
from mixdash.app.visitor.state import Visitor
from mixdash.reporting.comparison import difference, prior_words
from mixdash.runtime.work import Work
from mixdash.study import Shown, Study

MOST_PINS, LONGEST_NAME = 5, 60


def _unused(name: str, pins: dict[str, Pin]) -> str:
    names = (name, *(f"{name} ({number})" for number in range(2, len(pins) + 2)))
    return next(each for each in names if each not in pins)


def take_wish(current: Visitor, shown: Shown | None) -> None:
    """To pin what is shown; or to give a pin another `name`, or with none to remove it."""
    asked, notes = panel.wish(current, "pin"), current.notes
    if asked and "old" in asked:
        others = {name: pin for name, pin in notes.pins.items() if name != asked["old"]}
        new = " ".join(str(asked.get("name", "")).split())[:LONGEST_NAME]
        renamed = {
            _unused(new, others) if name == asked["old"] else name: pin for name, pin in notes.pins.items()
        }
        notes.pins = renamed if new else others
    elif asked and shown and can_pin(current):
        name = _unused(difference(current.settings, current.usual)[:LONGEST_NAME], notes.pins)
        notes.pins = notes.pins | {
            name: Pin(current.settings, shown.result, shown.fitted, shown.fit is not None)
        }


def can_pin(current: Visitor) -> bool:
    pins = current.notes.pins.values()
    return len(pins) < MOST_PINS and all(pin.settings != current.settings for pin in pins)


def _fit_pin(study: Study, work: Work) -> Shown:
    return study.shown(work)


def complete(current: Visitor) -> list[JobStatus]:
    """Fit a pin that came from the atlas, or that was saved and so has no curves. Returns that job."""
    notes = current.notes
    for name, pin in notes.pins.items():
        if not pin.is_final or pin.fitted is None:
            status = background.want(Call(_fit_pin, Study(current.sample, pin.settings)))
            if not status.value:
                return [status]
            result = pin.result if pin.is_final else status.value.result
            notes.pins = notes.pins | {name: Pin(pin.settings, result, status.value.fitted, True)}
    return []


def described(current: Visitor) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "about": prior_words(pin.settings),
            "provisional": not (pin.is_final and pin.result.reliable),
        }
        for name, pin in current.notes.pins.items()
    ]
