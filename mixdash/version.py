"""The release number, which saved analyses and reports record."""

__version__ = "1.4.0"
