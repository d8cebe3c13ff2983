import string

import mpmath
import numpy as np
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from framelib import book
from framelib.book.text import pipe_table

MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (0.5, "0.5"),
        (0.501, "0.50"),
        (-0.00123, "−0.0012"),
        (99.7, "100"),
        (1250.3, "1,250"),
        (np.int64(1_123_200), "1,123,200"),
        (np.float32(0.53), "0.53"),
        (1e-14, "$10^{-14}$"),
        (9.97e-14, r"$1.0\times10^{-13}$"),
        (mpmath.mpf("1.84e-400"), r"$1.8\times10^{-400}$"),
        (-3 * 10**400, r"$-3\times10^{400}$"),
        (np.inf, r"$\infty$"),
        (np.nan, "NaN"),
    ],
)
def test_number(value, text):
    assert book.number(value) == text


@pytest.mark.parametrize(
    "text", [string.punctuation, "<b>a</b> $x$ *é* [a](b) `c` &amp;", "# 1.", "a|b\\|c"]
)
def test_plain_text_stays_text_in_a_paragraph_and_in_a_table(text):
    for markdown in (book.plain(text), pipe_table([{"file": book.plain(text)}])):
        last = [token for token in MARKDOWN.parse(markdown) if token.type == "inline"][-1]
        assert [(child.type, child.content) for child in last.children] == [("text", text)]


def test_plain_text_cannot_start_a_new_block():
    assert "\n" not in book.plain("a\n\n    b\r\n")


def test_bars_in_maths_do_not_split_a_cell():
    html = MARKDOWN.render(pipe_table([{"norm": r"$\|x\| + |y|$", "next": "a | b"}]))
    assert r"\Vert{}x\Vert{} + \vert{}y\vert{}" in html
    assert "<td>a | b</td>" in html
