import html

from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from pages.widgets.text import chart_text, distinct, md

NAMES = st.text("ab1 .)*_`#<>[](!|~$&;:-+=\\/{%", min_size=1).filter(str.strip)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(NAMES)
def test_escaped_text_renders_as_typed(text):
    rendered = MarkdownIt().enable(["table", "strikethrough"]).render(md(text))
    inside = rendered.removeprefix("<p>").removesuffix("</p>\n")
    assert "<" not in inside
    assert html.unescape(inside).replace("\u2060", "") == text.strip()


@settings(derandomize=True, deadline=None)
@given(NAMES)
def test_chart_text_holds_no_markup_and_reads_back(text):
    escaped = chart_text(text)
    assert not any(mark in escaped for mark in ("<", "$", "%{"))
    assert html.unescape(escaped) == text


def test_repeated_names_are_parted():
    assert len(set(distinct(["Oil", "Meal", "Oil", "Oil"]))) == 4
