"""From bytes to text with plain line ends."""

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# What spreadsheets and instruments write, the commonest first.
LEGACY = (
    *("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "big5", "euc_jp", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "iso8859_2", "mac_roman", "cp850", "cp866"),
)
OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"$FL2": "an SPSS file",
    b"{\\rtf": "a rich-text document",
}
PEEK = 65_536
CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
# Padding, end-of-file marks, the marks of files joined end to end, and terminal colours.
INVISIBLE = re.compile(r"[\x00\x1a\ufeff\u200b\u200e\u200f]|\x1b\[[0-9;]*m")
UNDECODED = re.compile(r"[\udc80-\udcff]")


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    for signature, kind in OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"The file is {kind}, not a table. Give the data as CSV, text or Excel.")
    if encoding is None:
        text, encoding = _guess(data)
    else:
        text = _decode_as(data, encoding)
    start = text[:PEEK]
    if len(CONTROL.findall(start)) > max(1, 0.02 * len(start)):
        raise ValueError("The file is not text or an Excel workbook. Save it as CSV, or name its encoding.")
    text = INVISIBLE.sub("", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # some codecs let through halves of characters, which nothing can store
    except LookupError:
        raise ValueError(f'The encoding "{encoding}" is unknown. Try utf-8, utf-16 or cp1252.') from None
    except UnicodeError:
        raise ValueError(
            f"The file is not valid {encoding}. Name another encoding, or leave it to be detected."
        ) from None
    return text


def _guess(data: bytes) -> tuple[str, str]:
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace"), wide
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        pass
    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])[:PEEK]
    if data.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(foreign):
        # An edit in another program leaves stray Western letters in a UTF-8 file.
        text = data.decode(errors="surrogateescape")
        return UNDECODED.sub(lambda stray: _western_letter(stray[0]), text), "utf-8"
    encoding = _legacy_encoding(foreign)
    return data.decode(encoding, errors="replace"), encoding


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 shows itself by a mark, or by the zero half of every digit and delimiter."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:PEEK]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(foreign: bytes) -> bool:
    text = foreign.decode(errors="surrogateescape")
    strays = len(UNDECODED.findall(text))
    return sum(not letter.isascii() for letter in text) >= 2 * strays


def _western_letter(stray: str) -> str:
    return stray.encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _legacy_encoding(foreign: bytes) -> str:
    # Statistical detection misjudges a few lone accents or unit signs, which are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", foreign):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import and seldom needed

    best = from_bytes(foreign, cp_isolation=list(LEGACY)).best()
    return best.encoding if best else "cp1252"
