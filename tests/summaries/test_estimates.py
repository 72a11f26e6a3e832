"""What nearby priors do to the estimates and to the leading count, against direct fits."""

import itertools
import re

import numpy as np
import pytest
from oracle import marker

import mixdash
from mixdash.data.sample import Sample
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.study import Study, leaders_along

X, PRIOR = marker(60), {"alpha": 2, "mu": 1, "tau": 0.2, "delta": 2, "fixed_k": 2}
STEPS = [steps for steps in itertools.product((-1, 0, 1), repeat=3) if np.count_nonzero(steps) != 2]


@pytest.fixture(scope="module")
def found():
    return mixdash.robustness(X, **PRIOR, precision=0.02)


@pytest.fixture(scope="module")
def direct():
    """At the corners, the faces and the centre of the box."""
    return {
        steps: mixdash.groups(
            X,
            **PRIOR
            | {name: PRIOR[name] * 3.0**s for name, s in zip(("alpha", "tau", "delta"), steps, strict=True)},
            precision=0.03,
        )
        for steps in STEPS
    }


def test_the_ranges_agree_with_direct_fits(found, direct):
    assert found.reliable
    assert len(found.estimates) == 9
    for row in found.estimates.itertuples():
        name, at = row.quantity, row.group - 1
        tables = [own.table if name in own.table else own.cutoffs for own in direct.values()]
        values, errors = np.array([table[[name, f"{name}_se"]].iloc[at] for table in tables]).T
        for end, best in (
            ("lower", values.argmin()),
            ("upper", values.argmax()),
            ("value", STEPS.index((0, 0, 0))),
        ):
            error = np.hypot(errors[best], getattr(row, f"{end}_se"))
            assert abs(getattr(row, end) - values[best]) < 4 * error, (name, end)
            assert 4 * error < np.ptp(values), name  # or any range would pass


def test_as_many_rows_change_component_in_direct_fits(found, direct):
    most = max(np.mean(own.labels != direct[0, 0, 0].labels) for own in direct.values())
    assert abs(found.reassigned - most) <= 3 * found.reassigned_se < most
    assert found.finding.startswith("Nearby priors put the cut-off between")


def test_the_sentence_says_that_a_cut_off_can_vanish():
    bell = marker(40)[:30]
    x, prior = (
        np.append(bell - 0.9, bell + 0.9),
        {"mu": 0, "tau": 0.8, "delta": 2, "fixed_k": 2, "precision": 0.05},
    )
    assert len(mixdash.groups(x, **prior).cutoffs) == 1
    assert mixdash.groups(x, **prior | {"alpha": 1 / 3, "tau": 2.4, "delta": 2 / 3}).cutoffs.empty
    assert "leave no cut-off" in mixdash.robustness(x, **prior).finding


@pytest.mark.parametrize(("name", "span"), [("delta", 40), ("tau", 300)])
def test_a_track_agrees_with_direct_fits_away_from_its_tipping_points(name, span):
    x = [9.2, 9.6, 10.1, 19.3, 19.9, 20.4, 20.9, 21.5, 27.1, 27.6, 28.3]
    study = Study(Sample(x), Settings(mu=20, tau=0.04, delta=2, precision=0.02))
    places = [
        study.settings.replace(**{name: study.settings[name] * f}) for f in np.geomspace(1 / span, span, 25)
    ]
    track = leaders_along(study.sketch(Work()), places, Work(), rough=False)
    truth = np.array([mixdash.fit(x, **place).posterior_groups for place in places])
    clear = np.diff(np.sort(truth)[:, -2:]).ravel() > 0.2
    assert len(set(truth[clear].argmax(axis=1))) > 1
    assert np.array(track)[clear, 0].tolist() == (truth[clear].argmax(axis=1) + 1).tolist()


def test_the_sentence_names_a_setting_that_turns_the_count_and_where():
    x, prior = [9.2, 9.6, 10.1, 19.3, 19.9, 20.4, 20.9, 21.5, 26.1, 26.6, 27.3], {"mu": 20, "tau": 0.04}
    found = mixdash.robustness(x, **prior, delta=4, precision=0.02)
    tip, own = found.groups_tipping["delta"], found.posterior_groups.argmax() + 1
    assert found.finding.startswith(f"That depends on your prior: it turns to {tip['groups']} groups if the")
    there = mixdash.fit(x, **prior, delta=tip["value"]).posterior_groups
    assert there[own - 1] == pytest.approx(there[tip["groups"] - 1], abs=0.08)
    for line, rows in found.priors.groupby("prior"):  # the words reach as far as the tables
        last = int(rows["k"][rows["posterior_k"].cumsum() > 0.9].iloc[0])
        said = found.verdict.partition("Under your prior on k")[2].partition(". ")[0]
        assert max(map(int, re.findall(r"\d+(?![\d%])", said))) >= last - 1, line
