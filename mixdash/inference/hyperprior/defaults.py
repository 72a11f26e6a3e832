"""From the settings that were given to a complete set."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mixdash.data.outliers import FEW_VALUES
from mixdash.data.recording import Rounding, rounded_words
from mixdash.data.sample import Sample
from mixdash.families import FAMILIES, family_for, implied_by
from mixdash.families.columns import lack_of_full
from mixdash.families.family import Form
from mixdash.inference.hyperprior.covariance import chosen_covariance
from mixdash.inference.hyperprior.rule import suggest, suggest_for_sums
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import rounded
from mixdash.runtime.work import Work
from mixdash.settings import COVARIANCES, DEFAULTS, ByProtocol, Settings, checked, usual_separation

ROOM = 4.0  # ties matter if they would at a delta this much smaller, as a sensitivity analysis goes there
# As tau, and as delta over the variance at gamma = 2. A component then has a fifth of the data's variance,
# and the centres about all of it.
OPEN_MINDED = 0.2


def validated(sample: Sample, given: dict[str, Any]) -> dict[str, Any]:
    """The given settings in canonical form, with `auto` rounding resolved.

    None leaves a setting open, except for rounding, where it asks for exact values.
    """
    family = checked("family", given.get("family") or implied_by(sample))
    chosen = {
        name: checked(name, value, family)
        for name, value in given.items()
        if value is not None or name == "rounding"
    }
    if chosen.get("period", sample.period) != sample.period:
        raise ValueError("The period belongs to the data. Set it where they are read.")
    if chosen.get("fixed_k", 0) > sample.n:
        raise ValueError(f"fixed_k is {chosen['fixed_k']}, more than the {sample.n} observations. Lower it.")
    if isinstance(given.get("method"), ByProtocol):
        chosen["protocol"] = True
    if chosen.get("rounding") == "auto":
        chosen["rounding"] = (
            sample.recording.rounding if "rounding" in FAMILIES[family].TAKES and sample.width == 1 else None
        )
    recorded = sample.bulk.recorded if chosen.get("rounding") else np.zeros(1)
    width, span = chosen.get("rounding"), np.ptp(recorded[np.isfinite(recorded)]) or sample.sd
    if isinstance(width, float) and not 1e-13 * span < width < 1e3 * span:
        raise ValueError(
            f"rounding is {width:g}, out of all proportion to the data's range of {rounded(span, 3)}. "
            "Give the width that the values were rounded to, in their units, or auto."
        )
    return chosen


def _rule(sample: Sample, chosen: dict[str, Any], work: Work) -> Suggestion:
    options: dict[str, Any] = {
        name: chosen.get(name, DEFAULTS.get(name)) for name in ("alpha", "mu", "gamma", "rounding", "seed")
    }
    options |= {name: chosen[name] for name in ("beta", "covariance") if name in chosen}
    family, sample = family_for(sample, chosen["family"]), sample.bulk
    rule = (
        partial(suggest, sample, work, family, **options)
        if family.FORM is Form.LOCATION_SCALE
        else partial(suggest_for_sums, sample, work, family, options)
    )
    found = remembered(("rule", sample.digest, chosen["family"], *options.items()), rule)
    return _leaving_doubt(found, sample) if sample.n < 2 * FEW_VALUES and found.gamma else found


def _leaving_doubt(found: Suggestion, sample: Sample) -> Suggestion:
    """From very few values the rule gets back its own hyperpriors, under which no two groups could part.

    So tau and delta have a limit, which from FEW_VALUES on rises until it no longer binds.
    """
    cap = float(f"{OPEN_MINDED * max(sample.n / FEW_VALUES, 1) ** 3:.3g}")
    most = cap * (found.gamma or 0) / 2 * sample.moments[1, : sample.numbers] ** 2
    delta = [
        min(suggested_delta, float(f"{limit:.12g}"))
        for suggested_delta, limit in zip(np.ravel(found.delta).tolist(), most, strict=True)
    ]
    return replace(found, tau=min(found.tau, cap), delta=tuple(delta) if delta[1:] else delta[0])


def _rounding(sample: Sample, chosen: dict[str, Any], work: Work) -> tuple[Rounding, list[str]]:
    """The rounding to use and, where that was left to decide and the ties matter, a line that says so.

    They matter if they do under the delta that the rule finds for exact values. That is never above
    the variance times gamma, so the rule need not run if they matter even there.
    """
    family = family_for(sample, chosen["family"])
    if (
        "rounding" not in family.TAKES
        or chosen.keys() & {"rounding", "delta"}
        or chosen.get("method") == "exact"
    ):
        return chosen.get("rounding"), []
    gamma = chosen.get("gamma", DEFAULTS["gamma"])

    def matter(delta: float) -> bool:
        prior = {"mu": sample.mean, "tau": 1e-20, "gamma": gamma, "delta": delta / ROOM}
        return family.of(sample, prior).ties_matter(sample)

    if not len(sample.recording.ties[0]) or not (
        matter(gamma * sample.sd**2) or matter(_rule(sample, chosen | {"seed": DEFAULTS["seed"]}, work).delta)
    ):
        return None, []
    rounding = sample.recording.rounding
    return rounding, [
        f"The values are {rounded_words(rounding)}, so each is treated as an interval. "
        "Set rounding to none to treat them as exact."
    ]


def _for_family(sample: Sample, chosen: dict[str, Any]) -> dict[str, Any]:
    """With the family and the period that the data imply. Refuses what that family has no use for."""
    name = chosen.get("family", implied_by(sample))
    family = family_for(sample, name)
    usable = {*family.HYPERPARAMETERS, *family.TAKES}
    for unused in sorted({"mu", "tau", "gamma", "delta", "rounding"} - usable):
        if chosen.get(unused) is not None:
            owner = (
                "A fit of several columns"
                if unused == "rounding" and sample.width > 1
                else f"The {name} family"
            )
            raise ValueError(f"{owner} has no {unused}. Leave it out.")
    if "beta" in chosen and not sample.levels:
        raise ValueError(
            "beta is for columns of categories, and these data have none. Leave it out, or set categorical."
        )
    chosen = chosen | {"family": name, "period": sample.period}
    covariance = chosen.pop("covariance", None)
    if sample.numbers > 1:  # of one column, the two are the same
        chosen["covariance"] = covariance or (
            "full" if "delta" in chosen and not lack_of_full(sample) else "auto"
        )
    # Before the rule spends time on a bad prior.
    stand_in = {"covariance": "diagonal"} if chosen.get("covariance") == "auto" else {}
    family.of(sample, DEFAULTS | units_of(sample, name) | chosen | stand_in)
    return chosen


def suggested(sample: Sample, chosen: dict[str, Any], work: Work) -> Suggestion:
    """The paper's rule, under those of the `chosen` settings that bear on it."""
    if not sample.numbers:
        raise ValueError(
            "The paper's rule chooses tau and delta, which categories lack. Their beta is 1 by default."
        )
    chosen, of_covariance = _with_covariance(sample, _for_family(sample, chosen), work)
    rounding, notes = _rounding(sample, chosen, work)
    rule = _rule(sample, chosen | {"rounding": rounding}, work)
    return replace(rule, warnings=of_covariance + notes + rule.warnings)


def units_of(sample: Sample, name: str) -> dict[str, Any]:
    """mu, and stand-ins of the right size for what the rule supplies."""
    return family_for(sample, name).defaults(sample.bulk)


def _completed(sample: Sample, chosen: dict[str, Any], work: Work) -> tuple[Settings, list[str]]:
    units, chosen = units_of(sample, chosen["family"]), dict(chosen)
    chosen["rounding"], warnings = _rounding(sample, chosen, work)
    if left_open := units.keys() - chosen.keys() - {"mu", "beta"}:
        # Always with the default seed, or another seed would change the prior as well as the draws.
        rule = _rule(sample, chosen | {"seed": DEFAULTS["seed"]}, work)
        chosen = {name: getattr(rule, name) for name in left_open} | chosen
        warnings = warnings + rule.warnings
    chosen.setdefault("separation", usual_separation(sample.width > 1))
    return Settings(**units | chosen), warnings


def _with_covariance(sample: Sample, chosen: dict[str, Any], work: Work) -> tuple[dict[str, Any], list[str]]:
    """With `auto` settled, and a line that says how."""
    if chosen.get("covariance") != "auto":
        return chosen, []
    if lack := lack_of_full(sample):
        return chosen | {"covariance": "diagonal"}, [f"{lack} So the covariance is diagonal."]
    full, diagonal = (_completed(sample, chosen | {"covariance": each}, work)[0] for each in COVARIANCES)
    name, why = chosen_covariance(sample, full, diagonal)
    return chosen | {"covariance": name}, [why]


def with_other_covariance(sample: Sample, settings: Settings, work: Work) -> Settings | None:
    """If the data can have another. Tau and delta are then the rule's for that one."""
    if sample.numbers < 2 or lack_of_full(sample):
        return None
    kept = {name: value for name, value in settings.items() if name not in ("tau", "delta")}
    return resolve(sample, kept | {"covariance": COVARIANCES[settings.is_full]}, work)[0]


def resolve(sample: Sample, given: dict[str, Any], work: Work) -> tuple[Settings, list[str]]:
    """Complete settings, and what there is to say of those that were left open."""
    chosen, of_covariance = _with_covariance(sample, _for_family(sample, validated(sample, given)), work)
    settings, warnings = _completed(sample, chosen, work)
    return settings, of_covariance + warnings
