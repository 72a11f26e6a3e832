"""How numbers are spelt, and what is said about those that are not."""

import pytest

from mixdash.io import read


def column(*cells, **options):
    rows = "".join(f"r{row}\t{cell}\n" for row, cell in enumerate(cells))
    return read(f"name\tx\n{rows}".encode(), column="x", **options)


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("1,234.5", "2.5", 1234.5),
        ("1.234,5", "2,5", 1234.5),
        ("1\u00a0234,5", "2,5", 1234.5),
        ("1\u202f234\u202f567", "2", 1234567),
        ("1’234.5", "2.5", 1234.5),
        ("12,34,567.5", "2.5", 1234567.5),
        ("1,234", "2.5", 1234),
        ("1,234", "2,5", 1.234),
        ("1.234", "2,5", 1234),
        ("1.234", "2.345", 1.234),
        ("1,234", "0,345", 1.234),
        ("1,234", "950", 1234),
        ("−1.5", "2", -1.5),
        ("–1,5", "2", -1.5),
        ("(1.5)", "2", -1.5),
        ("1.5-", "2", -1.5),
        ("-.18", "2", -0.18),
        ("+1,5E-03", "2", 0.0015),
        ("1.5D+02", "2", 150),
        ("1.5 × 10⁻³", "2", 0.0015),
        ("１２．５", "2", 12.5),
        ('="12.5"', "2", 12.5),
        ("12.5%", "3%", 12.5),
        ("-$1,200.50", "$3", -1200.5),
        ("12,5 €", "3 €", 12.5),
        ("12.5 mg/L", "3 mg/L", 12.5),
        ("12.5 m2", "32 m2", 12.5),
        ("0.30000000000000004", "2", 0.1 + 0.2),
    ],
)
def test_spellings(cell, other, value):
    reading = column(cell, other)
    assert (len(reading), reading.sample.values[0]) == (2, value)


@pytest.mark.parametrize(
    "cell", ["", "NA", "n/a", "NaN", "null", "None", "-", "—", ".", "?", "***", "#N/A", "#DIV/0!", "#VALUE!"]
)
def test_usual_missing_values(cell):
    assert [(group.reason, group.lines) for group in column("1", cell, "2").dropped] == [("missing", (3,))]


def test_a_spreadsheet_error_at_the_start_of_a_line_is_not_a_comment():
    assert read(b"x,y\n1,5\n#N/A,6\n3,8\n", column="y").sample.values.tolist() == [5, 6, 8]


def test_a_doubtful_separator_is_said_and_can_be_settled():
    assert "decimal" in column("1,234", "2,345").warnings[0]
    settled = column("1,234", "2,345", decimal="point")
    assert (settled.sample.values.tolist(), settled.warnings) == ([1234, 2345], ())


def test_other_columns_settle_a_doubtful_separator():
    reading = read(b"x;y\n1,234;0,5\n2,345;0,7\n", column="x")
    assert (reading.sample.values.tolist(), reading.warnings) == ([1.234, 2.345], ())


def test_mixed_decimal_marks_are_read_with_a_warning():
    reading = column("1.5", "2,5", "3.125")
    assert reading.sample.values.tolist() == [1.5, 2.5, 3.125]
    assert "mixes" in reading.warnings[0]


def test_a_value_in_another_unit_is_not_mixed_in():
    reading = column("1.5 kg", "900 g", "2 kg")
    assert reading.sample.values.tolist() == [1.5, 2]
    assert reading.dropped[0].texts == ("900 g",)


@pytest.mark.parametrize("cell", ["<LOD", "BDL"])
def test_censored_entries_without_a_limit_are_left_out(cell):
    assert "Left out 1 value (censored" in column(cell, "1", "2").warnings[0]


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999", "∞"])
def test_an_infinite_value_is_an_error_unless_declared_missing(cell):
    with pytest.raises(ValueError, match=r"line 3 .* is infinite"):
        column("1", cell, "2")
    assert len(column("1", cell, "2", missing=cell)) == 2


def test_a_missing_value_code_is_warned_about_until_it_is_declared():
    cells = ("12.5", "-999.0", "14", "13.1", "-999.0")
    assert "-999 occurs 2 times" in column(*cells).warnings[0]
    declared = column(*cells, missing="-999")
    assert (len(declared), declared.warnings) == (3, ())


def test_values_that_only_resemble_codes_pass():
    assert column("95", "99", "80", "60").warnings == ()
    assert column("-1", "0", "1", "2").warnings == ()
    assert column("-9", "-3", "11", "25", "4").warnings == ()


def test_a_far_outlier_is_warned_about():
    assert "(480)" in column(*range(40, 60), 480).warnings[0]


def test_an_unlabelled_total_is_warned_about():
    assert "sum of the others" in column(3, 5, 4, 6, 2, 20).warnings[-1]
