"""R's workspaces, and columns with attributes and classes."""

import shutil
import struct
import subprocess

import numpy as np
import pytest

from mixdash.io import load, read

X = [1.5, 2.25, 4.0, 3.5]
INTEGER, REAL, TEXT, LIST, RAW, S4 = 13, 14, 16, 19, 24, 1 << 16


def whole(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def characters(text):
    return whole(9, len(text.encode())) + text.encode()


def pairs(named):
    links = (whole(2 | 1 << 10, 1) + characters(name) + own for name, own in named.items())
    return b"".join(links) + whole(254)


def vector(kind, cells, classes=(), **attributes):
    """As R serialises it."""
    attributes |= {"class": vector(TEXT, classes)} if classes else {}
    written = {INTEGER: whole, REAL: struct.Struct(">d").pack, TEXT: characters}.get(kind & 255, bytes)
    head = whole(kind | bool(attributes) << 9, len(cells))
    return head + b"".join(map(written, cells)) + (pairs(attributes) if attributes else b"")


def frame(*columns, rows=4):
    names, parts = zip(*columns, strict=True)
    about = {"names": vector(TEXT, names), "row.names": vector(INTEGER, [-(2**31), -rows])}
    return vector(LIST, parts, ["data.frame"], **about)


def rds(content):
    return b"X\n" + whole(2, 0x40202, 0x20300) + content


def workspace(**objects):
    return b"RDX2\n" + rds(pairs(objects))


def values(source, **options):
    return np.asarray(read(source, **options)).tolist()


MASS = ("mass", vector(REAL, X))
MANY = vector(REAL, np.arange(50) ** 1.5)
SEED = {".Random.seed": vector(INTEGER, range(0, 6260, 10))}


def test_a_workspaces_tables_come_before_its_seed_vectors_and_models():
    used = frame(("mass", MANY), rows=50)
    fit = vector(LIST, [MANY, used], ["lm"], names=vector(TEXT, ["residuals", "model"]))
    data = workspace(**SEED, fit=fit, draws=MANY, key=vector(RAW, [b"a"]), birds=frame(MASS))
    assert (values(data), load(data).sheets) == (X, ["draws", "birds", "fit", "fit$model"])
    assert len(values(data, sheet="fit$model")) == 50
    assert values(workspace(**SEED, fit=fit, x=MASS[1])) == X
    assert load(workspace(**SEED, fit=fit)).sheet == "fit$model"
    with pytest.raises(ValueError, match="no table"):
        read(workspace(**SEED))


def test_an_object_that_cannot_be_read_is_named():
    wide = vector(REAL, [], dim=vector(INTEGER, [0, 20_000]))
    reading = read(workspace(wide=wide, birds=frame(MASS)))
    assert (len(reading), '"wide" cannot be read' in reading.warnings[0]) == (4, True)
    with pytest.raises(ValueError, match=r'"wide" cannot be read.*20,000 columns'):
        read(workspace(wide=wide))


def test_matrices_and_tables_within_a_table_and_repeated_names():
    scaled = vector(REAL, X[::-1], dim=vector(INTEGER, [4, 1]), **{"scaled:center": vector(REAL, [2])})
    both = vector(REAL, [1, 2, 3, 5, *X], dim=vector(INTEGER, [4, 2]))
    again = ("mass", vector(REAL, [7, 8, 9, 5]))
    data = rds(frame(("z", scaled), MASS, again, ("m", both), ("inner", frame(MASS))))
    assert load(data).columns == ["mass", "mass (2)", "z", "m.1", "m.2", "inner.mass"]
    for column, expected in {
        "mass": X,
        "mass (2)": [7, 8, 9, 5],
        "z": X[::-1],
        "m.2": X,
        "inner.mass": X,
    }.items():
        assert values(data, column=column) == expected


SLOTS = {name: vector(REAL, [0] * 4) for name in ("year", "month", "day")}
SLOTS |= {"hour": vector(REAL, [0, 0, 0, 1]), "minute": vector(REAL, [2] * 4)}


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (vector(REAL | S4, X, ["Period"], **SLOTS), [121.5, 122.25, 124, 3723.5]),
        (vector(REAL | S4, X, ["Duration"]), X),
        (vector(REAL, [0.25, 0.5, 0.5, 1], ["times"]), [21_600, 43_200, 43_200, 86_400]),
        (vector(REAL, X, ["difftime"], units=vector(TEXT, ["mins"])), [90, 135, 240, 210]),
        (vector(REAL, X, ["labelled", "numeric"], label=vector(TEXT, ["Mass"])), X),
        (vector(REAL, X, dim=vector(INTEGER, [4])), X),
    ],
    ids=["Period", "Duration", "times", "difftime", "labelled", "array"],
)
def test_a_columns_class_gives_its_values(column, expected):
    assert values(rds(frame(MASS, ("t", column))), column="t") == expected


def test_a_class_of_dates_is_no_measurement():
    table = load(rds(frame(("when", vector(REAL, [2024 + at / 12 for at in range(4)], ["yearmon"])), MASS)))
    assert (table.numeric_columns, str(table.frame["when"][2])[:10]) == (["mass"], "2024-03-01")


@pytest.mark.parametrize(
    ("column", "content"),
    [
        (vector(RAW, [b"a"] * 4), "bytes"),
        (vector(LIST, [MANY] * 4), "lists"),
        (vector(REAL | S4, X, ["Money"], cents=vector(REAL, X)), "R's class Money"),
    ],
    ids=["raw", "list", "S4"],
)
def test_an_unreadable_column_is_refused_only_when_asked_for(column, content):
    data = rds(frame(("odd", column), MASS))
    assert values(data) == X
    for options in ({"column": "odd"}, {"where": "odd>1"}):
        with pytest.raises(ValueError, match=f'"odd" holds {content}'):
            read(data, **options)


def test_small_files_that_would_swell_are_refused():
    about = whole(2, 1) + characters("compact_intseq") + whole(254)
    with pytest.raises(ValueError, match="limit"):
        read(rds(whole(238) + about + vector(REAL, [2e9, 1, 1]) + whole(254)))
    with pytest.raises(ValueError, match="nested too deeply"):
        read(rds(whole(LIST, 1) * 5000 + MANY))
    with pytest.raises(ValueError, match="cut short"):
        read(rds(whole(REAL, 2**31 - 1)))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_whole_session_as_r_itself_saves_it(tmp_path):
    script = """
        d <- data.frame(mass = c(1.5, 2.25, 4, 3.5), sick = c(0, 1, 0, 1), id = as.character(1:4))
        d$site <- c("a b", "", "a b", NA); d$key <- as.raw(1:4); d$seen <- as.POSIXlt("2024-03-05 10:11:12")
        fit <- glm(sick ~ mass, binomial, d); f <- compiler::cmpfun(function(x) for (i in x) print(sum(i)))
        loop <- new.env(); loop$self <- loop; draws <- rnorm(99)
        for (i in 1:1200) assign(paste0("s", i), "")
        save.image("3"); save.image("2", version = 2); save.image("text", ascii = TRUE)
        writeBin(serialize(list(fit = fit, d = d), NULL, xdr = FALSE), "native")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    for name in ("3", "2", "text", "native"):
        reading = read(tmp_path / name, where=["site=a b", "id<4"])
        assert (reading.table.sheet[-1], np.asarray(reading).tolist()) == ("d", [1.5, 4])
        assert str(reading.table.frame["seen"][0]) == "2024-03-05 10:11:12"


def test_a_table_of_frequencies_keeps_its_values():
    levels = vector(LIST, [vector(TEXT, ["10", "12", "14"])], names=vector(TEXT, ["len"]))
    file = rds(vector(INTEGER, [2, 1, 3], ["table"], dim=vector(INTEGER, [3]), dimnames=levels))
    assert read(file, column="len", counts="Freq").sample.recorded.tolist() == [10, 10, 12, 14, 14, 14]
    assert read(file).warnings
