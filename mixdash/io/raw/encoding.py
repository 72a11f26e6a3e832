"""From bytes to text with plain line ends."""

import codecs
import re

from mixdash.io.words import quote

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
# The letters of one language each. A few bytes are too few for statistics, but seldom spell two of these.
ALPHABETS = {
    "cp1252": "äöüßé àâçéèêëîïôœùûüÿ áéíóúñü áàâãçéêíóôõú àèéìíòóùúïç åäöéšž æøåé õäöüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğıöşüâîû",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    "mac_roman": "äöüß àâçéèêëîïôùû áéíóúñ",
}
SIGNS = "°º±²³µ€£¥§©®×·‰–—‘’‚“”„«»…\xa0"
OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"ARROW1\0": "a Feather file",
    b"FEA1\0": "a Feather file",
    b"**COMPRESSED** **COMPRESSED**": "a SAS library from PROC CPORT",
    bytes(12) + b"\xc2\xea\x81\x63": "a SAS catalog of formats",
    b"SQLite format 3": "an SQLite database",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"{\\rtf": "a rich-text document",
}
PEEK = 65_536
CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
# Padding, end-of-file marks, the marks of files joined end to end, and terminal colours.
INVISIBLE = re.compile(r"[\x00\x1a\ufeff\u200b\u200e\u200f]|\x1b\[[0-9;]*m")
UNDECODED = re.compile(r"[\udc80-\udcff]")


def not_a_table(kind: str) -> str:
    return f"The file is {kind}, not a table. Give the data as CSV, text or Excel."


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    for signature, kind in OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(not_a_table(kind))
    if encoding is None:
        text, encoding = _guess(data)
    else:
        text = _decode_as(data, encoding)
    start = text[:PEEK]
    if len(CONTROL.findall(start)) > max(1, 0.02 * len(start)):
        raise ValueError("The file is not text, nor in a known format. Save it as CSV, or name its encoding.")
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


def _spells(word: str, alphabet: str) -> bool:
    inner = re.sub(f"(?<![^\\W\\d])[{SIGNS}]|[{SIGNS}](?![^\\W\\d])|[’–—·\\xa0]", "", word)
    foreign = {letter.replace("İ", "i").lower() for letter in inner if not letter.isascii()}
    return foreign <= {*alphabet, "i"}


def _legacy_encoding(foreign: bytes) -> str:
    words = set(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", foreign))
    if not re.search(rb"[\x80-\xff]{5}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,4}(?![A-Za-z])", foreign):
        for encoding, alphabets in ALPHABETS.items():
            spelt = [word.decode(encoding, "replace") for word in words]
            fits = [[_spells(word, alphabet) for alphabet in alphabets.split()] for word in spelt]
            # Western files mix their languages, as in a list of places.
            if all(map(any, fits)) if encoding == "cp1252" else any(map(all, zip(*fits, strict=True))):
                return encoding
        if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", foreign):
            return "cp1252"
    from charset_normalizer import from_bytes  # slow to import and seldom needed

    best = from_bytes(foreign, cp_isolation=list(LEGACY)).best()
    return best.encoding if best else "cp1252"


def doubts(text: str, guessed: str) -> tuple[str, ...]:
    """A file does not say which legacy code page it is in."""
    found = guessed in LEGACY and re.search(f"[^\\x00-\\x7f{SIGNS}]|[a-z][³±][a-z]", text)
    if not found:
        return ()
    before, after = text[max(found.start() - 30, 0) : found.start()], text[found.start() :][:30]
    word = re.split(r"[\s,;|\"]", before)[-1] + re.split(r"[\s,;|\"]", after)[0]
    return (
        f"The text was taken to be {guessed}, which gives {quote(word)}. If that is garbled, set encoding.",
    )
