"""A lesson has a frame for every position of its sliders, with which the browser follows a drag alone."""

import itertools
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from mixdash.plots.theme import Chart
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work


class Control(NamedTuple):
    label: str
    ticks: tuple[float, ...]
    start: float


class Frame(NamedTuple):
    """From one frame to the next, only the heights in a chart should change, unless the frames are few."""

    charts: list[Chart]
    notice: str


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    setting: str
    controls: tuple[Control, ...]
    frame: Callable[..., Frame]  # of a Work and each control's value

    def shown(self) -> dict[str, Any]:
        controls = [control._asdict() for control in self.controls]
        return {"title": self.title, "question": self.question, "setting": self.setting, "controls": controls}

    def frames(self, work: Work) -> str:
        """As JSON, by the places of their ticks. The partial answer is those so far."""
        return remembered(("lesson", self.title), lambda: self._frames(work))

    def _frames(self, work: Work) -> str:
        starts = [control.ticks.index(control.start) for control in self.controls]
        places = sorted(
            itertools.product(*(range(len(control.ticks)) for control in self.controls)),
            key=lambda place: [abs(at - start) for at, start in zip(place, starts, strict=True)][::-1],
        )
        done, began = list[str](), time.monotonic()
        due = began + 0.1
        for place in places:
            values = (control.ticks[at] for control, at in zip(self.controls, place, strict=True))
            share = work.part(len(done) / len(places), (len(done) + 1) / len(places))
            frame = json.dumps(self.frame(share, *values)._asdict(), separators=(",", ":"))
            done.append(f'"{",".join(map(str, place))}":{frame}')
            if (now := time.monotonic()) > due:
                work.report(len(done) / len(places), "{" + ",".join(done) + "}")
                due = now + 0.3 + (now - began) / 4
        return "{" + ",".join(done) + "}"
