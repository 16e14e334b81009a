"""A project's own templates."""

import pytest

from lossbook.api import LossbookError
from lossbook.reports.templating import render

INDEX = {"entries": [], "failures": [], "datasets": []}


def test_a_new_style_sheet_is_noticed_and_can_build_on_the_original(tmp_path):
    (tmp_path / "unused.html").write_text("")
    plain = render("index.html", INDEX, tmp_path)
    (tmp_path / "style.css").write_text('{% include "lossbook/style.css" %}h1 { color: plum; }')

    assert render("index.html", INDEX, tmp_path) == plain.replace("</style>", "h1 { color: plum; }</style>", 1)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (b"\n{% if %}", r"index.html, line 2: Expected an expression"),
        (b"{{ logo }}", r"index.html, line 1: 'logo' is undefined"),
        (b'{% include "logo.svg" %}', r"index.html, line 1: .*logo.svg"),
        (b'{% extends "index.html" %}', r'Name the original as "lossbook/index.html"'),
        (b"Soci\xe9t\xe9", "is not UTF-8"),
    ],
)
def test_a_mistake_in_a_template_is_named(tmp_path, text, reason):
    (tmp_path / "index.html").write_bytes(text)

    with pytest.raises(LossbookError, match=reason):
        render("index.html", INDEX, tmp_path)
