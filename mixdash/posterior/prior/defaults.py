"""From the settings that were given to a complete set."""

from dataclasses import replace
from typing import Any

from mixdash.data.recording import Rounding, rounded_words
from mixdash.data.sample import Sample
from mixdash.families import FAMILIES, only_normal
from mixdash.families.normal import Normal
from mixdash.posterior.prior.rule import Suggestion, round_mean, suggest
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work
from mixdash.settings import DEFAULTS, ByProtocol, Settings, checked

ROOM = 4.0  # ties matter if they would at a delta this much smaller, as a sensitivity analysis goes there


def validated(sample: Sample, given: dict[str, Any]) -> dict[str, Any]:
    """The given settings in canonical form, with `auto` rounding resolved.

    None leaves a setting open, except for rounding, where it asks for exact values.
    """
    chosen = {
        name: checked(name, value) for name, value in given.items() if value is not None or name == "rounding"
    }
    if isinstance(given.get("method"), ByProtocol):
        chosen["protocol"] = True
    if chosen.get("rounding") == "auto":
        chosen["rounding"] = sample.recording.rounding
    width, span = chosen.get("rounding"), sample.recorded.max() - sample.recorded.min()
    if isinstance(width, float) and not 1e-13 * span < width < 1e3 * span:
        raise ValueError(
            f"rounding is {width:g}, out of all proportion to the data's range of {span:.3g}. "
            "Give the width that the values were rounded to, in their units, or auto."
        )
    return chosen


def _rule(sample: Sample, chosen: dict[str, Any], work: Work) -> Suggestion:
    options: dict[str, Any] = {
        name: chosen.get(name, DEFAULTS.get(name)) for name in ("alpha", "mu", "gamma", "rounding", "seed")
    }
    return remembered(("rule", sample.digest, *options.values()), lambda: suggest(sample, work, **options))


def _rounding(sample: Sample, chosen: dict[str, Any], work: Work) -> tuple[Rounding, list[str]]:
    """The rounding to use and, where that was left to decide and the ties matter, a line that says so.

    They matter if they do under the delta that the rule finds for exact values. That is never above
    the variance times gamma, so the rule need not run if they matter even there.
    """
    if "rounding" in chosen or "delta" in chosen or chosen.get("method") == "exact":
        return chosen.get("rounding"), []
    gamma = chosen.get("gamma", DEFAULTS["gamma"])

    def matter(delta: float) -> bool:
        return Normal(0.0, 1e-20, gamma, delta / sample.sd**2 / ROOM).ties_matter(sample)

    if not len(sample.recording.ties[0]) or not (
        matter(gamma * sample.sd**2) or matter(_rule(sample, chosen | {"seed": DEFAULTS["seed"]}, work).delta)
    ):
        return None, []
    rounding = sample.recording.rounding
    return rounding, [
        f"The values are {rounded_words(rounding)}, so each is treated as an interval. "
        "Set rounding to none to treat them as exact."
    ]


def suggested(sample: Sample, chosen: dict[str, Any], work: Work) -> Suggestion:
    """The paper's rule, under those of the `chosen` settings that bear on it."""
    only_normal(chosen.get("family", "normal"), "The paper's rule")
    rounding, notes = _rounding(sample, chosen, work)
    rule = _rule(sample, chosen | {"rounding": rounding}, work)
    return replace(rule, warnings=notes + rule.warnings)


def resolve(sample: Sample, given: dict[str, Any], work: Work) -> tuple[Settings, list[str]]:
    """Complete settings, and what there is to say of those that were left open."""
    chosen = validated(sample, given)
    if (name := chosen.get("family", "normal")) != "normal":
        family = FAMILIES[name]
        for unused in sorted({"gamma", "delta", "rounding"} - set(family._fields)):
            if chosen.get(unused):
                raise ValueError(f"The {name} family has no {unused}. Leave it out.")
        return Settings(**family.defaults(sample) | chosen), []
    chosen["rounding"], warnings = _rounding(sample, chosen, work)
    if "tau" not in chosen or "delta" not in chosen:
        # Always with the default seed, or another seed would change the prior as well as the draws.
        rule = _rule(sample, chosen | {"seed": DEFAULTS["seed"]}, work)
        chosen, warnings = {"tau": rule.tau, "delta": rule.delta} | chosen, warnings + rule.warnings
    chosen.setdefault("mu", round_mean(sample))
    return Settings(**chosen), warnings
