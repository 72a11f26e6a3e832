"""`python -m mixdash`."""

import sys

from mixdash.cli import main

sys.exit(main())
