"""One reader for the dashboard, the commands and Python.

`load` parses a source into a `Table`, `select` takes a `Reading` from it, and `read` does both.
The way leads from `raw` bytes by `cells` and `tables` to `columns`. Each of the `formats` joins it somewhere.
"""

from mixdash.io.columns.reading import Reading
from mixdash.io.columns.selecting import select
from mixdash.io.formats.overrides import DECIMALS, DELIMITERS
from mixdash.io.loading import Source, load
from mixdash.io.stages import read, read_again
from mixdash.io.tables.dropped import Dropped
from mixdash.io.tables.table import Table

__all__ = [
    "DECIMALS",
    "DELIMITERS",
    "Dropped",
    "Reading",
    "Source",
    "Table",
    "load",
    "read",
    "read_again",
    "select",
]
