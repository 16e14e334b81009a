"""A report names the origins as the data does."""

import pytest

from support.closes import LADDER


@pytest.mark.parametrize(("heading", "word"), [("UW Year", "Underwriting year"), ("AY", "Accident year")])
def test_the_heading_of_the_origins_gives_their_name(lossbook, heading, word):
    lossbook.load("triangle", "book", f"{heading},12,24\n2023,100,150\n2024,120,\n")

    assert f"\n{word} " in lossbook(f"reserve book {LADDER}").stdout
