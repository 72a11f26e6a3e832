"""What one component is, one file for each family. None knows of alpha or of k."""

from mixdash.families.family import Family
from mixdash.families.normal import Normal

FAMILIES: dict[str, type[Family]] = {"normal": Normal}
