"""Files that the user names, with failures as clear messages."""

import os
from pathlib import Path


def path_of(file: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(file))  # noqa: PTH111 (Path's raises on "~name")


def writable(file: str | os.PathLike[str]) -> Path:
    """The path, if a file could be written there: better refused before a long run than after it."""
    path = path_of(file)
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give the name of a file.")
    if not os.access(path if path.exists() else path.parent, os.W_OK) or not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: its folder is missing or read-only. Choose another place.")
    return path


def write_text(path: Path, text: str) -> None:
    """All or nothing: a failure leaves any earlier file as it was."""
    regular = path.is_file() or not path.exists()  # a pipe or a device cannot be replaced
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part") if regular else path
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        if regular:
            draft.replace(target)
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        if regular and os.path.lexists(draft):
            draft.unlink()


def read_bytes(file: str | os.PathLike[str], most: int) -> bytes:
    path = path_of(file)
    try:
        with path.open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
