"""The objects in an .rds or .RData file, as "Serialization Formats" in R Internals describes them.

A workspace has no index, so its functions, byte code and environments must be walked to reach its data.
"""

import io
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mixdash.io.limits import LimitError, check_cells

DAMAGED = "The R file is damaged or cut short. Save the table again, with saveRDS."
# R's types, and those that only its files have.
SYMBOL, PAIRS, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARACTERS, LOGICAL = range(1, 11)
INTEGER, REAL, COMPLEX, TEXT, DOTS = range(13, 18)
LIST, EXPRESSION, BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
ALTERNATIVE = 238
ATTRIBUTED_PAIRS = 239
ATTRIBUTED_CALL = 240
REPEATED = 243
TO_BE_REPEATED = 244
REFERENCE = 255
NAMED_ENVIRONMENTS, CONSTANTS = (247, 248, 249), (241, 242, 250, 251, 252, 253, 254)
CHAINED = (PAIRS, CLOSURE, PROMISE, CALL, DOTS)
HAS_ATTRIBUTES, HAS_TAG, IS_LATIN1, IS_S4 = 1 << 9, 1 << 10, 1 << 14, 1 << 16
MISSING_INTEGER = -(2**31)
ESCAPES = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))


@dataclass(slots=True)
class RObject:
    """`value` is an array, a list of texts or of objects, a name, or the tags and objects of a pairlist."""

    kind: int
    value: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    is_s4: bool = False

    def attribute(self, name: str) -> Any:
        return self.attributes.get(name, NULL).value


NULL = RObject(0)


class _Binary:
    def __init__(self, stream: io.BytesIO, order: str) -> None:
        self.stream, self.order = stream, order

    def string(self, size: int) -> bytes:
        if len(content := self.stream.read(size)) != size:
            raise EOFError
        return content

    def whole(self) -> int:
        return int.from_bytes(self.string(4), "big" if self.order == ">" else "little", signed=True)

    def numbers(self, kind: str, count: int) -> np.ndarray:
        stored = np.dtype(self.order + kind)
        return np.frombuffer(self.string(count * stored.itemsize), stored).astype(kind)


class _Ascii(_Binary):
    """One number or string on each line."""

    def string(self, size: int) -> bytes:
        def unescaped(found: re.Match[bytes]) -> bytes:
            return bytes([int(found[1], 8) if found[1] else ESCAPES.get(found[2][0], found[2][0])])

        return re.sub(rb"\\(?:([0-7]{1,3})|(.))", unescaped, self.stream.readline().rstrip(b"\r\n"))

    def whole(self) -> int:
        word = self.stream.readline().strip()
        return MISSING_INTEGER if word == b"NA" else int(word)

    def numbers(self, kind: str, count: int) -> np.ndarray:
        if kind == "i4":
            return np.array([self.whole() for _ in range(count)], kind)
        words = (self.stream.readline().strip().decode().replace("NA", "nan") for _ in range(count))
        return np.array(
            [float.fromhex(word) if "x" in word or kind == "u1" else float(word) for word in words], kind
        )


class _Unserializer:
    def __init__(self, source: _Binary) -> None:
        self.source, self.references, self.expanded = source, list[RObject](), 0
        version, _writer, _oldest_reader = (source.whole() for _ in range(3))
        self.encoding = source.string(source.whole()).decode() if version > 2 else "utf-8"

    def item(self, flags: int | None = None) -> RObject:
        flags = self.source.whole() if flags is None else flags
        kind = flags & 255
        if kind in CONSTANTS:
            return NULL
        if kind == REFERENCE:
            return self.references[(flags >> 8 or self.source.whole()) - 1]
        if kind in CHAINED:
            return self._chain(flags)
        if kind == ALTERNATIVE:
            return self._alternative()
        found = RObject(kind, is_s4=bool(flags & IS_S4))
        if kind in (SYMBOL, ENVIRONMENT, POINTER, WEAK_REFERENCE, *NAMED_ENVIRONMENTS):
            self.references.append(found)
        found.value = self._value(kind, flags)
        if flags & HAS_ATTRIBUTES:
            found.attributes = dict(self.item().value)
        return found

    def _value(self, kind: int, flags: int) -> Any:
        if kind == CHARACTERS:
            return self._characters(flags)
        if kind == SYMBOL:
            return self.item().value
        if kind == TEXT:
            return [self._characters(self.source.whole()) for _ in range(self._length())]
        if kind in (LIST, EXPRESSION):
            return [self.item() for _ in range(self._length())]
        if kind in (LOGICAL, INTEGER):
            whole = self.source.numbers("i4", self._length())
            if (missing := whole == MISSING_INTEGER).any():
                return np.where(missing, np.nan, whole)
            return whole.astype(bool) if kind == LOGICAL else whole
        if kind in (REAL, COMPLEX, RAW):
            count = self._length() * (2 if kind == COMPLEX else 1)
            return self.source.numbers("u1" if kind == RAW else "f8", count)
        self._pass_over(kind)
        return ()

    def _pass_over(self, kind: int) -> None:
        """What is no data."""
        if kind in (SPECIAL, BUILTIN):
            self.source.string(self.source.whole())
        elif kind in NAMED_ENVIRONMENTS:
            self.source.whole()
            self._value(TEXT, 0)
        elif kind == ENVIRONMENT:
            self.source.whole()
            _enclosure, _frame, _table, _attributes = (self.item() for _ in range(4))
        elif kind == POINTER:
            _protected, _tag = self.item(), self.item()
        elif kind == BYTE_CODE:
            self.source.whole()
            self._pass_over_code(BYTE_CODE)
        elif kind not in (S4, WEAK_REFERENCE):
            raise LookupError

    def _pass_over_code(self, kind: int) -> None:
        """Byte code has instructions and constants, and writes the calls among those in a way of its own."""
        while kind in (PAIRS, CALL, ATTRIBUTED_PAIRS, ATTRIBUTED_CALL, TO_BE_REPEATED):
            if kind == TO_BE_REPEATED:
                _place, kind = self.source.whole(), self.source.whole()
            if kind in (ATTRIBUTED_PAIRS, ATTRIBUTED_CALL):
                self.item()
            self.item()
            self._pass_over_code(self.source.whole())
            kind = self.source.whole()
        if kind == REPEATED:
            self.source.whole()
        else:
            self.item()
        for _ in range(self.source.whole() if kind == BYTE_CODE else 0):
            self._pass_over_code(self.source.whole())

    def _length(self) -> int:
        if (length := self.source.whole()) < 0:  # of a vector that no file within the limit can hold
            raise EOFError
        return length

    def _characters(self, flags: int) -> str | None:
        if (size := self.source.whole()) == -1:
            return None
        content = self.source.string(size)
        try:
            return content.decode("latin1" if flags & IS_LATIN1 else "utf-8")
        except UnicodeError:
            try:
                return content.decode(self.encoding)
            except (UnicodeError, LookupError):
                return content.decode("cp1252", "replace")

    def _chain(self, flags: int) -> RObject:
        """In a loop, since a workspace is one chain of all its objects."""
        found = RObject(flags & 255, [])
        while flags & 255 in CHAINED:
            if flags & HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & HAS_TAG else NULL
            found.value.append((tag.value if tag.kind == SYMBOL else "", self.item()))
            flags = self.source.whole()
        self.item(flags)
        return found

    def _alternative(self) -> RObject:
        """R stores 1:n as three numbers, a sorted vector in a wrapper, and numbers as text as the numbers."""
        about, state, attributes = self.item(), self.item(), dict(self.item().value)
        name = about.value[0][1].value
        if name in ("compact_intseq", "compact_realseq"):
            count, first, step = state.value
            self.expanded += max(0, int(count))
            check_cells(self.expanded)
            whole = first + step * np.arange(int(count))
            return RObject(REAL, whole.astype(np.int32) if name == "compact_intseq" else whole, attributes)
        if name.startswith("wrap_"):
            inner = state.value[0][1] if state.kind == PAIRS else state.value[0]
            return RObject(inner.kind, inner.value, attributes)
        if name == "deferred_string":
            numbers = state.value[0][1].value
            self.expanded += 10 * len(numbers)  # a text takes the room of so many numbers
            check_cells(self.expanded)
            return RObject(
                TEXT, [None if np.isnan(number) else f"{number:.15g}" for number in numbers], attributes
            )
        return RObject(ALTERNATIVE, (), attributes)


def objects_in(data: bytes) -> list[tuple[str, RObject]]:
    """With their names. The one object of an .rds file is "x"."""
    stream, is_workspace = io.BytesIO(data), data.startswith(b"RD")
    if is_workspace:
        stream.readline()
    form = stream.readline()[:1]
    try:
        source = _Ascii(stream, "") if form == b"A" else _Binary(stream, ">" if form == b"X" else "<")
        top = _Unserializer(source).item()
        return list(dict(top.value).items()) if is_workspace else [("x", top)]
    except RecursionError:
        raise ValueError(
            "The R file has lists or environments nested too deeply. Save the table alone, with saveRDS."
        ) from None
    except LimitError:
        raise
    except (EOFError, LookupError, TypeError, AttributeError, OverflowError, ValueError):
        raise ValueError(DAMAGED) from None
