import pytest

from mixdash.io import load, read


def table(name):
    return f"id;{name}\n1;1,5\n2;2,5\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_with_or_without_a_mark(encoding, mark):
    loaded = load((mark + table("Größe 長さ")).encode(encoding))
    assert (loaded.columns, loaded.detected["encoding"]) == (["id", "Größe 長さ"], encoding)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Größe (µm)", "cp1252"), ("Температура воздуха в градусах", "cp1251"), ("試料の長さと重さ", "cp932")],
)
def test_legacy_encodings_are_detected(name, encoding):
    assert load(table(name).encode(encoding)).columns[1] == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("Długość", "cp1250"), ("长度", "gbk"), ("Größe", "mac_roman")]
)
def test_the_wanted_name_settles_a_doubtful_encoding(name, encoding):
    assert read(table(name).encode(encoding), column=name).column == name


def test_a_stray_byte_does_not_spoil_utf8():
    data = "Größe,site\n−1.5,Z".encode() + b"\xfcrich\n2,Bern\n"
    assert load(data).frame.to_dict("list") == {"Größe": ["−1.5", "2"], "site": ["Zürich", "Bern"]}


def test_accents_match_however_they_are_composed():
    assert len(read(table("dure\u0301e").encode(), column="DURÉE")) == 2
