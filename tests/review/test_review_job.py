"""A close as named jobs."""

from support.closes import exact
from support.series import steady

JOBS = """
[settings]
company = "{company}"
currency = "EUR"
keep_runs = 1

[jobs.close]
command = "review"
reserve = "reserves"
no_report = true
send = {{ folder = "board" }}

[jobs.reserves]
command = "reserve"
dataset = "motor"
model = "chain-ladder"
trend_from = "prices"
no_report = true

[jobs.prices]
command = "trend"
dataset = "cpi"
model = "exponential"
as_of = "{year}"
no_report = true
"""


def test_jobs_run_in_order_follow_the_settings_and_keep_what_the_review_needs(lossbook):
    lossbook.load("series", "cpi", steady(28, "1999Q1", cpi=0.03))
    (lossbook.root / "templates").mkdir()
    (lossbook.root / "templates" / "style.css").write_text("h1 { color: plum; }")
    for year, company in ((2004, "Old"), (2005, "Old"), (2005, "New")):
        lossbook.load("triangle", "motor", exact(year))
        (lossbook.root / "lossbook.toml").write_text(JOBS.format(year=year, company=company))
        lossbook("run reserves --upstream" if year == 2004 else "run")

    # Run 5, the review under the old name, is pruned. The close of 2004 stays, since run 6 compares with it.
    assert lossbook.column("select run_id from meta.run order by run_id") == [1, 2, 3, 4, 6]
    (delivered,) = (lossbook.root / "board").glob("**/close*.html")
    html = delivered.read_text(encoding="utf-8")
    assert "Reserve review: New" in html
    assert "it is down EUR 1,080 since 31 December 2004" in html
    assert "color: plum" in html
