"""Tables as people keep them by hand."""

import numpy as np
import pandas as pd
import pytest

from mixdash.io import load, read

X = np.random.default_rng(14).normal(31, 6, 18).round(2)
NAMES = "Ada Bo Cyril Dana Eli Finn Gus Hana Ivo Jo Kit Lena Mo Nils Ola Pia Quin Rui".split()  # noqa: SIM905
SD = X.std(ddof=1)


def file(*lines, encoding="utf-8"):
    return "\n".join(lines).encode(encoding)


def rows(labels, values=X):
    return [f"{label},{value}" for label, value in zip(labels, values, strict=False)]


def column(*cells, **options):
    return read(file("name\tx", *(f"r{at}\t{cell}" for at, cell in enumerate(cells))), **options)


def said(reading):
    return " ".join(reading.warnings)


def in_groups(summary, label=lambda group, at: group):
    parts = zip("ABC", np.split(X, [5, 12]), strict=True)
    return [
        row
        for group, own in parts
        for row in (*rows([label(group, at) for at in range(9)], own), *summary(group, own))
    ]


SUMMED = {
    "an unknown language": [*rows(NAMES), f"Vidurkis,{X.mean():.2f}", f"Nuokrypis,{SD:.2f}"],
    "fewer decimals": [*rows(NAMES), f"x̄,{X.mean():.1f}", f"s,{SD:.1f}"],
    "no label": [*rows(NAMES), f",{X.sum():.2f}"],
    "a gap": [*rows(NAMES), ",", f",{X.mean()}"],
    "a label for a number": [*rows(range(18)), f"Viso,{X.sum():.2f}"],
    "the mean last": [
        *rows(NAMES),
        "Antal,18",
        f"Lägst,{X.min()}",
        f"Högst,{X.max()}",
        f"Snittet,{X.mean():.3f}",
    ],
    "a figure of another kind": [
        *rows(f"p{at}" for at in range(18)),
        f"M,{X.mean():.3f}",
        f"S,{SD:.3f}",
        "Skew,0.12",
    ],
    "a mean with its spread": [*rows(NAMES), f"Mean ± SD,{X.mean():.1f} ± {SD:.1f}"],
    "a total that is out of date": [*rows(NAMES), "Total,412.5"],
    "a lone maximum": [*rows(NAMES), f"Max,{X.max()}"],
    "each group's mean": in_groups(lambda group, own: [f"{group} átlaga,{own.mean():.2f}"]),
    "each group's mean and sd": in_groups(
        lambda _, own: [f",{own.mean():.2f}", f",{own.std(ddof=1):.2f}", ""]
    ),
    "under the group's own label": in_groups(lambda group, own: [f"{group},{own.sum():.2f}"]),
    "among names": in_groups(
        lambda _, own: [f"Meðaltal,{own.mean():.2f}"], lambda group, at: NAMES[at] + group
    ),
    "subtotals and a total": [
        *in_groups(lambda group, own: [f"{group} viso,{own.sum():.2f}"]),
        f"Viso,{X.sum():.2f}",
    ],
}


@pytest.mark.parametrize("kind", SUMMED)
def test_summaries_are_known_by_their_values_and_listed(kind):
    reading = read(file("name,x", *SUMMED[kind]), column="x")
    assert reading.sample.values.tolist() == X.tolist()
    [listed] = (group for group in reading.dropped if group.reason == "total or summary")
    assert listed.count == sum(row not in ("", ",") for row in SUMMED[kind]) - len(X)


def test_summaries_of_a_lone_column_of_rounded_values_and_of_a_long_table():
    assert len(read(file("x", *map(str, X), "", f"{X.mean():.4f}", f"{SD:.4f}"))) == len(X)
    held = np.random.default_rng(0).normal(50, 9, 30_000)
    for n in (200, len(held)):
        assert (
            len(read(file("id,x", *rows(range(n), held.round(1)), f",{held[:n].sum():.1f}"), column="x")) == n
        )


@pytest.mark.parametrize("name", ["Max", "Min", "SD", "N", "Summa"])
@pytest.mark.parametrize("summarised", [False, True])
def test_a_real_row_with_the_name_of_a_summary_stays(name, summarised):
    lines = [*rows([*NAMES[:-1], name]), *[f"Mean,{X.mean():.2f}"] * summarised]
    assert read(file("name,x", *lines)).sample.values.tolist() == X.tolist()


@pytest.mark.slow
def test_chance_seldom_takes_a_row_of_data_for_a_summary():
    rng, lost = np.random.default_rng(0), 0
    for _ in range(150):
        n, width, digits = rng.integers(6, 60), rng.integers(1, 5), rng.integers(0, 3)
        values = rng.gamma(rng.choice([1, 20]), 2, (n, width)).round(digits)
        frame = pd.DataFrame(np.sort(values, axis=0) if rng.random() < 0.3 else values).add_prefix("v")
        frame.insert(0, "name", rng.choice(["a", "b", "N", "plot 7", ""], n, p=[0.5, 0.3, 0.1, 0.05, 0.05]))
        lost += len(load(frame.to_csv(index=False).encode()).frame) < n
    assert lost <= 1


@pytest.mark.parametrize(
    ("cells", "values", "named"),
    [
        ("2.571 2.172 3,462 1.757 2.665", [2.571, 2.172, 3.462, 1.757, 2.665], "3,462"),
        ("2.57 2.1 3,462 1.757 2.6 3.3", [2.57, 2.1, 3.462, 1.757, 2.6, 3.3], "3,462"),
        ("2,57 2,1 3.462 1,757 2,6 3,3", [2.57, 2.1, 3.462, 1.757, 2.6, 3.3], "3.462"),
        ("912.5 870.25 1,462 640.5 799.1", [912.5, 870.25, 1462, 640.5, 799.1], ""),
        ("2.431 850 1.200 3.007", [2431, 850, 1200, 3007], "2.431"),
        ("2.431 850 612 940 47", [2431, 850, 612, 940, 47], "2.431"),
        ("2,431 850 1.200 3,007 1,950", [2431, 850, 1200, 3007, 1950], "1.200"),
        ("44,070 38,840 950", [44_070, 38_840, 950], "44,070"),
        ("2.431 3 1.205 3.007", [2.431, 3, 1.205, 3.007], ""),
        ("62.431 100 91.205 0", [62.431, 100, 91.205, 0], ""),
        ("$44,070 $38,840 $120,000", [44_070, 38_840, 120_000], ""),
        ("$3.459 $3.219 $2.999", [3.459, 3.219, 2.999], ""),
        ("44.070€ 38.840€ 120.000€", [44_070, 38_840, 120_000], "44.070"),
        ('25.7 "21.5 34.5" np.float64(3.1)', [25.7, 21.5, 34.5, 3.1], ""),
    ],
)
def test_a_column_shows_what_its_points_and_commas_mean(cells, values, named):
    reading = column(*cells.split())
    assert reading.sample.values.tolist() == values
    doubts = [warning for warning in reading.warnings if "decimal" in warning]
    assert any(f'"{named}"' in doubt for doubt in doubts) if named else not doubts


def test_true_numbers_are_never_thousands():
    assert np.asarray(read([2.431, 850, None, 1.205])).tolist() == [2.431, 850, 1.205]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id,x a,25,71 b,21,7 c,34 d,-1,05", [25.71, 21.7, 34, -1.05]),
        ("id,x 1,25,71 2,21,7 3,34,6 4,17,5", [25.71, 21.7, 34.6, 17.5]),
        ("id,age,x 1,34,25,71 2,41,21,2 3,29,34,92 4,50,17,57", [25.71, 21.2, 34.92, 17.57]),
        ("x,site 25,71,a 21,7,b 34,6,a", [25.71, 21.7, 34.6]),
        ("id,y,x a,1,5,25,71 b,2,5,21,7 c,3,25,34,6", [25.71, 21.7, 34.6]),
        ("id,x 1,25.7 2,21.5 3,24,6 4,27.5 5,22.5 6,23", [25.7, 21.5, 24.6, 27.5, 22.5, 23]),
        ("id,x a,$44,070 b,$950 c,$1,200,000 d,$38,840", [44_070, 950, 1_200_000, 38_840]),
    ],
)
def test_numbers_that_their_own_commas_cut_are_joined(text, values):
    reading = read(file(*text.split()), column="x")
    assert reading.sample.values.tolist() == values
    assert "read as one number" in said(reading)


def test_commas_that_could_cut_in_two_places_are_named_and_row_names_are_not_joined():
    assert '"a,12,25,71"' in said(read(b"id,y,x\na,12,25,71\nb,7,21,7\nc,9,34,6", column="x"))
    for data, options in [
        (b'"y","x"\n"a",25,71\n"b",21,7', {}),
        (b"y,x\na,25,71\nb,21,7", {"decimal": "point"}),
    ]:
        assert read(data, column="x", **options).sample.values.tolist() == [71, 7]


@pytest.mark.parametrize("mark", ['"', "''", "〃", '-"-', "ditto", '""""'])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_ditto_mark_is_the_cell_above(mark, delimiter):
    text = "site|kind|x|day lake|a|1.5|mon @|@|2.5|@ @|b|@|@ pond|@|4|tue @|@|7|@"
    table = load(file(*text.replace("|", delimiter).replace("@", mark).split(" ")))
    assert table.frame.to_numpy().T.tolist() == [
        ["lake"] * 3 + ["pond"] * 2,
        [*"aabbb"],
        ["1.5", "2.5", "2.5", "4", "7"],
        ["mon"] * 3 + ["tue"] * 2,
    ]
    assert "ditto" in said(table)


@pytest.mark.parametrize(
    "labels",
    [
        ['"big', "b", "c", 'pipe 5"', "e"],
        ['"big', "b", '"small', "d", "e"],
        ["#1", "no. 2", "no. 3", "# 4", "no. 5"],
        ["red", "#f00", "blue", "green", "#a-b"],
        ["1", "2", "#3", "4", "5"],
    ],
)
def test_no_label_makes_a_row_vanish(labels):
    assert read(file("name,x", *rows(labels)), column="x").sample.values.tolist() == X[:5].tolist()


def test_a_row_that_is_commented_out_is_left_out_with_a_warning():
    reading = read(b"x,y\n1.5,2\n#2.5,3\n4.5,1\n3,7", column="x")
    assert len(reading) == 3
    assert "was taken for a comment" in said(reading)


def test_a_label_beside_its_first_row_alone_applies_to_the_rest():
    reading = read(file("group,x", *rows(["control", "", "", "treated", "", ""])), where="group=treated")
    assert reading.sample.values.tolist() == X[3:6].tolist()
    assert "applied to the empty cells" in said(reading)


@pytest.mark.parametrize("names", ["5,10,20", "0.1,0.5,2.5", "100,10,1", "400.5,410.5,420.5"])
def test_numbers_can_be_names(names):
    table = load(file(names, *(f"{x},{x + 1:.2f},{x + 2:.2f}" for x in X)))
    assert (table.columns, len(table.frame)) == (names.split(","), len(X))
    assert "set header to 0" in said(table)


def test_a_first_row_that_may_be_names_is_said_and_a_series_is_left_alone():
    assert "set header to 1" in said(read(file("20,30", *(f"{x},{x + 1:.2f}" for x in X))))
    assert len(load(file(*(f"{t / 7:.3f},{1 + t / 3:.3f},{9 + t / 11:.3f}" for t in range(30)))).frame) == 30


@pytest.mark.parametrize(
    "top", [[], ["who," + ",".join(NAMES)], ["Survey", "", "," + ",".join(map(str, range(18)))]]
)
def test_a_variable_in_each_row(top):
    data = file(*top, "mass," + ",".join(map(str, X)), "length," + ",".join(f"{9 * x:.0f}" for x in X[:-2]))
    for reading in (read(data), read(data, column="mass"), read(data, header="left", column="mass")):
        assert reading.sample.values.tolist() == X.tolist()
        assert read(data, **reading.options).sample.digest == reading.sample.digest
    assert "set header" in said(read(data))
    assert "on columns 18, 19" in said(read(data, column="length"))


def test_a_name_in_the_first_column_turns_a_small_table_and_one_on_top_keeps_a_wide_one():
    assert np.asarray(read(b"who,a,b,c\nmass,1.5,2.5,4\nlength,7,9,8", column="mass")).tolist() == [
        1.5,
        2.5,
        4,
    ]
    wide = file(
        "who," + ",".join(NAMES), *(f"{name}," + ",".join(map(str, X + at)) for at, name in enumerate("ab"))
    )
    for column in ("Bo", 3):
        assert np.asarray(read(wide, column=column)).tolist() == [X[1], X[1] + 1]


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["1:02:03", "126:00:01", "0:00:07.25", "59:58"], [3723, 453_601, 7.25, 3598]),
        (["58.3", "1:02.4", "59.9", "57.5"], [58.3, 62.4, 59.9, 57.5]),
        (["1:02,5", "2:10,25"], [62.5, 130.25]),
        (
            ["1 day, 2:00:00", "0 days 01:02:03", "-1 days +23:00:00", "-0:30:00"],
            [93_600, 3723, -3600, -1800],
        ),
        (["1h 02m 03s", "2 h 5 min", "45s", "PT1M30S"], [3723, 7500, 45, 90]),
    ],
)
def test_durations_are_seconds_and_it_says_so(cells, seconds):
    reading = column(*cells)
    assert reading.sample.values.tolist() == seconds
    assert "as seconds" in said(reading)


def test_durations_beside_other_times_and_numbers():
    assert np.asarray(read(b"1:02:03, 0:59:10")).tolist() == [3723, 3550]
    assert "hours and minutes" in said(column("12:30", "9:05"))
    assert column("31", "12:30", "45", "28").sample.values.tolist() == [31, 45, 28]
    assert column("23:30", "1:15", period=24).sample.recorded.tolist() == [23.5, 1.25]
    assert read(b"time,x\n10:00:01,3\n10:00:04,5\n10:00:09,3").column == "x"
    assert read(b"Results\n\nplace;time\n1;2:31:07\n2;2:45:10\n3;2:39:00\n4;3:01:00").column == "time"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("wysokość", "cp1250"),
        ("měření", "cp1250"),
        ("ağırlık", "cp1254"),
        ("svorių dydžiai, ūgis", "cp1257"),
        ("Größe", "mac_roman"),
        ("São Paulo Genève Zürich", "cp1252"),
        ("масса", "cp1251"),
        ("βάρος", "cp1253"),
    ],
)
def test_a_legacy_name_is_right_or_the_warning_names_the_option(name, encoding):
    data = file(f"id;{name}", "a;1,5", "b;2,5", encoding=encoding)
    assert "set encoding" in said(load(data))
    assert load(data).columns[1] == name or encoding in ("cp1251", "cp1253")
    assert (load(data, encoding=encoding).columns[1], load(data, encoding=encoding).warnings) == (name, ())


@pytest.mark.parametrize(
    "text",
    [
        "[np.float64(3.1), np.float32(2.5), np.int64(4)]",
        "(np.float64(3.1), np.float64(2.5), np.float64(nan), np.float64(4.0))",
        "np.float64(3.1)\nnp.float64(2.5)\nnp.float64(4.0)",
        "[Decimal('3.1'), Decimal('2.5'), Decimal('4')]",
        "3.1 ± 0.2, 2.5 ± 0.1, 4 ± 0.3",
        "age\n3.1 ± 0.2\n2.5 ± 0.1\n4 ± 0.3",
        "3,1 +/- 0,2\n2,5 +/- 0,1\n4 +/- 0,3",
        "id age\na 3.1 ± 0.2\nb 2.5 ± 0.1\nc 4 ± 0.3",
    ],
)
def test_printed_numbers(text):
    sample = read(text.encode()).sample
    assert sample.values.tolist() == [3.1, 2.5, 4]
    assert "0.2" not in text.replace(",", ".") or sample.errors.tolist() == [0.2, 0.1, 0.3]


def test_a_declared_total_does_not_vouch_for_a_row_that_equals_a_mean_by_chance():
    values = np.random.default_rng(3).normal(70, 9, 40).round(1)
    values[17] = values[:17].mean().round(1)
    lines = [f"P{at},{'' if at == 17 else 'yes'},{value}" for at, value in enumerate(values)]
    data = read(file("id,smokes,weight", *lines, f"Total,,{values.sum():.1f}"), column="weight")
    assert np.array_equal(data, values)
