"""The files of statistics packages, JSON, archives, and other libraries' tables."""

import gzip
import io
import json
import sys
from importlib.resources import files

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata

from benchmarks.formats import WRITERS, for_r, saved_by, zipped
from mixdash.io import limits, load, read
from mixdash.io.levels import levels_of
from mixdash.io.limits import LimitError

X = [1.5, 2.25, 4.0, 3.5]
FRAME = pd.DataFrame({"site": [*"aabb"], "x": X})
CSV = FRAME.to_csv(index=False).encode()
RECORDS = FRAME.to_dict("records")


def values(source, **options):
    return np.asarray(read(source, **options)).tolist()


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_gives_data_or_a_message(kind):
    data, rng = WRITERS[kind](FRAME), np.random.default_rng(0)
    data = gzip.decompress(data) if kind in ("rds", "RData") else data
    refused = 0
    for at in rng.integers(8, len(data), 6):
        for damaged in (data[:at], data[:at] + b"\xff\xff" + data[at + 2 :]):
            try:
                assert len(read(damaged)) >= 2
            except ValueError as error:
                assert type(error) in (ValueError, LimitError)
                assert ". " in str(error)
                refused += 1
    assert refused


SURVEY = pd.DataFrame({"sex": [1.0, 2, 2, 1, 2, 2], "age": [31.0, 45, -9, 28, 98, 52]})
LABELS = {"sex": {1: "male", 2: "female"}, "age": {98: "refused"}}


@pytest.mark.parametrize(
    "write",
    [
        lambda path: pyreadstat.write_sav(
            SURVEY, path, variable_value_labels=LABELS, missing_ranges={"age": [{"lo": -9, "hi": -1}]}
        ),
        lambda path: pyreadstat.write_dta(
            SURVEY.astype(object).replace(-9, "a"),
            path,
            variable_value_labels=LABELS,
            missing_user_values={"age": ["a"]},
        ),
    ],
    ids=["SPSS", "Stata"],
)
def test_declared_missing_codes_and_value_labels(write):
    data = saved_by(write)
    reading = read(data)
    assert (reading.column, np.asarray(reading).tolist()) == ("age", [31, 45, 28, 98, 52])
    assert any("98 = refused" in warning for warning in reading.warnings)
    for where in ("sex=female", "sex=2"):
        assert values(data, where=where, missing="refused") == [45, 52]
    assert list(levels_of(reading, "sex")[0]) == ["male", "female"]
    assert reading.table.shown()["sex"].tolist()[:2] == ["male", "female"]


def test_a_packages_times_are_seconds_and_its_dates_no_measurements():
    frame = pd.DataFrame({"day": [13_900_032_000.0, 13_900_982_400], "took": [3723.0, 94_346]})
    data = saved_by(
        lambda path: pyreadstat.write_sav(frame, path, variable_format={"day": "DATE11", "took": "TIME8"})
    )
    assert (load(data).numeric_columns, values(data)) == (["took"], [3723, 94_346])
    assert str(load(data).frame["day"][0])[:10] == "2023-04-05"


def test_a_workspace_offers_its_tables_and_passes_over_the_rest():
    objects = {
        "note": "hello",
        "small": for_r(FRAME[:2]),
        "fit": {"terms": None, "model": for_r(FRAME)},
        "v": np.arange(3.0),
    }
    data = saved_by(lambda path: rdata.write_rda(path, objects, compression="xz"))
    assert (load(data).sheet, values(data)) == ("fit$model", X)
    assert values(data, sheet="small") == X[:2]
    assert values(data, column="v") == [0, 1, 2]


def test_every_file_that_r_itself_wrote_for_rdata_gives_a_table_or_a_message():
    folder, found = files("rdata") / "tests" / "data" / "generated", {}
    if not folder.is_dir():
        pytest.skip("this release of rdata lacks the files")
    for path in (own for own in folder.iterdir() if "xdr__version_3" in own.name):
        try:
            found[path.name] = load(path.read_bytes()).frame
        except ValueError as error:
            assert "no table" in str(error), path.name
    assert found["test_dataframe__xdr__version_3.rds"].to_dict("list") == {
        "class": [*"abb"],
        "value": [1, 2, 3],
    }
    assert found["test_matrix__xdr__version_3.rda"].to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    "text",
    [
        *(
            FRAME.to_json(orient=orient, indent=1)
            for orient in ("records", "columns", "index", "split", "table")
        ),
        json.dumps(FRAME.to_dict("list")),
        json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
        json.dumps({"count": 4, "tags": ["a"], "result": {"rows": RECORDS}}),
        json.dumps([{"site": own["site"], "x": str(own["x"]), "tags": [1, 2]} for own in RECORDS]),
        "\n\n".join(map(json.dumps, RECORDS)),
    ],
)
def test_the_shapes_of_json(text):
    assert values(text.encode(), column="x") == X
    assert values(text.encode("utf-16"), where="site=b") == X[2:]


def test_nested_and_uneven_records():
    text = '[{"size": {"x": 1.5}}, {"size": {"x": null}}, {}, {"size": {"x": 2.431}}, {"size": {"x": 850}}]'
    assert values(text.encode(), column="size.x") == [1.5, 2.431, 850]


def test_an_archive_offers_its_files():
    other = WRITERS["Stata"](FRAME.assign(x=[5.5, 6, 7, 9], y=X))
    data = zipped(
        {"README.txt": b"words " * 999, "__MACOSX/._a.csv": bytes(9999), "a/a.csv": CSV, "b.dta": other}
    )
    assert (load(data).sheets, load(data).sheet) == (["a/a.csv", "b.dta"], "b.dta")
    reading = read(data, sheet="a/a.csv")
    assert np.asarray(reading).tolist() == values(data, **reading.options) == X
    assert values(zipped({"book.xlsx": WRITERS["xlsx"](FRAME)}), sheet="Sheet1") == X


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_limits_apply_to_the_unpacked_size(pack):
    with pytest.raises(ValueError, match="unpacked, is larger than the limit of 50 MB"):
        read(pack(bytes(limits.MAX_BYTES + 1)))


def long_texts():
    texts = pa.DictionaryArray.from_arrays(np.zeros(10_000, np.int32), ["a" * 30_000])
    return pa.table({"x": np.arange(10_000), "note": texts}).to_pandas().to_parquet()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (long_texts, {}, "unpacks to"),
        (lambda: pd.DataFrame({"x": np.zeros(3_000_000, np.int8)}).to_parquet(), {}, "3,000,000 rows"),
        (lambda: json.dumps([{str(at): 1} for at in range(3000)]).encode(), {}, "scattered"),
        (lambda: b'{"x": 1}\n{"x": }', {}, "broken on line 2"),
        (lambda: b'{"a":' * 100_000, {}, "broken"),
        (lambda: b'{"format": "mixdash-analysis"}', {}, "saved analysis"),
        (lambda: zipped({}), {}, "empty"),
        (lambda: zipped({"content.xml": b"<text/>"}), {}, "OpenDocument text"),
        (lambda: zipped({"a.csv": CSV, "b.csv": CSV}), {"sheet": "c.csv"}, 'Choose one of "a.csv"'),
        (lambda: WRITERS["Parquet"](FRAME), {"delimiter": ";"}, "applies only"),
        (lambda: {}, {}, "no columns"),
    ],
)
def test_refusals_name_the_cause(source, options, message):
    with pytest.raises(ValueError, match=message):
        read(source(), **options)


GAPPED = {"site": [*"aacbb"], "x": [1.5, 2.25, None, 4, 3.5]}
STRUCTURED = np.array(
    [(b"a", 1.5), (b"a", 2.25), (b"c", 9), (b"b", 4), (b"b", 3.5)], [("site", "S1"), ("x", ">f8")]
)


@pytest.mark.parametrize(
    "source",
    [
        GAPPED,
        {"site": np.array([*"aacbbd"]), "x": pd.Series(GAPPED["x"], index=[9, 8, 7, 6, 5])},
        pd.DataFrame(GAPPED).to_dict("records"),
        pd.DataFrame(GAPPED | {"read": 1}),
        pl.DataFrame(GAPPED, strict=False),
        pa.table(GAPPED),
        pa.record_batch(GAPPED),
        np.ma.array(STRUCTURED, mask=[(0, at == 2) for at in range(5)]),
        STRUCTURED[[0, 1, 3, 4]].view(np.recarray),
    ],
    ids=lambda source: type(source).__name__,
)
def test_tables_from_python_keep_their_names(source):
    assert (read(source).column, values(source), values(source, where="site=b")) == ("x", X, X[2:])


def test_columns_from_python():
    assert read(pl.Series("mass", X)).column == "mass"
    assert values(pa.chunked_array([X[:2], X[2:]])) == X
    assert values(np.ma.masked_equal([[1, 5], [-9, 6], [3, 7]], -9), column=1) == [1, 3]
    assert values(pd.to_timedelta(["1h", None, "26h"])) == [3600, 93_600]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CSV))))
    assert values("-") == X
