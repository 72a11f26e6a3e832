"""Whatever is written in a supported form reads back the same, and nothing else ends in a crash."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from benchmarks.formats import WRITERS
from mixdash.data.examples import EXAMPLES
from mixdash.io import read
from mixdash.io.limits import LimitError


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
    )


@dataclass(frozen=True)
class Form:
    delimiter: str = ","
    point: str = "."
    thousands: str = ""
    minus: str = "-"
    encoding: str = "utf-8"
    line_end: str = "\n"
    quoting: int = csv.QUOTE_MINIMAL
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    has_units: bool = False

    def spell(self, value):
        signs = {",": self.thousands, ".": self.point, "-": self.minus}
        return f"{value:,}".translate(str.maketrans(signs))

    def write(self, names, rows):
        rows = [[self.spell(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
        rows = [names, *[["(mm)"] * len(names)] * self.has_units, *rows]
        if self.delimiter == "aligned":
            lines = ["".join(f"{cell:>28}" for cell in row) for row in rows]
        else:
            stream = io.StringIO()
            csv.writer(stream, delimiter=self.delimiter, quoting=self.quoting).writerows(rows)
            lines = stream.getvalue().splitlines()
        text = self.line_end.join([*self.above, *lines, *self.below])
        return text.replace("−", "-" if self.encoding == "cp1252" else "−").encode(self.encoding)


FORMS = [
    Form(encoding="utf-8-sig", line_end="\r\n", quoting=csv.QUOTE_ALL, thousands=",", minus="−"),
    Form(";", ",", ".", encoding="cp1252", above=("Größen, Mai 2024", ""), has_units=True),
    Form("\t", encoding="utf-16-le", line_end="\r", below=("", "End of data")),
    Form("aligned", encoding="utf-16", above=("# measured in 2024",)),
]


@pytest.mark.parametrize("key", [key for key in EXAMPLES if not read(f"example:{key}").sample.traits])
def test_the_examples_read_back_in_every_form(key):
    name, values = EXAMPLES[key].reading["column"], read(f"example:{key}").sample.values.tolist()
    rows = [[str(row), value] for row, value in enumerate(values, 1)]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["id", name], *rows]:
        book.active.append(row)
    book.save(saved)
    files = [form.write(["id", name], rows) for form in FORMS]
    files += [saved.getvalue(), "\n".join(map(Form(point=",").spell, values)).encode()]
    files += [", ".join(map(str, values)).encode(), np.array2string(np.array(values)).encode()]
    for data in files:
        assert read(data).sample.values.tolist() == values


@st.composite
def forms(draw):
    point, thousands = draw(st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0")]))
    return Form(
        delimiter=draw(st.sampled_from([",", ";", "\t", "|", " ", "aligned"])),
        point=point,
        thousands=thousands,
        minus=draw(st.sampled_from("-−")),
        encoding=draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])),
        line_end=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        above=draw(st.sampled_from([(), ("Survey",), ("# a, b; c", "# 12"), ("Run 7 of 9, May", "")])),
        below=draw(st.sampled_from([(), ("",), ("", "Source: the survey")])),
        has_units=draw(st.booleans()),
    )


# Three decimals are left to the examples above: a column of them alone is ambiguous, and says so.
VALUES = st.integers(-(10**8), 10**8).map(lambda hundredths: hundredths / 100)
OTHER_CELLS = {
    "site": st.sampled_from(["Bern", "São Paulo", "a, b", "Plot 7", 'the "old" mill']),
    "date": st.dates().map(str),
    "depth": VALUES | st.just("NA"),
    "rank": st.integers(0, 5000).map(str),
}


@st.composite
def tables(draw):
    values = draw(st.lists(VALUES, min_size=3, max_size=12, unique=True))
    names = draw(st.permutations(["größe", *draw(st.lists(st.sampled_from([*OTHER_CELLS]), unique=True))]))
    rows = [[value if name == "größe" else draw(OTHER_CELLS[name]) for name in names] for value in values]
    return names, rows, values


@seeded(60)
@given(tables(), forms())
def test_any_table_in_any_form_reads_back(table, form):
    names, rows, values = table
    reading = read(form.write(names, rows), column="größe")
    assert reading.sample.values.tolist() == values
    assert reading.table.columns == names


@st.composite
def groups(draw):
    """Measurements by site. They come from a generator, since summaries are told from chance."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sites = np.repeat(["Bern", "São Paulo", "#7"], rng.integers(5, 12, 3))
    return pd.DataFrame({"site": sites, "x": rng.gamma(9, 10 ** rng.uniform(1, 3), len(sites)).round(2)})


@seeded(4)
@given(frame=groups())
@pytest.mark.parametrize("kind", WRITERS)
def test_any_table_in_any_format_reads_back(kind, frame):
    reading = read(WRITERS[kind](frame), where="site!=São Paulo")
    assert reading.sample.values.tolist() == frame.x[frame.site != "São Paulo"].tolist()
    assert reading.table.columns == ["site", "x"]


SUMMARIES = st.lists(st.sampled_from(["mean", "std", "sum"]), unique=True)


@seeded(80)
@given(
    groups(),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from([None, '"', "〃"]),
    SUMMARIES,
    SUMMARIES,
    st.sampled_from(["", "Iš viso"]),
)
def test_any_table_kept_by_hand_reads_back(frame, delimiter, point, ditto, of_each, of_all, label):
    def summed(values, kinds):
        return [(label, f"{values.agg(kind):.3f}") for kind in kinds]

    rows = [("site", "x")]
    for site, own in frame.groupby("site", sort=False).x:
        rows += [(ditto if at and ditto else site, f"{x:.2f}") for at, x in enumerate(own)] + summed(
            own, of_each
        )
    lines = (site + delimiter + x.replace(".", point) for site, x in rows + summed(frame.x, of_all))
    reading = read("\n".join(lines).encode(), column="x")
    assert reading.sample.values.tolist() == frame.x.tolist()
    assert reading.table.frame.site.tolist() == frame.site.tolist()


PIECES = st.sampled_from(
    [*'0123456789,,;.-e"#\t \n\n\n\r|[]()x%:{', "NA", "Total", "inf", "é", "1.5", "\n1,2\n"]
)


@seeded(80)
@given(st.binary(max_size=200) | st.lists(PIECES, max_size=60).map(lambda pieces: "".join(pieces).encode()))
def test_arbitrary_bytes_give_data_or_a_message_with_cause_and_cure(data):
    try:
        reading = read(data)
    except ValueError as error:
        assert type(error) in (ValueError, LimitError)
        assert ". " in str(error) and str(error).endswith(".")
    else:
        assert reading.summary()["n"] == reading.rows.size >= 2
