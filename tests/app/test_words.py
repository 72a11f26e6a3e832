import re

import pytest
from drivers import MARKUP, plain

from mixdash.app.words import literal
from mixdash.plots import theme


@pytest.mark.parametrize(
    "text", [MARKUP, r"a\b", "# title", "1. item", "a_b_c | d", "µ (°C)", "x -> y", "&amp;"]
)
def test_literal_keeps_the_text_and_leaves_no_mark_unescaped(text):
    assert plain(literal(text)) == text
    assert not re.search(r"[*_`$<>\[\]#|:~&\\]", re.sub(r"\\.", "", literal(text)))


@pytest.mark.parametrize("found", [":smile:", "www.f", "https://", "a@b", "->", ":material/"])
def test_literal_breaks_up_what_streamlit_finds_past_escapes(found):
    assert found not in literal(f"see {found}.invalid").replace("\\", "")


def test_literal_keeps_to_one_paragraph():
    assert literal("a\n\n    b") == "a b"


def test_chart_text_has_no_tag_or_formula():
    assert not re.search("[<>$]", theme.literal(MARKUP))
