"""What one component is, one file for each family. None knows of alpha or of k."""

from collections.abc import Collection

from mixdash.data.sample import Sample
from mixdash.families.binomial import Binomial
from mixdash.families.columns import Categorical, Columns
from mixdash.families.family import Family
from mixdash.families.normal import Normal
from mixdash.families.poisson import Poisson

FAMILIES: dict[str, type[Family]] = {
    "normal": Normal,
    "poisson": Poisson,
    "binomial": Binomial,
    "categorical": Categorical,
}
DEFAULT_FAMILY, OF_CATEGORIES = "normal", "categorical"


def family_with(parts: Collection[str | None]) -> str:
    """The family that some parts of a sample imply, as an exposure or trials do."""
    sized = (name for name, family in FAMILIES.items() if family.SIZES and family.SIZES in parts)
    return next(sized, DEFAULT_FAMILY)


def implied_by(sample: Sample) -> str:
    """The family of data for which none is named."""
    return family_with(sample.parts) if sample.numbers else OF_CATEGORIES


def family_for(sample: Sample, name: str) -> type[Family]:
    """Refuses data that the family cannot describe."""
    family = Columns if name == "normal" and sample.width > 1 else FAMILIES[name]
    for trait in sorted(sample.traits - {*family.TAKES, family.SIZES}):
        what = {"upper": "intervals or censored values", "columns": "second column"}.get(trait, trait)
        cure = f"Leave {trait} out, or" if what == trait or trait == "columns" else "Remove those rows, or"
        raise ValueError(f"The {name} family takes no {what}. {cure} use the {implied_by(sample)} family.")
    family.check(sample)
    return family
