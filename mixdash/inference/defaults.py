"""From the settings that were given to a complete set."""

from typing import Any

from mixdash.inference.cache import remembered
from mixdash.inference.cautions import rounding_width
from mixdash.inference.rule import Suggestion, round_mean, suggest
from mixdash.model.blocks import standard_hyper
from mixdash.model.sample import Sample
from mixdash.model.settings import DEFAULTS, Settings, checked
from mixdash.samplers.work import Work


def validated(sample: Sample, given: dict[str, Any]) -> dict[str, Any]:
    """The given settings in canonical form, less those left open, and with `auto` rounding resolved."""
    chosen = {name: checked(name, value) for name, value in given.items() if value is not None}
    if chosen.get("rounding") == "auto":
        chosen["rounding"] = rounding_width(sample)
    width, span = chosen.get("rounding"), sample.recorded.max() - sample.recorded.min()
    if width and not 1e-13 * span < width < 1e3 * span:
        raise ValueError(
            f"rounding is {width:g}, out of all proportion to the data's range of {span:.3g}. "
            "Give the width that the values were rounded to, in their units, or auto."
        )
    return chosen


def suggested(sample: Sample, chosen: dict[str, Any], work: Work) -> Suggestion:
    """The paper's rule, under those of the `chosen` settings that bear on it."""
    options: dict[str, Any] = {
        name: chosen.get(name, DEFAULTS.get(name)) for name in ("alpha", "mu", "gamma", "rounding", "seed")
    }
    return remembered(("rule", sample.digest, *options.values()), lambda: suggest(sample, work, **options))


def resolve(sample: Sample, given: dict[str, Any], work: Work) -> tuple[Settings, list[str]]:
    """Complete settings, and the rule's warnings if it supplied any of them."""
    chosen, warnings = validated(sample, given), []
    if "tau" not in chosen or "delta" not in chosen:
        # Always with the default seed, or another seed would change the prior as well as the draws.
        rule = suggested(sample, chosen | {"seed": DEFAULTS["seed"]}, work)
        chosen, warnings = {"tau": rule.tau, "delta": rule.delta} | chosen, list(rule.warnings)
    chosen.setdefault("mu", round_mean(sample))
    settings = Settings(**chosen)
    standard_hyper(sample, settings)
    return settings, warnings
