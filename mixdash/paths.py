"""Where the launcher, the pages and the example data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A checkout keeps them at its top level; a wheel carries them inside the package.
ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent
