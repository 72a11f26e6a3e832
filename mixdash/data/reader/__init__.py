"""One reader for the dashboard, the commands and Python.

`load` parses a source into a `Table`, `select` takes a `Reading` from it, and `read` does both.
The way leads from `raw` bytes by `cells` and `tables` to `columns`. Each of the `formats` joins it somewhere.
"""

from mixdash.data.reader.columns.reading import Reading
from mixdash.data.reader.columns.selecting import select
from mixdash.data.reader.formats.overrides import DECIMALS, DELIMITERS
from mixdash.data.reader.loading import Source, load
from mixdash.data.reader.stages import read, read_again
from mixdash.data.reader.tables.dropped import Dropped
from mixdash.data.reader.tables.table import Table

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
