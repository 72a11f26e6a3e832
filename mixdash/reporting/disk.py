"""Files that the user names, with failures as clear messages."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def path_of(file: str | os.PathLike[str]) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise ValueError(f"A {type(file).__name__} names no file. Give a path.")
    return Path(os.path.expanduser(file))  # noqa: PTH111 (Path's raises on "~name")


def writable(file: str | os.PathLike[str]) -> Path:
    """The path, if a file could be written there: better refused before a long run than after it."""
    path = path_of(file)
    with _naming_failure(path):
        old = _status(path)
        if old and stat.S_ISDIR(old.st_mode):
            raise ValueError(f"{path} is a folder. Give the name of a file.")
        if old and (stat.S_ISSOCK(old.st_mode) or not os.access(path, os.W_OK)):
            raise OSError(errno.EACCES, "it is read-only")
        if not old or stat.S_ISREG(old.st_mode):
            with _draft(path.resolve(), old) as draft:
                draft.write_bytes(b"\n")  # which a full disk refuses
                folder = draft.parent.stat()
            if old and folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, old.st_uid, folder.st_uid):
                raise OSError(errno.EPERM, "in that folder only its owner may replace it")
    return path


def write_text(path: Path, text: str) -> None:
    """All or nothing: a failure leaves any earlier file as it was. Its mode and owner are kept."""
    content = text.encode("utf-8", "replace")
    with _naming_failure(path):
        old = _status(path)
        if old and not stat.S_ISREG(old.st_mode):  # a pipe or a device cannot be replaced
            path.write_bytes(content)
            return
        with _draft(target := path.resolve(), old) as draft:
            draft.write_bytes(content)
            if old:
                _copy_permissions(old, draft)
            draft.replace(target)


@contextmanager
def _naming_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "its folder is missing" if isinstance(error, FileNotFoundError) else error.strerror
        raise ValueError(f"Cannot write {path}: {cause}. Choose another name or place.") from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


@contextmanager
def _draft(target: Path, old: os.stat_result | None) -> Iterator[Path]:
    """An empty file beside the target. It is private where the `old` one may be."""
    draft = target.with_name(f".mixdash-{secrets.token_hex(6)}.part")
    draft.touch(0o600 if old else 0o666, exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    """As far as this user and this file system allow."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


def read_bytes(file: str | os.PathLike[str], most: int) -> bytes:
    path = path_of(file)
    try:
        with path.open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
