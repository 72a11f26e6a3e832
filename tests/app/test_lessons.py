"""Each lesson's numbers bear out what it says."""

import itertools
import re

import numpy as np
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


@pytest.mark.slow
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


def numbers(text):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*\.?\d*", text)]


def of_nested(frame, k):
    assert numbers(frame.notice) == [k, 2**k - 1, k]


def of_nine_groups(frame, n):
    ratio, (size, support, penalty) = heights(frame)[0][1], numbers(frame.notice)
    assert (size, support, 10 / penalty) == pytest.approx((n, ratio, ratio), rel=0.02)
    assert ("more than make up" in frame.notice, "fall far short" in frame.notice) == (ratio > 1, ratio < 0.1)


def of_poisson(frame, _):
    drawn = [trace["y"][0] for trace in frame.charts[0]["data"]]
    assert numbers(frame.notice) == pytest.approx(drawn, abs=0.0051)


def of_ceilings(frame, n, _):
    poisson, flat = (trace["y"][7] for trace in frame.charts[0]["data"])
    assert numbers(frame.notice) == pytest.approx([n, 8, flat, 1, poisson], abs=0.0051)


def of_counts(frame, *_):
    k, groups = likeliest(frame)
    assert re.search(r"(\d+) distinct group", frame.notice)[1] == str(groups)
    if taken := re.search(r"takes (\d+) component", frame.notice):
        assert int(taken[1]) == k
    assert "One bell curve" not in frame.notice or k == 1
    assert "no deep dip" not in frame.notice or groups == 1
    assert not re.search("[Aa] dip parts", frame.notice) or groups > 1


def of_empties(frame, sweeps, k):
    counted = frame.charts[0]["data"][0]
    assert f" {sweeps:,} sweeps" in frame.notice
    if said := re.match(r"It was empty in ([\d.]+) ± ([\d.]+)%", frame.notice):
        share = counted["y"][counted["x"].index(k)]
        assert float(said[1]) == pytest.approx(100 * share, abs=float(said[2]))


def of_tau_and_delta(frame, *_):
    here, usual = (np.average(own["x"], weights=own["y"]) for own in frame.charts[0]["data"])
    assert numbers(frame.notice)[0] == pytest.approx(here, abs=0.05)
    assert "gives more" not in frame.notice or here > usual
    assert "gives fewer" not in frame.notice or here < usual


def of_cutoff(frame, *_):
    here, usual = (trace["x"][0] for trace in frame.charts[0]["data"][-2:])
    assert numbers(frame.notice)[0] == pytest.approx(here, abs=0.051)
    assert " above its" not in frame.notice or here > usual
    assert " below its" not in frame.notice or here < usual


CLAIMS = {
    "two-bumps": of_counts,
    "components-and-groups": of_counts,
    "nested-models": of_nested,
    "nine-groups": of_nine_groups,
    "why-poisson": of_poisson,
    "ceilings": of_ceilings,
    "empty-components": of_empties,
    "tau-and-delta": of_tau_and_delta,
    "cut-off": of_cutoff,
}


@pytest.mark.parametrize("name", slow_among(LESSONS, "empty-components", "cut-off"))
def test_the_notice_is_true_of_the_chart_at_every_position(name):
    lesson = LESSONS[name]
    for values in itertools.product(*(control.ticks for control in lesson.controls)):
        frame = lesson.frame(Work(), *values)
        assert not re.search(r"\bnan\b|\binf\b|e\+", frame.notice)
        CLAIMS[name](frame, *values)


def test_a_prior_moves_the_cut_off_until_the_data_outweigh_it():
    few, many = (
        np.ptp([trace["x"][0] for trace in LESSONS["cut-off"].frame(Work(), 10, n).charts[0]["data"][-2:]])
        for n in (40, 640)
    )
    assert few > 1.5 * many
