"""The parts of an .xlsx or .xlsb archive. They lie wherever its files of links say."""

import posixpath
import zipfile
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree import ElementTree

from mixdash.io.formats.workbook import UNREADABLE
from mixdash.io.limits import check_unpacked
from mixdash.io.raw.encoding import not_a_table
from mixdash.io.raw.packing import member

ROOT_LINKS = "_rels/.rels"
USUAL_PLACES = ("xl/workbook.xml", "xl/workbook.bin")
OTHER_DOCUMENTS = {"word": "a Word document", "ppt": "a presentation", "visio": "a drawing"}


class OfficeBook:
    """Paths are in lower case, since the format ignores it. `main` is the workbook's own part."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._names = archive, _names_in(archive)
        linked = [path for _, kind, path in self._links("") if kind == "officeDocument"]
        self.main = next((path for path in (*linked, *USUAL_PLACES) if path in self._names), "")

    @property
    def is_binary(self) -> bool:
        return self.main.endswith(".bin")

    def read(self, path: str) -> bytes:
        if path not in self._names:
            raise ValueError(UNREADABLE)
        return member(self._archive, self._names[path])

    def worksheets(self) -> dict[str, str]:
        """Their paths, by the identifiers of their links."""
        links = list(self._links(self.main))
        if not links:
            raise ValueError(UNREADABLE)
        return {key: path for key, kind, path in links if kind == "worksheet"}

    def shared(self, wanted: str) -> bytes:
        """The "styles" or the "sharedStrings". A workbook may lack them, or only the link to them."""
        linked = [path for _, kind, path in self._links(self.main) if kind == wanted]
        usual = f"xl/{wanted.lower()}{posixpath.splitext(self.main)[1]}"
        return next((self.read(path) for path in (*linked, usual) if path in self._names), b"")

    def _links(self, source: str) -> Iterator[tuple[str, str, str]]:
        """The identifier, the kind and the target of each link from a part."""
        folder, name = posixpath.split(source)
        if (links_file := posixpath.join(folder, "_rels", f"{name}.rels")) not in self._names:
            return
        try:
            links = ElementTree.fromstring(self.read(links_file))
        except (ElementTree.ParseError, LookupError):
            raise ValueError(UNREADABLE) from None
        for link in links:
            target = _plain(link.get("Target", ""))
            path = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            # Some programs write a path from the root as if it were relative.
            yield (
                link.get("Id", ""),
                link.get("Type", "").rpartition("/")[2],
                path if path in self._names else target,
            )


def _plain(path: str) -> str:
    return unquote(path).lower().replace("\\", "/")


def _names_in(archive: zipfile.ZipFile) -> dict[str, str]:
    return {_plain(name): name for name in archive.namelist()}


def workbook_in(archive: zipfile.ZipFile) -> OfficeBook | None:
    """None if the archive is not of Microsoft Office."""
    if not _names_in(archive).keys() & {ROOT_LINKS, *USUAL_PLACES}:
        return None
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    book = OfficeBook(archive)
    if kind := OTHER_DOCUMENTS.get(book.main.partition("/")[0]):
        raise ValueError(not_a_table(kind))
    return book if book.main else None
