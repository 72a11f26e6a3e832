"""What one component is, one file for each family. None knows of alpha or of k."""

from mixdash.families.family import Family
from mixdash.families.normal import Normal

FAMILIES: dict[str, type[Family]] = {"normal": Normal}


def only_normal(family: str, what: str) -> None:
    if family != "normal":
        raise ValueError(f"{what} needs the normal family, and this is the {family} one.")
