"""Gross, ceded and net are never added, and nor are a total and its parts."""

import pandas as pd
import pytest

from lossbook.warehouse.datasets import Segment, overlapping_segments
from support.data import tidy


def segments(*labels):
    return [Segment(dict(enumerate(label.split(" / ")))) for label in labels]


@pytest.mark.parametrize(
    "labels",
    [
        ("Gross", "Net"),
        ("Motor / NET", "Motor / Ceded"),
        ("Motor gross", "Home net of reinsurance"),
        ("Direct and assumed", "Ceded"),
        ("Motor", "Home", "Motor (net)"),
        ("Gross", "Reinsurers' share"),
        ("Brutto", "Netto"),
        ("Safety Net Mutual / Gross", "Safety Net Mutual / Net"),
    ],
)
def test_different_bases_of_reinsurance_overlap(labels):
    assert overlapping_segments(segments(*labels))


@pytest.mark.parametrize(
    "labels",
    [
        ("Motor / Gross", "Home / Gross"),
        ("Direct", "Reinsurance"),
        ("Gross direct", "Gross reinsurance"),
        ("Internet", "Netherlands", "Grossmann"),
        ("Gross negligence", "Motor"),
        ("Total loss", "Partial loss"),
    ],
)
def test_lines_may_be_added(labels):
    assert overlapping_segments(segments(*labels)) is None


def test_a_study_never_sums_gross_and_net(lossbook):
    rows = [
        tidy([[paid, 2 * paid], [paid]], 2022).assign(line=line, basis=basis)
        for line, basis, paid in [("A", "Gross", 100), ("A", "Net", 70), ("B", "Gross", 30), ("B", "Net", 20)]
    ]
    lossbook.load("triangle", "t", pd.concat(rows), "--segment line --segment basis")
    reserve = "reserve t --model chain-ladder --no-report"

    assert "gross_and_net" in lossbook.column("select code from meta.load_note")
    for summing in ("--total", "--by line"):
        assert "--by basis" in lossbook.fails(f"{reserve} {summing}")
    lossbook(f"{reserve} --by basis")
    assert lossbook.column("select reserve from latest.reserve_total order by segment") == [130, 90]
    lossbook(f"{reserve} --total --where basis=Net")
