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


def test_a_projects_file_may_share_the_name_of_a_private_template(tmp_path):
    (tmp_path / "base.html").write_text("h1 { color: plum; }")
    (tmp_path / "style.css").write_text('{% include "base.html" %}')

    assert "<style>h1 { color: plum; }</style>" in render("index.html", INDEX, tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("style.css", b"\n{% if %}", r"style.css, line 2: Expected an expression"),
        ("style.css", b"{{ logo }}", r"style.css, line 1: 'logo' is undefined"),
        ("style.css", b'{% include "logo.svg" %}', r"style.css, line 1: .*logo.svg"),
        ("style.css", b'{% include "style.css" %}', r'Name the original as "lossbook/style.css"'),
        ("style.css", b"Soci\xe9t\xe9", "is not UTF-8"),
        ("index.html", b"", "only style.css and review.html can be replaced"),
        ("review.html", b"{% block signoff %}{% endblock %}", "no block 'signoff'. Use letterhead, sign_off"),
    ],
)
def test_a_mistake_in_a_template_is_named(tmp_path, name, text, reason):
    (tmp_path / name).write_bytes(text)

    with pytest.raises(LossbookError, match=reason):
        render("index.html" if name == "style.css" else name, INDEX, tmp_path)
