import numpy as np
import pytest

from mixdash.io import limits, read


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="50 MB"):
        read(path)


@pytest.mark.parametrize(
    ("start", "piece", "times"),
    [
        (b"x\n", b"1\n", 3_000_000),
        (b"", b"1 ", 3_000_000),
        (b"x\n", b"a,", 20_000),
        (b"x,n\n", b"1,6e11\n", 2),
    ],
    ids=["rows", "one line", "columns", "counts"],
)
def test_too_much_is_refused(start, piece, times):
    with pytest.raises(ValueError, match="limit"):
        read(start + piece * times, counts="n")


def test_a_million_values_are_the_most():
    assert len(read(np.arange(1_000_000))) == 1_000_000
    with pytest.raises(ValueError, match="1,000,001 values"):
        read(np.arange(1_000_001))


def test_a_long_line_of_numbers_is_not_too_many_columns():
    assert len(read(", ".join(map(str, range(20_000))).encode())) == 20_000
