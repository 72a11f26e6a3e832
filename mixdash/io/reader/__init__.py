"""One reader for the dashboard, the commands and Python.

`load` parses a source into a `Table`, `select` takes a `Reading` of one column from it, and `read` does both.
"""

from mixdash.io.reader.dropped import Dropped
from mixdash.io.reader.loading import Source, load
from mixdash.io.reader.overrides import DECIMALS, DELIMITERS
from mixdash.io.reader.reading import Reading
from mixdash.io.reader.selecting import select
from mixdash.io.reader.stages import read
from mixdash.io.reader.table import Table

__all__ = ["DECIMALS", "DELIMITERS", "Dropped", "Reading", "Source", "Table", "load", "read", "select"]
