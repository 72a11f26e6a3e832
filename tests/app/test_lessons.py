"""Each lesson's numbers bear out what it says."""

import re

import pytest
from marks import slow_among

from mixdash.app.lessons import LESSONS
from mixdash.runtime.work import Work


def heights(frame):
    return [chart["data"][0]["y"] for chart in frame.charts]


def likeliest(frame):
    """(components, groups)"""
    return tuple(1 + own.index(max(own)) for own in heights(frame)[1:])


@pytest.mark.parametrize("name", slow_among(LESSONS, "empty-components"))
def test_every_control_changes_the_lesson(name):
    lesson = LESSONS[name]
    starts = [control.start for control in lesson.controls]
    first = lesson.frame(Work(), *starts)
    for at, control in enumerate(lesson.controls):
        other = lesson.frame(Work(), *starts[:at], control.ticks[-1], *starts[at + 1 :])
        assert other != first
        assert not re.search(r"\bnan\b|\binf\b|e\+", other.notice)


@pytest.mark.parametrize(("distance", "counts"), [(0, (1, 1)), (2.75, (2, 1)), (6, (2, 2))])
def test_two_bumps_become_one_group_before_they_become_one_component(distance, counts):
    assert likeliest(LESSONS["two-bumps"].frame(Work(), distance, 300)) == counts


def test_skew_adds_components_and_no_group():
    straight, skewed = (
        likeliest(LESSONS["components-and-groups"].frame(Work(), skew, 600)) for skew in (0, 0.7)
    )
    assert straight == (1, 1)
    assert skewed[0] > 2
    assert skewed[1] == 1


def test_the_counted_empties_approach_an_independent_answer():
    short, long = (
        LESSONS["empty-components"].frame(Work(), sweeps, 6).charts[0]["data"] for sweeps in (320, 20_000)
    )
    assert short[0]["y"] != long[0]["y"]
    assert short[1]["y"] == long[1]["y"]
    reaches = [one + other for one, other in zip(*(own["error_y"]["array"] for own in long), strict=True)]
    for counted, predicted, reach in zip(long[0]["y"], long[1]["y"], reaches, strict=True):
        assert abs(counted - predicted) < 1.5 * reach + 1e-4
    assert max(reaches) < 0.006
