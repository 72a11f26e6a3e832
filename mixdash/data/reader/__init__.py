"""One reader for the dashboard, the commands and Python.

`load` parses a source into a `Table`, `select` takes a `Reading` from it, and `read` does both.
"""

from mixdash.data.reader.dropped import Dropped
from mixdash.data.reader.loading import Source, load
from mixdash.data.reader.overrides import DECIMALS, DELIMITERS
from mixdash.data.reader.reading import Reading
from mixdash.data.reader.selecting import select
from mixdash.data.reader.stages import read, read_again
from mixdash.data.reader.table import Table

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
