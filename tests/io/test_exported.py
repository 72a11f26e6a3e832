"""Single precision, formats of times, and columns or files that cannot be read."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from benchmarks.formats import WRITERS, saved_by, zipped
from mixdash.io import load, read

X = [1.5, 2.25, 4.0, 3.5, 7.0, 6.5]
SINGLE = pd.DataFrame({"dose": np.float32([0.1, 0.1, 0.7, 0.7, -99.9, -99.9]), "x": X})


def values(source, **options):
    return np.asarray(read(source, **options)).tolist()


def labelled(frame):
    return saved_by(lambda path: frame.to_stata(path, write_index=False, value_labels={"dose": {9: "lost"}}))


@pytest.mark.parametrize(
    "write",
    [
        *(WRITERS[kind] for kind in ("Stata", "Parquet", "SPSS")),
        labelled,
        lambda frame: WRITERS["rds"](frame.astype(float)),
        lambda frame: frame.astype({"dose": "Float32"}),
        lambda frame: frame.astype({"dose": "float32[pyarrow]"}),
    ],
    ids=["Stata", "Parquet", "SPSS", "labelled", "widened", "nullable", "Arrow"],
)
def test_single_precision_in_filters_and_missing_codes(write):
    data = write(SINGLE)
    for where, kept in {"dose>0.1": X[2:4], "dose>=0.7": X[2:4], "dose=0.1": X[:2], "dose<1e300": X}.items():
        assert values(data, column="x", where=where) == kept
    assert len(read(data, column="dose", missing=-99.9)) == 4


def test_double_precision_is_compared_in_full():
    frame = pd.DataFrame({"id": [2.0**24, 2.0**24, 0.25, 0.25], "x": X[:4]})
    assert values(frame, column="x", where="id<16777217") == X[:4]
    frame["id"] = [0.1, 0.1, 0.1 + 1e-10, 0.1 + 1e-10]
    assert values(frame, column="x", where="id>0.1") == X[2:4]


def formatted(shown, numbers):
    write = pyreadstat.write_dta if shown.startswith("%") else pyreadstat.write_xport
    frame = pd.DataFrame({"t": np.array(numbers, float)})
    return saved_by(lambda path: write(frame, path, variable_format={"t": shown}))


@pytest.mark.parametrize(
    ("formats", "number"),
    [
        ("YYQ6. YYQRD8. WORDDATE18. JULIAN7. MONNAME9. YEAR4. YYMMN6. NLDATE20. EURDFDD8. %td", 23_467),
        ("DATETIME20. DTDATE9. E8601DN10. E8601DZ25. MDYAMPM20. NLDATM30.", 23_467 * 86_400),
        ("%tc %tcDDmonCCYY_HH:MM %tCNN/DD", 23_467 * 86_400_000),
        ("%tm", 64 * 12 + 3),
        ("%tq", 64 * 4 + 1),
        ("%tw", 64 * 52 + 13),
    ],
)
def test_formats_of_dates(formats, number):
    for shown in formats.split():
        dates = load(formatted(shown, [number, np.nan])).frame["t"]
        assert (dates[0], dates.isna()[1]) == (pd.Timestamp("2024-04-01"), True), shown


@pytest.mark.parametrize(
    ("formats", "unit"),
    [
        ("E8601TM8. B8601TM6. TIMEAMPM11. HOUR4. MMSS5. NLTIME8.", 1),
        ("%tcMM:SS %tcmm:SS.sss %tcSS.ss %tcHH:MM:SS %-tchh:MM_am %tcHH!hMM", 1000),
    ],
)
def test_formats_of_durations(formats, unit):
    for shown in formats.split():
        reading = read(formatted(shown, [62.5 * unit, 3723 * unit]))
        assert (np.asarray(reading).tolist(), "seconds" in reading.warnings[0]) == ([62.5, 3723], True), shown


@pytest.mark.parametrize("shown", ["BEST12.", "DOLLAR8.2", "DAYSILL8.", "%9.0g", "%ty"])
def test_other_formats_leave_numbers_alone(shown):
    assert values(formatted(shown, X), column="t") == X


def test_a_packages_broken_text_spoils_no_numbers():
    data = WRITERS["Stata"](pd.DataFrame({"note": ["qqqq"] * 6, "x": X})).replace(b"qqqq", b"q\xe9q\xc3")
    reading = read(data)
    assert (np.asarray(reading).tolist(), "set encoding" in reading.warnings[0]) == (X, True)


def in_parquet(**columns):
    parquet.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("column", "content"),
    [
        (pa.array([b"\x8a\xff"] * 6), "bytes"),
        (pa.array([b"\x8a\xff"] * 6, pa.binary(2)), "bytes"),
        (pa.array([b"\x8a\xff"] * 6).view(pa.string()), "string values that are not valid"),
        (pa.array([[1.5, 2]] * 6), "lists"),
        (pa.array([2**30] * 6, pa.date32()), "date32"),
    ],
    ids=["bytes", "fixed bytes", "broken text", "lists", "dates"],
)
def test_an_unreadable_parquet_column_is_refused_only_when_asked_for(column, content):
    data = in_parquet(odd=column, x=X)
    assert values(data) == X
    with pytest.raises(ValueError, match=f'"odd" holds {content}'):
        read(data, column="odd")


def test_text_stored_as_bytes_is_text():
    assert values(in_parquet(site=[b"a"] * 3 + [b"b"] * 3, x=X), where="site=b") == X[3:]


def document(main):
    links = f'<Relationships><Relationship Type="a/officeDocument" Target="{main}"/></Relationships>'
    return zipped({"_rels/.rels": links.encode(), main: b"<document/>"})


CONTAINER = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("Word document", document("word/document2.xml")),
        ("presentation", document("ppt/presentation.xml")),
        ("Word document", CONTAINER + "WordDocument".encode("utf-16-le")),
        ("password", CONTAINER + "EncryptedPackage".encode("utf-16-le")),
        ("password", zipped({"content.xml": b"\x8a", "META-INF/manifest.xml": b"<m:encryption-data/>"})),
        ("encrypted", b"PARE" + bytes(40) + b"PARE"),
        ("CPORT", b"**COMPRESSED** " * 5),
        ("SAS catalog", bytes(12) + b"\xc2\xea\x81\x63" + bytes(99)),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_sound_file_that_cannot_be_read_is_refused_by_name(name, data):
    with pytest.raises(ValueError, match=name) as refusal:
        read(data)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("role", ["column", "by", "counts", "errors"])
def test_a_frames_column_of_bytes_is_refused_only_when_it_is_asked_for(role):
    frame = pd.DataFrame({"x": [1.5, 2.0, 7.0], "scan": [b"\xff\x01", b"\xfe", b"\xff"]})
    assert len(read(frame)) == 3
    with pytest.raises(ValueError, match='"scan" holds bytes'):
        read(frame, **{"column": "x", role: "scan"})
    assert frame["scan"][1] == b"\xfe"
