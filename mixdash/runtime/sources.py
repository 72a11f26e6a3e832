"""A digest of the code that can enter a kernel: the functions and the constants that are compiled into it."""

import hashlib
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _read(file: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A file's digest, and the files under `root` that it imports."""
    source, names = file.read_bytes(), []
    for package, imported in _IMPORT.findall(source):
        names += [package, *(package + b"." + name for name in re.findall(rb"[\w.]+", imported))]
    paths = [root.joinpath(*name.decode().split(".")) for name in names if name]
    files = [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py")]
    return hashlib.sha256(source).digest(), [file for file in files if file.is_file()]


def digest_of(modules: Iterable[str]) -> str:
    """Of these modules, and of all in their own packages that they import, however indirectly."""
    digests: dict[Path, bytes] = {}
    for name in modules:
        file = Path(sys.modules[name].__file__ or "")
        root, package, waiting = file.parents[name.count(".")], name.partition(".")[0], [file]
        while waiting:
            if (file := waiting.pop()) not in digests:
                digests[file], imported = _read(file, root)
                waiting += [other for other in imported if "." not in name or root / package in other.parents]
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()
