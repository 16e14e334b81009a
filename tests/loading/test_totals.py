"""A total is found by its values, under any name, and is never added to its parts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.warehouse.loaders.totals import find_totals
from support.reading import CASES, codes, read_triangle


def totals_among(amounts):
    """`amounts` gives each segment's cells, by its label."""
    rows = pd.DataFrame(amounts).reset_index().melt("index", var_name="segment", value_name="amount")
    found = find_totals(rows, {label: dict(enumerate(label.split(" / "))) for label in amounts})
    return {label: set(total.parts) if total.is_proven else None for label, total in found.items()}


def books(count, seed=0):
    return list(np.random.default_rng(seed).lognormal(6, 1, (count, 28)))


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(2, 24), st.data())
def test_a_rounded_subtotal_of_any_lines_is_found_under_any_name_and_nothing_else_is(seed, count, data):
    lines = {f"line {number}": book for number, book in enumerate(books(count, seed))}
    parts = data.draw(st.sets(st.sampled_from(list(lines)), min_size=2))
    everything = lines | {"Personal": sum(lines[part] for part in parts)}
    shuffled = {label: everything[label].round() for label in data.draw(st.permutations(list(everything)))}

    assert totals_among(shuffled) == {"Personal": parts}
    assert totals_among({label: book.round() for label, book in lines.items()}) == {}


def test_subtotals_and_a_grand_total_over_two_columns():
    a, b, c = books(3)
    found = totals_among(
        {"Motor / N": a, "Motor / S": b, "Motor / All": a + b, "Home / N": c, "Home / All": c, "Acme / UK": a + b + c}
    )

    assert found == {
        "Motor / All": {"Motor / N", "Motor / S"},
        "Home / All": {"Home / N"},
        "Acme / UK": {"Motor / N", "Motor / S", "Home / N"},
    }


def test_a_name_alone_drops_nothing_and_gross_is_no_total():
    a, b, c = books(3)

    assert totals_among({"Total Loss": 3 * a, "Theft": b, "Glass": c}) == {}
    assert totals_among({"Total": 3 * a, "Partial": b}) == {}
    assert totals_among({"Gross": a + b, "Net": a, "Ceded": b}) == {}
    assert totals_among({"Total": a + b + c, "Motor": a, "Home": b}) == {"Total": None}


def test_a_total_among_very_many_segments():
    lines = {f"company {number}": book for number, book in enumerate(books(500))}

    assert totals_among(lines | {"Market": sum(lines.values())}) == {"Market": set(lines)}


def test_a_total_sheet_is_left_out():
    draft = read_triangle(CASES / "total_sheet.xlsx", all_sheets=True)

    assert (list(draft.segments), "total_left_out" in codes(draft)) == (["Motor", "Home"], True)


def test_a_total_that_is_kept_is_never_added_in(lossbook):
    reserve = "reserve {} --model chain-ladder --no-report --total"
    lossbook.load("triangle", "parts", CASES / "total_segment.csv", "--segment line")
    lossbook.load("triangle", "kept", CASES / "total_segment.csv", "--segment line --keep-totals")

    lossbook(reserve.format("parts"))

    assert lossbook.value("select reserve from latest.reserve_total") == pytest.approx(480)
    assert lossbook.column("select segment from data.segment where total_of = ['Motor', 'Home']") == ["Total"]
    assert "--where line=" in lossbook.fails(reserve.format("kept"))


def test_a_total_that_is_appended_to_its_parts_is_never_added_in(lossbook):
    rows = pd.read_csv(CASES / "total_segment.csv").replace("Total", "Acme")
    lossbook.load("triangle", "t", rows[rows["line"] != "Acme"], "--segment line")

    lossbook("load triangle --name t --segment line --append", lossbook.write("more.csv", rows[rows["line"] == "Acme"]))

    assert "--where line=" in lossbook.fails("reserve t --model chain-ladder --no-report --total")
